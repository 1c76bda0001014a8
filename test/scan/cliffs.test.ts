// Ordinary selections that can cost far more memory, bytes or round trips than reading everything. Nothing is timed.
// The inputs are scaled down, and `readAhead` with them: a batch is large or small only in relation to that.

import { join } from 'node:path';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { FRAME_OF } from '../codecs/frames.js';
import { column, concat, craftFile, int64s, NONE, types } from '../support/craft.mjs';
import { distantStore } from '../support/distant-store.js';
import { collect } from '../support/expected.js';
import { startHttpServer } from '../support/http-server.js';
import { range, scratchFolder } from '../support/inputs.js';
import { KiB, MiB, memoryOf } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import {
  dictionary,
  encode,
  encodeFiles,
  float64,
  int8,
  int32,
  noise,
  tableOf,
  utf8,
  utf8View,
  writeFolder,
} from '../support/tables.js';

const folder = scratchFolder();
const saved = (name, bytes) => join(writeFolder(folder, { [name]: bytes }), name);
const id = int32((row) => row);
const columnsOf = (count, make) => Object.fromEntries(range(0, count).map((index) => [`c${index}`, make(index)]));

function once(make) {
  let made;
  return () => {
    made ??= make();
    return made;
  };
}

/** What `use` makes of a scan of the files in a distant store, and what that costs. */
async function remotely(files, options, use = (selection) => selection.toRows()) {
  const { urls, http, cost } = distantStore(files);
  const result = await use(scan(urls.length === 1 ? urls[0] : urls, { ...options, http }));
  return { result, ...cost };
}

const valuesOf = (name) => async (selection) =>
  (await collect(selection)).flatMap((batch) => batch.column(name).toArray());

describe.concurrent('memory', () => {
  describe('readAhead counts decompressed bytes', () => {
    const ROWS = 2 ** 15;
    const BATCHES = 128;
    const options = { readAhead: 4 * MiB };
    // 1 MiB a batch.
    const zeros = tableOf(
      ROWS,
      columnsOf(4, () => float64(() => 0)),
    );

    slowIt.for(
      thinned(
        [
          ['zstd', 'HTTP'],
          ['lz4', 'disk'],
        ],
        2,
        1,
      ),
    )('in a %s file from %s', async ([compression, place]) => {
      const bytes = encode(zeros, { compression, times: BATCHES });
      const server = place === 'HTTP' ? await startHttpServer(bytes) : undefined;
      const input = server ? `${server.url}/zeros` : saved(`zeros-${compression}`, bytes);
      const { rows, live } = await memoryOf(input, options, 'release').finally(() => server?.close());
      expect(rows).toBe(ROWS * BATCHES);
      expect(live / MiB).toBeLessThan(32);
    });
  });

  describe('a few rows of each batch do not pin it', () => {
    const ROWS = 8192;
    const BATCHES = 48;
    const line = utf8((row) => `${row} GET /things 200`.padEnd(120, ' pad'));
    // 1 MiB a batch.
    const logs = tableOf(ROWS, { id, line });
    const paths = {
      lz4: once(() => saved('logs-lz4', encode(logs, { compression: 'lz4', times: BATCHES }))),
      uncompressed: once(() => saved('logs', encode(logs, { times: BATCHES }))),
      stream: once(() => saved('logs-stream', encode(logs, { format: 'stream', times: BATCHES }))),
    };
    const SELECTIONS = {
      take: [{ take: range(0, BATCHES).map((batch) => batch * ROWS + 7) }, 'keep'],
      // The filter has to read the wide column, so even an uncompressed batch is in memory whole.
      'a filter with toColumns()': [{ where: { line: line.cell(7) } }, 'toColumns'],
    };

    const CASES = [
      ['take', 'lz4'],
      ['take', 'stream'],
      ['a filter with toColumns()', 'lz4'],
      ['a filter with toColumns()', 'uncompressed'],
    ];

    slowIt.for(thinned(CASES, 3))('in %s, %s', async ([selection, input]) => {
      const [options, use] = SELECTIONS[selection];
      // With less, an uncompressed batch is read in small pieces, and a row could pin only one of them.
      const readAhead = (input === 'uncompressed' ? 8 : 2) * MiB;
      const { rows, live } = await memoryOf(paths[input](), { ...options, readAhead }, use);
      expect(rows).toBe(BATCHES);
      expect(live / MiB).toBeLessThan(24);
    });
  });

  describe('a filter that matches every other one of 32 million rows', () => {
    const ROWS = 2 ** 25;
    const path = once(() => {
      const bits = concat([int64s(ROWS / 8), FRAME_OF.zstd(Buffer.alloc(ROWS / 8, 0x55))]);
      return saved('bits', craftFile([column(types.bool, ROWS, [NONE, bits], { name: 'b' })], { codec: 1 }));
    });

    slowIt.for(
      thinned(
        [
          ['with a limit', { limit: 10 }, 'keep', 10],
          ['counted', {}, 'countRows', ROWS / 2],
        ],
        2,
      ),
    )('stays small %s', async ([, options, use, expected]) => {
      const { rows, resident } = await memoryOf(path(), { where: { b: true }, ...options }, use);
      expect(rows).toBe(expected);
      // The bits are 4 MiB. Even four bytes for each match would be 64 MiB.
      expect(resident / MiB).toBeLessThan(64);
    });
  });
});

