// A stream costs what the same batches cost in a file, and the search for its headers.

import fc from 'fast-check';
import { open, openDataset, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { distantStore } from '../support/distant-store.js';
import { collect, columnsOf } from '../support/expected.js';
import { range } from '../support/inputs.js';
import { KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { answer, queries } from '../support/queries.js';
import { sized } from '../support/size.js';
import { changingStream } from '../support/streams.mjs';
import { dictionary, encode, int32, mixedTable, noise, tableOf } from '../support/tables.js';

const ROWS = 36_000;
const HEAD_BYTES = 64 * KiB;
const table = mixedTable(ROWS);
const expectedTable = table.expected();

async function costOf(bytes, use) {
  const { urls, http, cost } = distantStore({ x: bytes });
  return { result: await use(urls[0], http, cost), ...cost };
}

describe('any query of a stream', () => {
  const [file, stream] = ['file', 'stream'].map((format) => encode(table, { format, batchRows: 1500 }));
  const sampled = fc.sample(queries(table.names, ROWS), { seed: 12, numRuns: sized(4, 12) });

  slowIt('gives the right rows, for the bytes of a file and a search', async () => {
    for (const query of sampled) {
      const what = JSON.stringify(query).slice(0, 200);
      const read = (url, http) => collect(scan(url, { ...query, http }));
      const [ofFile, ofStream] = [await costOf(file, read), await costOf(stream, read)];
      const columns = columnsOf(ofStream.result, await scan(stream, query).schema());
      expect(JSON.stringify(columns) === JSON.stringify(answer(expectedTable, ROWS, query).columns), what).toBe(true);
      expect.soft(ofStream.bytes, what).toBeLessThanOrEqual(ofFile.bytes + HEAD_BYTES + stream.length / 8);
    }
  });

  it('costs no more than in a file, once both are open', async () => {
    async function bytesOfQueries(url, http, cost) {
      await using opened = await open(url, { http });
      await opened.info();
      const before = cost.bytes;
      for (const query of sampled) await collect(opened.scan(query));
      return cost.bytes - before;
    }
    const [ofFile, ofStream] = [await costOf(file, bytesOfQueries), await costOf(stream, bytesOfQueries)];
    // The tails, which are at hand, hold a little more or less of the last batch.
    expect(ofStream.result).toBeLessThanOrEqual(1.01 * ofFile.result);
  });
});

it('looks a few values up in a large dictionary', async () => {
  const words = range(0, 100_000).map((at) => `word number ${at} of many`);
  const coded = tableOf(200_000, {
    id: int32((row) => row),
    word: dictionary(words, (row) => noise(1, row) % 100_000),
  });
  const take = [150_000, 7];
  const { result, bytes } = await costOf(encode(coded, { format: 'stream', batchRows: 50_000 }), (url, http) =>
    scan(url, { http, take }).toRows(),
  );
  expect(result).toEqual(coded.rowsAt(take));
  expect(bytes).toBeLessThan(200 * KiB);
});

slowIt('pages through tiny batches of a dataset that has been counted', async () => {
  const { bytes, rows } = changingStream({ batches: 3000, cargoOf: () => 1000, changeOf: () => 'replace' });
  await costOf(bytes, async (url, http, cost) => {
    await using dataset = await openDataset(url, { http });
    expect(await dataset.scan().countRows()).toBe(rows.length);
    const before = cost.bytes;
    const page = dataset.scan({ columns: ['id', 'word'], offset: 20_005, limit: 20 });
    expect(await page.toRows()).toEqual(rows.slice(20_005, 20_025));
    expect(cost.bytes - before).toBeLessThan(16 * KiB);
  });
});

it('passes over the streams that an offset skips, searching them side by side', async () => {
  const parts = range(0, 6).map((at) => changingStream({ batches: 12, cargoOf: () => 200 * KiB, firstRow: 120 * at }));
  const { urls, http, cost } = distantStore(Object.fromEntries(parts.map(({ bytes }, at) => [at, bytes])));
  const rows = await scan(urls, { http, offset: 715 }).toRows();
  expect(rows.map(({ id }) => id)).toEqual(range(715, 720));
  expect(cost.bytes).toBeLessThan(parts[0].bytes.length / 2);
  expect(cost.roundTrips).toBeLessThan(30);
});
