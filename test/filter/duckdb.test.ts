import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { scan } from 'longbow';
import { expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/needs.js';
import { askPython } from '../values/python.js';

const texts = [
  '',
  'a',
  'B',
  'ab',
  'é',
  '\uffff',
  '😀',
  'a string too long for a view',
  'a string too long to be inline',
];
const floats = [-Infinity, -1.5, 0, 0.1, 16_777_217, Infinity, NaN];

/** For each column: pyarrow's type, DuckDB's type, and the operands, which are also the cells. */
const COLUMNS = {
  flag: ['pa.bool_()', 'BOOLEAN', [true, false]],
  small: ['pa.int16()', 'SMALLINT', [-32_768, -1, 0, 7, 32_767]],
  long: ['pa.int64()', 'BIGINT', [-(2n ** 63n), -1, 2 ** 31, 2 ** 32, 2n ** 53n + 1n, 2n ** 63n - 1n]],
  unsigned: ['pa.uint64()', 'UBIGINT', [0, 2 ** 31, 2n ** 63n, 2n ** 64n - 1n]],
  single: ['pa.float32()', 'FLOAT', floats],
  double: ['pa.float64()', 'DOUBLE', floats],
  price: ['pa.decimal128(30, 2)', 'DECIMAL(30, 2)', ['-99999999999999999999.99', -0.01, 0, 0.1, 19.99, 10n ** 25n]],
  text: ['pa.string()', 'VARCHAR', texts],
  view: ['pa.string_view()', 'VARCHAR', texts],
  coded: ['pa.dictionary(pa.int8(), pa.large_string())', 'VARCHAR', texts],
  day: ['pa.date32()', 'DATE', ['1969-12-31', '1970-01-01', '2024-02-29']],
  clock: ["pa.timestamp('us')", 'TIMESTAMP', ['1969-12-31T23:59:59.999999', '1970-01-01', '2024-02-29 08:00']],
  instant: ["pa.timestamp('ms', 'Europe/Paris')", 'TIMESTAMPTZ', ['2024-02-29T08:00:00Z', '2024-02-29T08:30:00+01:00']],
};
const SYMBOLS = { $eq: '=', $ne: '<>', $gt: '>', $gte: '>=', $lt: '<', $lte: '<=' };

/** Pairs of a filter and the same in SQL. */
function testsOn([name, [, type, operands]]) {
  const operand = fc.constantFrom(...operands);
  const literal = (value) => `'${value}'::${type}`;
  const comparison = fc
    .tuple(fc.constantFrom(...Object.keys(SYMBOLS)), operand)
    .map(([operator, value]) => [
      { [name]: { [operator]: value } },
      `"${name}" ${SYMBOLS[operator]} ${literal(value)}`,
    ]);
  const list = fc
    .tuple(fc.boolean(), fc.array(operand, { minLength: 1, maxLength: 3 }))
    .map(([not, values]) => [
      { [name]: { [not ? '$nin' : '$in']: values } },
      `"${name}" ${not ? 'NOT IN' : 'IN'} (${values.map(literal)})`,
    ]);
  const nullTest = fc.constantFrom(
    [{ [name]: null }, `"${name}" IS NULL`],
    [{ [name]: { $ne: null } }, `"${name}" IS NOT NULL`],
  );
  return fc.oneof(comparison, comparison, list, nullTest);
}

const { filters } = fc.letrec((tie) => ({
  filters: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(...Object.entries(COLUMNS).map(testsOn)),
    tie('filters').map(([filter, sql]) => [{ $not: filter }, `NOT (${sql})`]),
    fc
      .tuple(fc.constantFrom('and', 'or'), fc.array(tie('filters'), { minLength: 2, maxLength: 3 }))
      .map(([word, parts]) => [
        { [`$${word}`]: parts.map(([filter]) => filter) },
        parts.map(([, sql]) => `(${sql})`).join(` ${word} `),
      ]),
  ),
}));

const PROGRAM = `
import duckdb, random, pyarrow as pa
random.seed(1)
def column(type, texts):
    return pa.array(random.choices([None, *texts], k=150), pa.string()).cast(eval(type))
table = pa.table({'id': range(150), **{name: column(type, texts) for name, type, texts in cases['columns']}})
with pa.ipc.new_file(cases['path'], table.schema) as writer:
    writer.write_table(table, max_chunksize=67)
# A table of DuckDB's own, since it would hand a filter on Arrow data back to pyarrow.
duckdb.from_arrow(table).create('stored')
result = [[id for id, in duckdb.sql(f'SELECT id FROM stored WHERE {sql} ORDER BY id').fetchall()] for sql in cases['sql']]`;

describeWith(['python'], 'where against DuckDB', () => {
  it('gives the same rows for a sample of filters', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'longbow-filter-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const path = join(folder, 'table.arrow');
    const sample = fc.sample(filters, { numRuns: 1000, seed: 10, unbiased: true });
    const columns = Object.entries(COLUMNS).map(([name, [type, , operands]]) => [name, type, operands.map(String)]);
    const expected = askPython(PROGRAM, { path, columns, sql: sample.map(([, sql]) => sql) });
    expect(expected.filter((ids) => ids.length > 0 && ids.length < 150).length).toBeGreaterThan(800);
    const bytes = readFileSync(path);
    for (const [i, [where, sql]] of sample.entries()) {
      const { id } = await scan(bytes, { where, columns: ['id'] }).toColumns();
      expect(Array.from(id, Number), sql).toEqual(expected[i]);
    }
  });
});