it('reads shuffled string views once with batchSize', async () => {
  const comment = utf8View((row) => `comment number ${row}`.padEnd(60, ' word'), { shuffled: true });
  const table = tableOf(40_000, { id, comment });
  const file = encode(table);
  const { result, bytes } = await remotely({ file }, { batchSize: 2048, readAhead: 2 * MiB }, valuesOf('comment'));
  expect(result.join()).toBe(range(0, table.numRows).map(comment.cell).join());
  expect(bytes / file.length).toBeLessThanOrEqual(1.2);
});

slowIt.each([undefined, 'lz4'])(
  'gives shuffled views few and small data buffers with batchSize (%s)',
  async (compression) => {
    const comment = utf8View((row) => `comment número ${row}`.padEnd(60, ' word'), { shuffled: true });
    const table = tableOf(40_000, { id, comment });
    const options = { offset: 30_000, batchSize: 2048, readAhead: 2 * MiB };
    const { result } = await remotely({ file: encode(table, { compression }) }, options, collect);
    const cells = result.flatMap((batch) => batch.column('comment').toArray());
    expect(cells.join()).toBe(range(30_000, table.numRows).map(comment.cell).join());
    for (const batch of result) {
      const { data } = batch.data()[1];
      expect(data).toHaveLength(1);
      expect(data[0].length).toBeLessThan(MiB);
    }
  },
);

describe('a big dictionary', () => {
  const ROWS = 60_000;
  const names = range(0, ROWS).map((index) => `name ${index} `.padEnd(100, 'x'));
  const table = tableOf(ROWS, { id, name: dictionary(names, (row) => (row * 7919) % ROWS) });
  const files = once(() => ({ file: encode(table, { batchRows: 10_000 }) }));
  const DICTIONARY_BYTES = 100 * ROWS;

  it('is not fetched for a filter that matches nothing', async () => {
    const { result, bytes } = await remotely(files(), { where: { id: -1 } }, collect);
    expect(result.filter((batch) => batch.numRows > 0)).toEqual([]);
    // The ids and the codes, the tail and the headers.
    expect(bytes).toBeLessThan(8 * ROWS + 128 * KiB);
  });

  it('is fetched only where toRows() with a limit uses it', async () => {
    const { result, bytes } = await remotely(files(), { limit: 10 });
    expect(result).toEqual(table.rowsAt(range(0, 10)));
    expect(bytes).toBeLessThan(DICTIONARY_BYTES / 8);
  });

  it.each([{ limit: 10 }, { take: [5, 50_000] }, { where: { id: 3 } }])(
    'is whole in a batch of %o',
    async (options) => {
      const { result } = await remotely(files(), options, async (selection) => {
        // What an earlier run fetched of it must not pass for all of it.
        await selection.toRows();
        return collect(selection);
      });
      const name = result[0].column('name');
      expect(name.dictionary.toArray().join()).toBe(names.join());
      expect(name.indices.at(0)).toBe((result[0].column('id').at(0) * 7919) % ROWS);
    },
  );
});

