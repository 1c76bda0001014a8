// Batches as the input of a scan.

import fc from 'fast-check';
import { open, openDataset, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect, columnsOf, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath, smallFixtures } from '../support/fixtures.js';
import { chunked, expectError, range, settled } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { answer, queries } from '../support/queries.js';
import { sized } from '../support/size.js';
import { encode, mixedTable } from '../support/tables.js';

const seed = 20_250_301;

async function* later(items) {
  yield* items;
}

const inputsOf = (name, batches) => ({
  array: () => batches,
  iterator: () => batches.values(),
  generator: () => later(batches),
  stream: () => scan(fixtureBytes(name)).stream(),
  scan: () => scan(fixturePath(name)),
  scans: () => later([scan(fixtureBytes(name), { limit: 2 }), scan(fixtureBytes(name), { offset: 2 })]),
  slices: () => batches.flatMap((batch) => [batch.slice(0, 3), batch.slice(3)]),
  mixed: () => [batches[0].slice(0, 1), scan(fixtureBytes(name), { offset: Math.min(1, batches[0].numRows) })],
});

it.each(smallFixtures)('any query of the batches of $name equals the same steps on its rows', async (fixture) => {
  const { name, batchRows } = fixture;
  const table = expectedColumns(name);
  const rows = batchRows.reduce((sum, count) => sum + count, 0);
  const inputs = inputsOf(name, await collect(scan(fixtureBytes(name)).stream()));
  const check = async (kind, query) => {
    const expected = answer(table, rows, query);
    const selection = scan(inputs[kind](), query);
    const schema = await selection.schema();
    const batches = await collect(selection);
    for (const batch of batches) expect(batch.numRows).toBeLessThanOrEqual(query.batchSize ?? Infinity);
    const read = batches.reduce((sum, batch) => sum + batch.numRows, 0);
    expect({ rows: read, columns: columnsOf(batches, schema) }).toEqual(expected);
    expect(await scan(inputs[kind](), query).countRows()).toBe(expected.rows);
  };
  const names = table.map((column) => column.name);
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(inputs)), queries(names, rows), check);
  const numRuns = name.startsWith('every-type') ? sized(20, 150) : sized(4, 30);
  await fc.assert(property, { seed, numRuns, includeErrorInReport: true });
});

slowIt('orders, samples, ranges and chooses members of structs as a file does', async () => {
  const name = 'every-type.arrow';
  const inputs = inputsOf(name, await collect(scan(fixtureBytes(name))));
  const key = fc.record({ column: fc.constantFrom('int8', 'utf8', 'dictionary', 'float64'), descending: fc.boolean() });
  const query = fc.tuple(
    fc.oneof(
      fc.record({ orderBy: fc.array(key, { minLength: 1, maxLength: 2 }) }),
      fc.record({ sample: fc.record({ rows: fc.nat(30), seed: fc.nat() }) }),
      fc.record({ range: fc.record({ start: fc.nat(9), end: fc.nat(30) }) }),
    ),
    fc.record(
      {
        columns: fc.shuffledSubarray(['id', 'user.address.city', 'user.id', 'runs', 'utf8_view']),
        limit: fc.nat(12),
        values: fc.constant('plain'),
      },
      { requiredKeys: [] },
    ),
  );
  const check = async (kind, parts) => {
    const options = Object.assign({}, ...parts);
    expect(await scan(inputs[kind](), options).toRows()).toEqual(await scan(fixturePath(name), options).toRows());
  };
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(inputs)), query, check);
  await fc.assert(property, { seed, numRuns: sized(40, 400), includeErrorInReport: true });
});

