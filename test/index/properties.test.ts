// An index never changes a result.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { buildIndex, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { readColumns } from '../support/expected.js';
import { sized, thinned } from '../support/size.js';
import { encode, encodeFiles, writeFolder } from '../support/tables.js';
import { ARRANGEMENTS, KINDS, ladderTable, orderedTable } from './ordered-tables.js';
import { folderForTest, indexBytes, read } from './support.js';

const ROWS = 12_000;
const seed = Number(process.env.LONGBOW_SEED ?? 1);

/** Each value of the ladder, and some that lie between its rungs or beyond its ends. */
async function operandsOf(kind) {
  const rows = await scan(encode(ladderTable(kind))).toRows();
  const cells = rows.map((row) => kind.split('.').reduce((value, name) => value?.[name] ?? null, row));
  const own = cells.filter((cell, row) => cell !== null && row % 7 === 6);
  if (/int|float|decimal|months|member/.test(kind)) return [...own, 0.5, -0.5, 2.55, 1e80, -1e80, Infinity];
  if (/utf8|view|dictionary|runs/.test(kind)) return [...own, 'a s', 'b', '\ud800', '\u{10ffff}'];
  if (/date|zoned/.test(kind)) return [...own, new Date(5), new Date(-5)];
  return /binary/i.test(kind) ? [...own, Uint8Array.of(127, 1), new Uint8Array(66).fill(255)] : own;
}

function testsOf(kind, operands) {
  const operand = fc.constantFrom(...operands);
  const isText = typeof operands[0] === 'string';
  const pattern = operand.map((text) => `${[...text].slice(0, 70).join('')}%`);
  const test = fc.oneof(
    { weight: 6, arbitrary: fc.tuple(fc.constantFrom('$eq', '$ne', '$lt', '$lte', '$gt', '$gte'), operand) },
    { weight: 2, arbitrary: fc.tuple(fc.constantFrom('$in', '$nin'), fc.array(fc.option(operand), { maxLength: 4 })) },
    fc.tuple(fc.constantFrom('$eq', '$ne'), fc.constant(null)),
    ...(isText ? [fc.tuple(fc.constantFrom('$like', '$ilike'), pattern)] : []),
  );
  return test.map(([operator, value]) => ({ [kind]: { [operator]: value } }));
}

async function filtersOf(kinds) {
  const tests = fc.oneof(...(await Promise.all(kinds.map(async (kind) => testsOf(kind, await operandsOf(kind))))));
  const negated = (filters) =>
    fc.oneof(
      { weight: 3, arbitrary: filters },
      filters.map(($not) => ({ $not })),
    );
  const joined = fc.tuple(fc.constantFrom('$and', '$or'), fc.array(negated(tests), { minLength: 2, maxLength: 3 }));
  return negated(
    fc.oneof(
      { weight: 3, arbitrary: tests },
      joined.map(([operator, parts]) => ({ [operator]: parts })),
    ),
  );
}

const ordersOf = (kinds) =>
  fc.array(fc.record({ column: fc.constantFrom(...kinds), descending: fc.boolean() }), { minLength: 1, maxLength: 2 });

const numbers = async (input, query) => {
  const { rows, warnings, stats } = await read(input, { ...query, columns: [], rowIndex: 'row' }, 'toColumns');
  return { rows: String(rows.row), warnings, bytes: stats.bytesRead };
};

