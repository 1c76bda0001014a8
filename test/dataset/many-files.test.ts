// What a query of a folder holds at once must follow its options, and not the number of files.
import { readdirSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, scan } from 'longbow';
import { beforeAll, describe, expect, it } from 'vitest';
import { range, scratchFolder } from '../support/inputs.js';
import { MiB, memoryOf } from '../support/memory.js';
import { sized, thinned } from '../support/size.js';
import { encode, int32, noise, tableOf, writeFolder } from '../support/tables.js';

const FILES = sized(100, 400);
/** More than one zone, so that an order opens each file for the statistics of its zones. */
const ROWS = 9000;

describe('a query of many files', () => {
  const folder = join(scratchFolder(), 'lake');

  beforeAll(async () => {
    const fileOf = (n) =>
      encode(tableOf(ROWS, { id: int32((row) => n * ROWS + row), key: int32((row) => noise(n, row)) }));
    writeFolder(folder, Object.fromEntries(range(0, FILES).map((n) => [`${1000 + n}.arrow`, fileOf(n)])));
    await buildIndex(folder);
  });

  function openFiles() {
    const isOurs = (descriptor) => {
      try {
        return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith(folder);
      } catch {
        return false;
      }
    };
    return readdirSync('/proc/self/fd').filter(isOurs).length;
  }

  const QUERIES = [
    {},
    { where: { key: { $lt: -2e9 } } },
    { orderBy: 'id', limit: Math.floor(FILES / 5) * ROWS },
    { orderBy: 'key', limit: 10 },
    { sample: { rows: 500, seed: 1 } },
    { take: range(0, FILES).map((n) => n * ROWS) },
  ];

  it.runIf(process.platform === 'linux').each(thinned(QUERIES, 2).map((query) => [Object.keys(query).join(), query]))(
    'keeps few files open, and fewer at a low concurrency: %s',
    async (_, query) => {
      for (const [options, most] of [
        [{}, 80],
        [{ concurrency: 1, index: false }, 24],
        [{ concurrency: 1 }, 24],
      ]) {
        let peak = 0;
        const look = () => (peak = Math.max(peak, openFiles()));
        const timer = setInterval(look, 1);
        for await (const batch of scan(folder, { ...query, ...options, onProgress: look })) batch.release();
        clearInterval(timer);
        expect(peak).toBeGreaterThan(0);
        expect(peak).toBeLessThanOrEqual(most);
      }
      expect(openFiles()).toBe(0);
    },
  );

  it('reads for the first rows of an order about what a filter for them does', async () => {
    const [ordered, filtered] = [{ orderBy: 'id', limit: 10 }, { where: { id: { $lt: 10 } } }].map((query) =>
      scan(folder, { ...query, columns: ['id'] }),
    );
    for (const each of [ordered, filtered]) expect([...(await each.toColumns()).id]).toEqual(range(0, 10));
    expect(ordered.stats.bytesRead).toBeLessThanOrEqual(2 * filtered.stats.bytesRead);
  });

  it('takes rows in a second pass only from the files that hold them', async () => {
    const [top, keys] = [{ orderBy: 'key', limit: 3 }, {}].map((query) =>
      scan(folder, { ...query, columns: ['key'], index: false }),
    );
    const all = Int32Array.from((await keys.toColumns()).key).sort();
    expect([...(await top.toColumns()).key]).toEqual([...all.subarray(0, 3)]);
    expect(top.stats.requests).toBeLessThanOrEqual(keys.stats.requests + 3 * 4);
  });

  it.each([{}, { orderBy: 'key', limit: 10 }])('holds a small part of them in memory: %j', async (query) => {
    // Listed again and again, they are 800 files of 72 KB, and their trailers alone would take 50 MiB.
    const folders = Array(800 / FILES).fill(folder);
    const { live } = await memoryOf(folders, { ...query, readAhead: MiB, index: false }, 'release');
    expect(live).toBeLessThan(20 * MiB);
  });
});