describe('the batches that a scan is given', () => {
  const trips = fixturePath('trips.arrow');

  it('are shared, and neither released nor changed', async () => {
    const batches = await collect(scan(trips));
    for await (const batch of scan(batches[0], { columns: ['fare'] })) {
      expect(batch.column(0).values.buffer).toBe(batches[0].column('fare').values.buffer);
      batch.release();
    }
    await scan(batches, { orderBy: 'fare' }).toRows();
    await scan(later(batches), { where: { fare: { $gt: 9 } } }).toRows();
    expect(columnsOf(batches)).toEqual(withoutTypes(expectedColumns('trips.arrow')));
  });

  it('may be released once they are taken, and their memory is not reused under the result', async () => {
    const table = mixedTable(12_000);
    async function* releasing() {
      for await (const batch of scan(chunked(encode(table, { format: 'stream', batchRows: 2000 }), 2 ** 16))) {
        yield batch.slice(0);
        batch.release();
      }
    }
    const kept = await collect(scan(releasing()));
    expect(kept.flatMap((batch) => batch.slice(0, 2).toRows())).toEqual(
      table.rowsAt(range(0, 6).flatMap((batch) => [2000 * batch, 2000 * batch + 1])),
    );
  });

  it('are refused if they were released before', async () => {
    const [batch] = await collect(scan(trips));
    batch.release();
    await expectError(scan(batch).toRows(), 'INVALID_ARGUMENT', 'was released');
  });

  it('are pulled only as the result is, and their generator ends with the loop', async () => {
    const [batch] = await collect(scan(trips));
    const state = { pulled: 0, ended: false };
    async function* endless() {
      try {
        for (; ; state.pulled++) yield batch;
      } finally {
        state.ended = true;
      }
    }
    const selection = scan(endless(), { where: { fare: { $gt: 0 } } });
    expect(await settled(() => state.pulled)).toBe(0);
    for await (const _ of selection) {
      expect(await settled(() => state.pulled)).toBeLessThan(6);
      break;
    }
    expect(state.ended).toBe(true);
  });

  it('can be aborted while their producer is silent', async () => {
    const [batch] = await collect(scan(trips));
    for (const before of [[], [batch]]) {
      const controller = new AbortController();
      let cancelled = false;
      const pull = (out) => (before.length > 0 ? out.enqueue(before.pop()) : controller.abort('enough'));
      const stream = new ReadableStream({ pull, cancel: () => (cancelled = true) }, { highWaterMark: 0 });
      await expect(scan(stream, { signal: controller.signal }).toRows()).rejects.toBe('enough');
      expect(await settled(() => cancelled)).toBe(true);
    }
  });

  it('are read again from an array, a Set or a scan, and only once from an iterator', async () => {
    const batches = await collect(scan(trips));
    const rows = expectedColumns('trips.arrow')[0].values.length;
    for (const input of [batches, new Set(batches), scan(trips)]) {
      const again = scan(input);
      expect([await again.countRows(), await again.countRows()]).toEqual([rows, rows]);
    }
    const generator = later(batches);
    for (const input of [batches.values(), later(batches), { [Symbol.asyncIterator]: () => generator }]) {
      const once = scan(input, { limit: 1 });
      await once.countRows();
      await expectError(once.countRows(), 'INVALID_ARGUMENT', 'only once');
    }
  });

  it('take the types and order of the first, where an iterable gives others', async () => {
    const read = (columns) => scan(fixturePath('every-type.arrow'), { columns });
    const renamed = async (columns, names) => {
      const [batch] = await collect(read(columns));
      const fields = batch.schema.fields.map((field, i) => ({ ...field, name: names[i] }));
      return new batch.constructor({ ...batch.parts, schema: { ...batch.schema, fields } });
    };
    const parts = [
      await renamed(['utf8', 'int64'], ['word', 'n']),
      await renamed(['int8', 'dictionary'], ['n', 'word']),
      await renamed(['utf8_view'], ['word']),
    ];
    const cells = (name) => expectedColumns('every-type.arrow').find((column) => column.name === name).values;
    const first = (name) => cells(name).slice(0, parts[0].numRows);
    const [words, numbers] = await readColumns(scan(await toIPC(scan(later(parts)))));
    expect(words.values).toEqual(['utf8', 'dictionary', 'utf8_view'].flatMap(first));
    expect(numbers.values.slice(parts[0].numRows).map((n) => n && Number(n))).toEqual([
      ...first('int8'),
      ...first('int8').fill(null),
    ]);

    const wider = [parts[2], parts[0]];
    await expectError(scan(later(wider)).toRows(), 'SCHEMA_MISMATCH', 'batch 1', 'a column "n"');
    expect(await scan(wider, { schema: 'union' }).countRows()).toBe(2 * parts[0].numRows);
    const other = [parts[0], await renamed(['bool'], ['word'])];
    await expectError(scan(later(other)).toRows(), 'SCHEMA_MISMATCH', 'batch 1: column "word"', 'bool');
  });

  it('must be batches, and only scan takes them', async () => {
    const [batch] = await collect(scan(trips));
    await expectError(scan(later([{ a: 1 }])).toRows(), 'INVALID_ARGUMENT', 'batchesFromRows');
    await expectError(scan(later([batch, new Uint8Array(8)])).toRows(), 'INVALID_ARGUMENT', 'fromMessages');
    await expectError(scan([{ a: 1 }]).toRows(), 'INVALID_ARGUMENT', 'batchesFromRows');
    await expectError(open(batch), 'INVALID_ARGUMENT', 'use scan');
    await expectError(openDataset([batch]), 'UNSUPPORTED', 'use scan');
    await expectError(scan(batch).splits(), 'INVALID_ARGUMENT', 'only files');
  });
});