it('joins rows taken from files with equal dictionaries into a few batches', async () => {
  // As pandas writes a categorical. The 20 dictionaries, end to end, would be too long for its 8-bit codes.
  const letter = dictionary([...'abcdefghij'], (row) => noise(1, row) % 10, int8);
  const table = tableOf(20_000, { id, letter });
  const take = range(0, 2000).map((index) => noise(2, index) % table.numRows);
  const batches = await collect(scan(Object.values(encodeFiles(table, { files: 20 })), { take }));
  expect(batches.flatMap((batch) => batch.toRows())).toEqual(table.rowsAt(take));
  expect(batches.length).toBeLessThanOrEqual(20);
});

describe('100 remote files, each larger than the tail', () => {
  const rowsOfFile = 500;
  const table = tableOf(100 * rowsOfFile, { id, text: utf8(() => 'x'.repeat(200)) });
  const files = once(() => encodeFiles(table, { files: 100 }));
  const plain = once(() => remotely(files(), {}, collect));
  const all = range(0, table.numRows);
  const spread = range(0, 100).map((file) => file * rowsOfFile + 7);

  slowIt.each([
    ['a limit that reaches the last', { limit: table.numRows - 1 }, all.slice(0, -1)],
    ['an offset into the last', { offset: table.numRows - 5, limit: 3 }, all.slice(-5, -2)],
    ['a filter and a limit', { where: { id: { $in: spread } }, limit: 99 }, spread.slice(0, 99)],
    ['take', { take: spread.toReversed() }, spread.toReversed()],
  ])('are read side by side for %s', async (_, options, ids) => {
    const { result, roundTrips, mostInFlight } = await remotely(files(), options, valuesOf('id'));
    expect(result.join()).toBe(ids.join());
    // A limit may start with few files at once, and double them.
    expect(roundTrips).toBeLessThanOrEqual(2 * (await plain()).roundTrips + 4);
    expect(mostInFlight).toBeGreaterThanOrEqual(8);
  });

  it('are not all opened for a limit that the first one meets', async () => {
    const { result, requests } = await remotely(files(), { limit: 10 }, valuesOf('id'));
    expect(result).toEqual(range(0, 10));
    expect(requests).toBeLessThan((await plain()).requests / 4);
  });
});

describe('a remote file of many columns', () => {
  // Each buffer is 128 KiB, so the gaps between the pieces of two columns are too wide to read across one by one.
  const BATCH_ROWS = 2 ** 15;
  const BATCHES = 4;
  const table = tableOf(
    BATCH_ROWS,
    columnsOf(50, (index) => int32((row) => row + index)),
  );
  const files = once(() => ({ file: encode(table, { times: BATCHES }) }));
  const readAhead = 16 * MiB;
  const plain = once(() => remotely(files(), { readAhead }, collect));
  const all = range(0, BATCHES * BATCH_ROWS);
  const spread = range(0, 100).map((index) => index * 1310);

  slowIt.each([
    ['batchSize', { batchSize: 1024 }, all],
    ['take of 100 spread rows', { take: spread }, spread],
  ])('takes at most about twice the requests of a plain scan with %s', async (_, options, rows) => {
    const { result, requests, bytes } = await remotely(files(), { ...options, readAhead }, valuesOf('c49'));
    expect(result.join()).toBe(rows.map((row) => (row % BATCH_ROWS) + 49).join());
    expect(requests).toBeLessThanOrEqual(2 * (await plain()).requests + BATCHES);
    expect(bytes).toBeLessThanOrEqual(1.2 * (await plain()).bytes);
  });
});
