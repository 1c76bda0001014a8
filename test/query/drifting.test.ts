// Random queries over files whose types, layouts and nullability differ. Each must give what it gives on the one file
// into which pyarrow has merged them.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { buildIndex, scan } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { scratchFolder } from '../support/inputs.js';
import { describeWith } from '../support/needs.js';
import { sized } from '../support/size.js';
import { askPython } from '../values/python.js';

const FILES = 6;
const ROWS = 40;
const FLOATS = [-1.5, -0, 0.1, 0.5, 2049, 2 ** 24, 2 ** 24 + 1, Infinity, NaN];
const WORDS = ['', 'a', 'ab', 'é', 'a text that is too long for a view', 'a text that is too long for a view too'];

const PROGRAM = `
import decimal, os, random, numpy as np, pyarrow as pa, pyarrow.compute as pc
random.seed(19)
rows, words, floats = cases['rows'], cases['words'], [float(text) for text in cases['floats']]
def draw(values, nullable): return random.choices([None, *values] if nullable else values, k=rows)
def rounded(cells, width):
    with np.errstate(over='ignore'):
        return pa.array(np.array([cell or 0.0 for cell in cells], width), mask=np.array([cell is None for cell in cells]))
texts = [lambda c: c, lambda c: c.cast(pa.large_string()), lambda c: c.cast(pa.string_view()), pc.dictionary_encode, pc.run_end_encode]
plain = []
for n in range(cases['files']):
    nullable = n % 3 > 0
    pick = lambda *choices: choices[n % len(choices)]
    columns = {
        'id': pa.array(range(n * rows, (n + 1) * rows), pick(pa.int16(), pa.int32())),
        'count': pa.array(draw([0, 1, 5, 127], nullable), pick(pa.int8(), pa.uint16(), pa.int32(), pa.uint8())),
        'ratio': rounded(draw(floats, nullable), pick('f4', 'f8', 'f2')),
        'mixed': pa.array(draw([0, 1, 2 ** 24 + 1], nullable), pa.int32()) if n % 2 else pa.array(draw([0.1, 0.5, 1.0], nullable), pa.float64()),
        'price': pa.array(draw([decimal.Decimal(text) for text in pick(['-1.5', '0.1', '2.0'], ['0.10', '0.15', '2.05'])], nullable),
            pick(pa.decimal128(4, 1), pa.decimal128(9, 2))),
        'at': pa.array(draw([-1, 0, 1, 1000, 1500], nullable), pa.timestamp(pick('s', 'ms', 'us'), 'UTC')),
        'text': pa.array(draw(words, nullable), pa.string()),
    }
    if n % 4 != 1: columns['extra'] = pa.array(draw([1, 2], True), pa.int8())
    plain.append(pa.table(columns))
    columns['text'] = texts[n % len(texts)](columns['text'])
    fields = [pa.field(name, cells.type, nullable or name == 'extra') for name, cells in columns.items()]
    if n % 2: fields.reverse()
    table = pa.table([columns[field.name] for field in fields], schema=pa.schema(fields))
    os.makedirs(os.path.join(cases['folder'], 'lake'), exist_ok=True)
    options = pa.ipc.IpcWriteOptions(compression=pick(None, 'lz4', None, 'zstd'))
    with pa.ipc.new_file(os.path.join(cases['folder'], 'lake', f'{n}.arrow'), table.schema, options=options) as writer:
        writer.write_table(table, max_chunksize=25)
merged = pa.concat_tables(plain, promote_options='permissive')
with pa.ipc.new_file(os.path.join(cases['folder'], 'merged.arrow'), merged.schema) as writer:
    writer.write_table(merged.combine_chunks())
result = merged.column_names`;

const OPERANDS = {
  count: fc.constantFrom(-1, 0, 1, 4.5, 127, 300),
  ratio: fc.constantFrom(...FLOATS, Math.fround(0.1), 2048),
  mixed: fc.constantFrom(0, 0.1, 0.5, 1, 2 ** 24, 2 ** 24 + 1),
  price: fc.constantFrom(-1.5, 0.1, 0.15, 0.125, 2, 2.05),
  at: fc.constantFrom(-1000, 0, 1, 1000, 1500, 1_000_000).map((milliseconds) => new Date(milliseconds)),
  text: fc.constantFrom(...WORDS, 'b'),
  extra: fc.constantFrom(1, 2),
};

const tests = fc.oneof(
  ...Object.entries(OPERANDS).map(([name, operand]) =>
    fc
      .oneof(
        { weight: 4, arbitrary: fc.tuple(fc.constantFrom('$eq', '$ne', '$lt', '$lte', '$gt', '$gte'), operand) },
        fc.tuple(fc.constantFrom('$in', '$nin'), fc.array(operand, { minLength: 1, maxLength: 3 })),
        fc.tuple(fc.constantFrom('$eq', '$ne'), fc.constant(null)),
      )
      .map(([operator, value]) => ({ [name]: { [operator]: value } })),
  ),
);
const several = fc.array(tests, { minLength: 2, maxLength: 3 });
const order = fc.record({ column: fc.constantFrom(...Object.keys(OPERANDS)), descending: fc.boolean() });
const queries = fc.record(
  {
    where: fc.oneof(
      tests,
      several.map(($or) => ({ $or })),
      several.map(($and) => ({ $not: { $and } })),
    ),
    orderBy: fc.array(order, { minLength: 1, maxLength: 2 }),
    range: fc.record({ start: fc.nat(2 * ROWS), end: fc.integer({ min: 3 * ROWS, max: FILES * ROWS }) }),
    offset: fc.nat(ROWS + 10),
    limit: fc.nat(2 * ROWS),
  },
  { requiredKeys: [] },
);

describeWith(['python'], 'a query of files that differ', () => {
  const folder = scratchFolder();
  let columns;

  beforeAll(async () => {
    const floats = FLOATS.map((value) => (Object.is(value, -0) ? '-0' : `${value}`));
    columns = askPython(PROGRAM, { folder, files: FILES, rows: ROWS, words: WORDS, floats });
    cpSync(join(folder, 'lake'), join(folder, 'indexed'), { recursive: true });
    await buildIndex(join(folder, 'indexed'), { bloom: ['count', 'ratio', 'price', 'text'] });
  });

  it.each(['lake', 'indexed'])('equals the same query of the merged file: %s', (name) => {
    const onWarning = ({ message }) => expect.fail(message);
    const check = async (query) => {
      const options = { ...query, columns, rowIndex: 'row' };
      const expected = await scan(join(folder, 'merged.arrow'), options).toRows();
      const ofFiles = scan(join(folder, name), { ...options, schema: 'union', onWarning });
      const batches = await collect(ofFiles);
      expect(batches.flatMap((batch) => batch.toRows())).toEqual(expected);
      expect(await ofFiles.countRows()).toBe(expected.length);
      // An order mixes the rows of all the layouts, and must not start a batch at each change.
      if (query.orderBy) expect(batches.length).toBeLessThanOrEqual(1);
    };
    return fc.assert(fc.asyncProperty(queries, check), {
      seed: 19,
      numRuns: sized(25, 400),
      includeErrorInReport: true,
    });
  });
});
