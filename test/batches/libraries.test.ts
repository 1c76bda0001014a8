// Tables of apache-arrow and flechette, in and out.

import * as flechette from '@uwdata/flechette';
import * as latest from 'apache-arrow';
import * as arrow14 from 'apache-arrow-14';
import * as arrow17 from 'apache-arrow-17';
import fc from 'fast-check';
import { scan, toApacheArrow, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { answer } from '../support/queries.js';
import { sized } from '../support/size.js';
import { encode, float64, tableOf } from '../support/tables.js';

const seed = 20_250_302;
const EVERY_TYPE = 'every-type.arrow';
const ROWS = 20;

/** A cell that `get` gave, as plain data. Each version has its own classes for cells. */
function plain(cell) {
  if (cell === null || typeof cell !== 'object' || cell instanceof Date) return cell;
  if (cell[Symbol.for('isArrowBigNum')])
    return BigInt.asIntN(
      32 * cell.length,
      cell.reduceRight((sum, word) => (sum << 32n) + BigInt(word), 0n),
    );
  if (ArrayBuffer.isView(cell)) return Array.from(new Uint8Array(cell.buffer, cell.byteOffset, cell.byteLength));
  return Array.from(cell, plain);
}

/** apache-arrow refuses some values, such as a timestamp past 2^53, and must refuse the same of both tables. */
function cellsOf(table) {
  const get = (vector, row) => {
    try {
      return plain(vector.get(row));
    } catch (error) {
      if (/safe to convert/.test(error.message)) return 'refused';
      throw error;
    }
  };
  return table.schema.fields.map(({ name }, i) => [
    name,
    range(0, table.numRows).map((row) => get(table.getChildAt(i), row)),
  ]);
}

describe.each([
  ['14', arrow14],
  ['17', arrow17],
  ['latest', latest],
])('apache-arrow %s', (_, arrow) => {
  const all = expectedColumns(EVERY_TYPE).filter(({ name }) => name !== 'interval' || arrow.IntervalMonthDayNano);
  // Its own reader misreads these: it finds no nested dictionary, and cannot look up by a 64-bit index.
  const readable = all.filter(({ name }) => !/^(nested_dictionary|dictionary_with_null)$/.test(name));
  const windows = fc.record({ offset: fc.nat(ROWS), limit: fc.nat(ROWS), batchSize: fc.integer({ min: 1, max: 12 }) });
  const selections = fc.oneof(windows, fc.record({ take: fc.array(fc.nat(ROWS - 1), { maxLength: 12 }) }));
  const read = (table, query) => scan(fixturePath(EVERY_TYPE), { ...query, columns: table.map(({ name }) => name) });
  const holds = (arbitraries, check) =>
    fc.assert(fc.asyncProperty(...arbitraries, check), { seed, numRuns: sized(4, 40), includeErrorInReport: true });

  slowIt('is handed what its own reader makes of the same rows', () =>
    holds([selections], async (query) => {
      const table = await toApacheArrow(read(readable, query), arrow);
      expect(table).toBeInstanceOf(arrow.Table);
      expect(cellsOf(table)).toEqual(cellsOf(arrow.tableFromIPC(await toIPC(read(readable, query), { compat: true }))));
    }),
  );

  it("gives back pyarrow's values, after any slice", () =>
    holds([selections, fc.nat(ROWS)], async (query, skipped) => {
      const table = await toApacheArrow(read(all, query), arrow);
      const start = skipped % (table.numRows || 1);
      const { columns } = answer(all, ROWS, query);
      const sliced = columns.map(({ name, values }) => ({ name, values: values.slice(start) }));
      expect(await readColumns(scan(table.slice(start)))).toEqual(sliced);
    }));

  it('gives the tables, batches and readers of its own reader', async () => {
    const bytes = await toIPC(read(readable, {}), { compat: true });
    const table = arrow.tableFromIPC(bytes);
    const inputs = [
      table,
      table.batches,
      [table.slice(0, 5), table.slice(5)],
      arrow.RecordBatchReader.from(bytes),
      await arrow.RecordBatchReader.from(chunked(bytes, 999)),
    ];
    for (const input of inputs) expect(await readColumns(scan(input))).toEqual(withoutTypes(readable));
  });

  it('reads the dictionaries that its own reader cannot', async () => {
    const odd = all.filter((column) => !readable.includes(column));
    expect(cellsOf(await toApacheArrow(read(odd, {}), arrow))).toEqual(odd.map(({ name, values }) => [name, values]));
  });

  it('gives tables that it has built, with chunks and columns of unequal lengths', async () => {
    const words = arrow.vectorFromArray(['a', null, 'b']).concat(arrow.vectorFromArray(['c', 'a']));
    const numbers = arrow.makeVector(Float64Array.of(1, 2)).concat(arrow.makeVector(Float64Array.of(3, 4)));
    expect(await scan(new arrow.Table({ words, numbers }), { offset: 1 }).toRows()).toEqual([
      { words: null, numbers: 2 },
      { words: 'b', numbers: 3 },
      { words: 'c', numbers: 4 },
      { words: 'a', numbers: null },
    ]);
    const rows = [
      { ok: true, tags: [1.5], at: { x: 1 } },
      { ok: null, tags: [], at: { x: 2 } },
    ];
    expect(await scan(arrow.tableFromJSON(rows)).toRows()).toEqual(rows);
  });

  it('can write what it is handed', async () => {
    const some = all.filter(({ name }) => /^(id|bool|utf8|large_utf8|list|user|map|dictionary|runs)$/.test(name));
    const table = await toApacheArrow(read(some, { offset: 3 }), arrow);
    expect(await readColumns(scan(arrow.tableToIPC(table)))).toEqual(answer(some, ROWS, { offset: 3 }).columns);
  });
});

describe('toApacheArrow', () => {
  it('shares the buffers of each layout that the version has', async () => {
    const bytes = fixtureBytes(EVERY_TYPE);
    const columns = ['int64', 'utf8', 'large_utf8', 'utf8_view', 'decimal128', 'dictionary'];
    const shared = async (arrow) => {
      const { children } = (await toApacheArrow(scan(bytes, { columns }), arrow)).batches[0].data;
      return columns.filter((_, i) => children[i].values.buffer === bytes.buffer);
    };
    expect(await shared(latest)).toEqual(columns);
    expect(await shared(arrow14)).toEqual(columns.filter((name) => name !== 'utf8_view'));
  });

  it('keeps memory that was handed over from being reused', async () => {
    const rows = tableOf(60_000, { x: float64((row) => row) });
    const tables = [];
    for await (const batch of scan(chunked(encode(rows, { format: 'stream', batchRows: 6000 }), 2 ** 16))) {
      tables.push(await toApacheArrow(tables.length % 2 ? batch : [batch.slice(0, 9)], latest));
      batch.release();
    }
    expect(tables.map((table) => table.get(7).x)).toEqual(range(0, 10).map((batch) => 6000 * batch + 7));
  });

  it.each(['dictionary-deltas.arrows', 'dictionary-replacement.arrows', 'no-batches.arrow', 'duckdb.arrows'])(
    'hands over %s',
    async (name) => {
      const columns = await readColumns(scan(await toApacheArrow(scan(fixturePath(name)), latest)));
      expect(columns.map(({ values }) => values)).toEqual(expectedColumns(name).map(({ values }) => values));
    },
  );

  it('gives files of different layouts one type', async () => {
    const table = await toApacheArrow(await collect(scan(fixturePath('sales'))), arrow14);
    expect(await scan(table).toRows()).toEqual(await scan(fixturePath('sales')).toRows());
  });

  it('takes a stream of batches, and gives an empty table of none', async () => {
    const file = scan(fixturePath(EVERY_TYPE), { columns: ['id'] });
    expect([...(await toApacheArrow(file.stream(), latest)).getChild('id')]).toEqual(range(0, ROWS));
    for (const none of [[], (async function* () {})()]) expect((await toApacheArrow(none, latest)).numRows).toBe(0);
  });

  it('names what it cannot take', async () => {
    const file = scan(fixturePath(EVERY_TYPE));
    await expectError(toApacheArrow(file, arrow14), 'UNSUPPORTED', 'column "interval"', 'upgrade');
    await expectError(toApacheArrow(file, flechette), 'INVALID_ARGUMENT', 'import * as arrow');
    await expectError(toApacheArrow('trips.arrow', latest), 'INVALID_ARGUMENT', 'a scan or batches');
  });
});

describe('flechette', () => {
  it('gives its table of every type', async () => {
    // flechette cannot read a decimal with a negative scale.
    const expected = withoutTypes(expectedColumns(EVERY_TYPE)).filter(({ name }) => name !== 'hundreds');
    const bytes = await toIPC(scan(fixturePath(EVERY_TYPE), { columns: expected.map(({ name }) => name) }));
    expect(await readColumns(scan(flechette.tableFromIPC(bytes, { useDate: true })))).toEqual(expected);
  });

  it.each(['dictionary-deltas.arrows', 'empty-batches.arrow', 'no-batches.arrow', 'polars.arrows', 'unions.arrow'])(
    'gives its table of %s',
    async (name) => {
      const table = flechette.tableFromIPC(fixtureBytes(name));
      expect(await readColumns(scan(table))).toEqual(withoutTypes(expectedColumns(name)));
    },
  );

  it('gives tables that it has built, whatever their chunks', async () => {
    const table = flechette.tableFromColumns({
      word: flechette.columnFromArray(['a', null, 'b', 'a', 'c'], undefined, { maxBatchRows: 2 }),
      n: flechette.columnFromArray([1.5, 2, null, 4, 5], undefined, { maxBatchRows: 3 }),
    });
    expect(await scan(table, { where: { word: { $ne: 'c' } } }).toRows()).toEqual([
      { word: 'a', n: 1.5 },
      { word: 'b', n: null },
      { word: 'a', n: 4 },
    ]);
  });
});

describe('a table that is damaged', () => {
  const { Dictionary, Int8, Int32, makeData, makeVector, Table, Utf8, vectorFromArray } = latest;
  const tableWith = (parts) => new Table({ x: makeVector(makeData(parts)) });
  const text = (offsets, data) => ({
    type: new Utf8(),
    valueOffsets: Int32Array.from(offsets),
    data: Uint8Array.from(data),
  });
  const dictionary = vectorFromArray(['a'], new Utf8());

  it.each([
    ['rows need 12', { type: new Int32(), length: 3, data: Int32Array.of(1) }],
    ['less than the one before', text([0, 2, 1], [97, 98])],
    ['past the end', text([0, 9], [97])],
    ['not valid UTF-8', text([0, 1], [0xe9])],
    ['outside a dictionary', { type: new Dictionary(new Utf8(), new Int8()), data: Int8Array.of(3), dictionary }],
  ])('is refused as a file is: %s', (words, parts) =>
    expectError(scan(tableWith(parts)).toRows(), 'CORRUPT', 'column "x"', words),
  );

  it('has its text replaced on request, and stays as it was', async () => {
    const parts = text([0, 1], [0xe9]);
    expect(await scan(tableWith(parts), { invalidText: 'replace' }).toRows()).toEqual([{ x: '\ufffd' }]);
    expect([...parts.data]).toEqual([0xe9]);
  });
});