describe.each(Object.keys(ARRANGEMENTS))('over %s values', (arrangement) => {
  const position = Object.keys(ARRANGEMENTS).indexOf(arrangement);
  it.each(thinned(Object.keys(KINDS), 16, 3 * position))('filters and orders of %s keep their rows', async (kind) => {
    const bytes = encode(orderedTable([kind], arrangement, ROWS, seed), { batchRows: 1000 });
    // Bloom filters would hide wrong bounds for $eq as often as they would be wrong themselves, so half go without.
    const bloom = /clustered|shuffled/.test(arrangement) ? [kind] : [];
    const index = await indexBytes(bytes, { bloom });
    const filters = await filtersOf([kind]);
    const orders = fc.record({ orderBy: ordersOf([kind]), limit: fc.integer({ min: 1, max: 1500 }) });
    const queries = [
      ...fc.sample(filters, { seed, numRuns: 16 }).map((where) => ({ where })),
      ...fc.sample(orders, { seed, numRuns: 3 }),
    ];
    const whole = await numbers(bytes, {
      where: { [kind]: { $ne: null } },
      index: await indexBytes(bytes, { columns: [] }),
    });
    let saved = 0;
    for (const query of queries) {
      const [plain, indexed] = [await numbers(bytes, query), await numbers(bytes, { ...query, index })];
      expect(indexed.rows === plain.rows && indexed.warnings.length === 0, fc.stringify(query)).toBe(true);
      saved += +(indexed.bytes < whole.bytes);
    }
    // Or else there would be nothing to go wrong.
    if (arrangement !== 'shuffled') expect(saved).toBeGreaterThan(3);
  });
});

describe('any query gives the same rows', () => {
  const kinds = ['int64', 'float32', 'utf8', 'view', 'dictionary', 'runs', 'struct.member', 'decimal128'];
  const table = orderedTable(kinds, 'clustered', 24_000, seed);
  const bloom = ['int64', 'view', 'dictionary'];
  const row = fc.integer({ min: 0, max: table.numRows - 1 });
  const sometimes = (model) => fc.record(model, { requiredKeys: [] });

  async function agree(input, options = {}) {
    const where = await filtersOf(kinds);
    const window = { offset: fc.oneof(fc.nat(5), row), where, range: fc.record({ start: row }) };
    const queries = fc.oneof(
      { weight: 4, arbitrary: sometimes(window) },
      {
        weight: 2,
        arbitrary: fc.record({ ...window, offset: fc.nat(5), orderBy: ordersOf(kinds) }, { requiredKeys: ['orderBy'] }),
      },
      fc.record({ where, sample: fc.constant({ rows: 20, seed }) }, { requiredKeys: ['sample'] }),
      fc.record({ take: fc.array(row, { maxLength: 8 }) }),
    );
    for (const [i, drawn] of fc.sample(queries, { seed, numRuns: sized(5, 30) }).entries()) {
      const query = { ...drawn, ...(i % 2 && { rowIndex: 'row' }) };
      const few = query.take ? query : { ...query, limit: 40 };
      const results = async (index) => {
        const onWarning = ({ message }) => expect.fail(message);
        const count = await scan(input, { ...query, ...index, onWarning }).countRows();
        return [count, count > 0 && (await readColumns(scan(input, { ...few, ...index, onWarning })))];
      };
      expect(await results(options), fc.stringify(query)).toEqual(await results({ index: false }));
    }
  }

  it.each(thinned([undefined, 'lz4', 'zstd'], 3, 1))(
    'with an index in a file, compressed by %s',
    async (compression) => {
      const path = join(folderForTest(), 'data.arrow');
      const options = { format: 'file', compression, batchRows: 10_000, index: { bloom } };
      writeFileSync(path, await toIPC(scan(encode(table)), options));
      await agree(path);
    },
  );

  it.each([
    ['a stream', { format: 'stream', batchRows: 3000 }],
    ['tiny batches', { batchRows: 90 }],
  ])('with a sidecar of %s', async (_, layout) => {
    const path = join(writeFolder(folderForTest(), { data: encode(table, layout) }), 'data');
    await buildIndex(path, { bloom });
    await agree(path);
  });

  it('with the index of a folder', async () => {
    const folder = writeFolder(
      folderForTest(),
      encodeFiles(table, { files: 12, batchRows: 1000, nameOf: (i) => `k=${i % 3}/${i}.arrow` }),
    );
    await buildIndex(folder, { bloom });
    await agree(folder);
  });

  it('with an index that is named for a list', async () => {
    const files = encodeFiles(table, { files: 4, batchRows: 2000 });
    const folder = writeFolder(folderForTest(), files);
    const paths = Object.keys(files).map((name) => join(folder, name));
    await agree(paths.toReversed(), { index: await indexBytes(paths, { bloom }) });
  });
});
