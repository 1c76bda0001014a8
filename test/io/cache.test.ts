// The one cache: its own rules, and the memory and descriptors of the scans and handles that use it.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { open, scan, toIPC } from 'longbow';
import { describe, expect, it } from 'vitest';
import { Cache, CacheMap } from '../../src/io/cache.js';
import { Run } from '../../src/runtime/run.js';
import { range, recordingSource, scratchFolder } from '../support/inputs.js';
import { KiB, MiB, memoryOf } from '../support/memory.js';
import { root, slowIt } from '../support/needs.js';
import { dictionary, encode, int32, noise, tableOf, writeFolder } from '../support/tables.js';

const scratch = scratchFolder();

describe('the cache', () => {
  const keysIn = (map) => [...'abcd'].filter((key) => map.has(key)).join('');

  it('evicts the least recently used of all its maps, and nothing for a value that cannot fit', () => {
    const cache = new Cache(35 * KiB);
    const [first, second] = [new CacheMap(cache), new CacheMap(cache)];
    for (const key of 'abc') first.set(key, key, 10 * KiB);
    expect(first.get('a')).toBe('a');
    second.set('a', 'other', 10 * KiB);
    second.set('b', 'huge', 40 * KiB);
    expect([keysIn(first), keysIn(second)]).toEqual(['ac', 'a']);
  });

  it('limits fetched bytes by their own capacity, and lets nothing else push them out', () => {
    const cache = new Cache(45 * KiB, 25 * KiB);
    const evicted = [];
    for (const name of 'xyz') cache.keep({ isFetched: true, evict: () => evicted.push(name) }, 10 * KiB);
    const map = new CacheMap(cache);
    for (const key of 'abcd') map.set(key, key, 10 * KiB);
    expect([evicted, keysIn(map)]).toEqual([['x'], 'cd']);
  });

  it('loads once for runs that ask together, and keeps what is too large only while a run pins it', async () => {
    const map = new CacheMap(new Cache(KiB));
    const runs = [new Run(), new Run()];
    let loads = 0;
    const load = (run) =>
      map.load(
        'a',
        run,
        async () => ++loads,
        () => MiB,
      );
    expect(await Promise.all(runs.map(load))).toEqual([1, 1]);
    for (const run of runs) map.pin('a', run);
    expect(await load(runs[0])).toBe(2);
    await runs[0].end();
    expect(await load(runs[1])).toBe(2);
    await runs[1].end();
    expect(map.has('a')).toBe(false);
  });
});

describe('large dictionaries', () => {
  const wordsOf = (count) => range(0, count).map((n) => `${n}`.padStart(1000, '0'));
  const coded = (count, options) =>
    encode(tableOf(1000, { word: dictionary(wordsOf(count), (row) => row % count) }), options);

  slowIt.each([
    ['a scan', { readAhead: 2 * MiB }, undefined, 12 * MiB],
    ['a handle', {}, { readAhead: 2 * MiB }, 12 * MiB],
    ['a handle with a cache', {}, { readAhead: 2 * MiB, cache: 4 * MiB }, 16 * MiB],
  ])('in many files take %s no more memory than its options allow', async (name, options, handleOptions, most) => {
    const file = coded(1000);
    const folder = writeFolder(join(scratch, name), Object.fromEntries(range(10, 42).map((n) => [`${n}.arrow`, file])));
    const { rows, live } = await memoryOf(folder, options, 'release', handleOptions);
    expect(rows).toBe(32_000);
    expect(live).toBeLessThan(most);
  });

  it.each(['file', 'stream'])(
    'of a %s are fetched once for a scan, also where they exceed the cache',
    async (format) => {
      const bytes = coded(5000, { format, batchRows: 100 });
      const source = recordingSource(bytes);
      const file = await open(source, { readAhead: 1 });
      const seen = new Set();
      for await (const batch of file.scan()) seen.add(batch.column('word').dictionary);
      expect(seen.size).toBe(1);
      expect(source.log.bytes).toBeLessThan(1.1 * bytes.length);
    },
  );
});

it('a take of an indexed LZ4 source costs the same each time that it is run', async () => {
  const columns = Object.fromEntries(range(0, 8).map((i) => [`n${i}`, int32((row) => noise(i, row) % 3)]));
  const table = tableOf(2 ** 14, columns);
  const plain = encode(table, { times: 24 });
  const source = recordingSource(await toIPC(scan(plain), { format: 'file', compression: 'lz4', index: true }));
  const take = range(0, 24).map((batch) => batch * 2 ** 14 + 9000);
  const selection = scan(source, { take });
  await selection.schema();
  const costs = [];
  for (const _ of range(0, 4)) {
    const before = source.log.bytes;
    expect(await selection.toRows()).toEqual(table.rowsAt(take.map(() => 9000)));
    costs.push(source.log.bytes - before);
  }
  // The first run also reads the index.
  expect(costs.slice(2)).toEqual([costs[1], costs[1]]);
  expect(costs[1]).toBeLessThanOrEqual(costs[0]);
});

slowIt("closes the files of a handle's scans that were dropped half-way, once those are collected", async () => {
  const file = encode(tableOf(100_000, { n: int32((row) => row) }), { batchRows: 20_000 });
  const files = Object.fromEntries(range(10, 30).map((n) => [`${n}.arrow`, file]));
  const script = `
    import { readdirSync } from 'node:fs';
    import { openDataset } from 'longbow';
    const count = () => readdirSync('/dev/fd').length;
    const handle = await openDataset(process.argv[1], { readAhead: 1 });
    await handle.scan().countRows();
    const before = count();
    let reader = handle.scan().stream().getReader();
    await reader.read();
    const during = count();
    reader = undefined;
    for (let round = 0; round < 200 && count() > before; round++) await new Promise((wake) => setTimeout(wake, 10, gc()));
    console.log(JSON.stringify([during - before, count() - before, await handle.scan().countRows()]));`;
  const args = ['--expose-gc', '--input-type=module', '-e', script, writeFolder(join(scratch, 'dropped'), files)];
  const [during, after, rows] = JSON.parse((await promisify(execFile)(process.execPath, args, { cwd: root })).stdout);
  expect(during).toBeGreaterThan(0);
  expect([after, rows]).toEqual([0, 2_000_000]);
});
