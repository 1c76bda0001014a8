import { renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { open, openDataset, scan } from 'longbow';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { loadDecoder } from '../../src/codecs/load.js';
import { platform } from '../../src/platform.js';
import { countingFile } from '../support/counting-file.js';
import { distantStore } from '../support/distant-store.js';
import { startHttpServer } from '../support/http-server.js';
import { expectError, range, recordingSource, scratchFolder, streamOf } from '../support/inputs.js';
import { sales, salesRows } from '../support/sales.js';
import { sized } from '../support/size.js';
import { dictionary, encode, float64, int32, noise, tableOf, writeFolder } from '../support/tables.js';

const scratch = scratchFolder();
const large = countingFile({ batches: 20, rows: 50_000 });
const numbers = (first, rows = 3, options = {}) => encode(tableOf(rows, { n: int32((row) => first + row) }), options);
const column = async (rows) => [...(await rows.toColumns()).n];
const page = (handle, offset, limit = 100) => column(handle.scan({ columns: ['n'], offset, limit }));

let folders = 0;
const folderOf = (files) => writeFolder(join(scratch, `${folders++}`), files);

/** The same size, and another time. */
function rewrite(path, bytes) {
  writeFileSync(path, bytes);
  utimesSync(path, 1, 1);
}

async function serve(content, options = {}) {
  const server = await startHttpServer(content, options);
  onTestFinished(() => server.close());
  return server;
}

describe('openDataset', () => {
  it('has the schema, the files and the rows of a folder', async () => {
    const dataset = await openDataset(sales, { values: 'plain' });
    expect(dataset.schema).toEqual(await scan(sales).schema());
    expect(await dataset.scan().toRows()).toEqual(salesRows);
    await dataset.close();
    await expectError(dataset.scan().toRows(), 'INVALID_ARGUMENT', 'closed');
    await expectError(dataset.changed(), 'INVALID_ARGUMENT', 'closed');
  });

  it('gives each file its size and the cells of its folders', async () => {
    const bytes = numbers(0);
    const names = ['y=2024/__proto__=a%20b/0.arrow', 'y=__HIVE_DEFAULT_PARTITION__/__proto__=c/0.arrow'];
    const folder = folderOf(Object.fromEntries(names.map((name) => [name, bytes])));
    const { files } = await openDataset(folder);
    expect(files.map(({ name, size }) => [name, size])).toEqual(
      names.map((name) => [join(folder, name), bytes.length]),
    );
    expect(files.map(({ partition }) => JSON.stringify(partition))).toEqual([
      '{"y":2024,"__proto__":"a b"}',
      '{"y":null,"__proto__":"c"}',
    ]);
  });

  it('reads streams again for each scan, also at once', async () => {
    const folder = folderOf({ 'a.arrows': numbers(0, 3, { format: 'stream' }), 'b.arrow': numbers(3) });
    for (const [input, count] of [
      [folder, 6],
      [join(folder, 'a.arrows'), 3],
    ]) {
      const controller = new AbortController();
      const dataset = await openDataset(input, { signal: controller.signal });
      controller.abort();
      for (const rows of await Promise.all([0, 1, 2].map(() => column(dataset.scan()))))
        expect(rows).toEqual(range(0, count));
    }
  });

  it('reads each trailer once, also of more files than a scan keeps', async () => {
    const store = distantStore(Object.fromEntries(range(0, 100).map((i) => [`${i}.arrow`, numbers(3 * i)])));
    const dataset = await openDataset(store.urls, { http: store.http });
    expect(store.cost.requests).toBe(1);
    for (const _ of [0, 1]) expect(await column(dataset.scan())).toEqual(range(0, 300));
    expect(store.cost.requests).toBe(100);
  });

  it('refuses what cannot be read twice, and wrong options', async () => {
    await expectError(openDataset(streamOf(large)), 'UNSUPPORTED', 'use scan');
    await expectError(openDataset([large, new Response(large)]), 'UNSUPPORTED', 'use scan');
    await expectError(openDataset((await scan(sales).splits())[0]), 'UNSUPPORTED', 'split');
    await expectError(openDataset(sales, { limit: 1 }), 'INVALID_ARGUMENT', 'limit');
    await expectError(openDataset(sales, { cache: -1 }), 'INVALID_ARGUMENT', 'cache');
    await expectError(openDataset(join(scratch, 'missing')), 'NOT_FOUND');
  });
});

describe.each([
  ['open', open],
  ['openDataset', openDataset],
])('a handle from %s', (_, opener) => {
  const table = tableOf(400_000, { n: int32((row) => row), x: float64((row) => noise(1, row)) });
  const compressed = encode(table, { compression: 'zstd', batchRows: 100_000 });

  it.each([0, 3])('fetches a cold Zstandard page once for 20 scans that start %i ms apart', async (gap) => {
    const costOf = async (scans) => {
      const source = recordingSource(compressed, () => sleep(10));
      const handle = await opener(source);
      const read = (i) => sleep(i * gap).then(() => column(handle.scan({ offset: 250_000, limit: 50 })));
      for (const rows of await Promise.all(range(0, scans).map(read))) expect(rows).toEqual(range(250_000, 250_050));
      return [source.log.bytes, source.log.reads.length];
    };
    expect(await costOf(20)).toEqual(await costOf(1));
  });

  it.each([
    ['the start of its buffers', 210_000],
    ['its whole buffers', 290_000],
  ])('decompresses %s once for 20 scans of a cold Zstandard page', async (_, offset) => {
    const decoder = await loadDecoder('zstd');
    const spies = [vi.spyOn(platform, 'decompressNatively'), vi.spyOn(decoder, 'decompressPrefix')];
    onTestFinished(() => vi.restoreAllMocks());
    const callsOf = async (scans) => {
      const handle = await opener(recordingSource(compressed, () => sleep(1)));
      vi.clearAllMocks();
      const pages = await Promise.all(range(0, scans).map(() => column(handle.scan({ offset, limit: 50 }))));
      for (const rows of pages) expect(rows).toEqual(range(offset, offset + 50));
      return spies.reduce((sum, spy) => sum + spy.mock.calls.length, 0);
    };
    const alone = await callsOf(1);
    expect(alone).toBeGreaterThan(0);
    expect(await callsOf(20)).toBe(alone);
  });

  it('keeps nothing for later scans without a cache, and with one the most recent bytes that fit', async () => {
    const costs = async (cache) => {
      const source = recordingSource(large);
      const handle = await opener(source, { cache });
      await handle.scan().countRows();
      const fetched = [];
      for (const offset of [0, 100_000, 0, 200_000, 0, 100_000]) {
        const before = source.log.bytes;
        expect(await page(handle, offset, 10_000)).toEqual(range(offset, offset + 10_000));
        fetched.push(source.log.bytes - before);
      }
      return fetched;
    };
    expect(await costs(undefined)).toEqual([40_000, 40_000, 40_000, 40_000, 40_000, 40_000]);
    expect(await costs(100_000)).toEqual([40_000, 40_000, 0, 40_000, 0, 40_000]);
  });

  const counting = (rows, options) => encode(tableOf(rows, { n: int32((row) => row) }), options);
  const smallDownload = async (bytes) => `${(await serve({ a: bytes }, { ranges: false })).url}/a`;

  it.each([
    ['an uncompressed file', 50_000, () => recordingSource(large)],
    ['Zstandard', 100_000, () => recordingSource(compressed)],
    ['LZ4', 50_000, () => recordingSource(counting(100_000, { compression: 'lz4', batchRows: 50_000 }))],
    ['the start of a stream', 100, () => recordingSource(counting(100_000, { format: 'stream', batchRows: 100 }))],
    ['a small stream', 100, () => recordingSource(counting(100, { format: 'stream' }))],
    ['a small download', 100, () => smallDownload(counting(100))],
  ])('keeps its own copy of %s, whatever a scan does with its batches', async (_, rows, inputOf) => {
    const handle = await opener(await inputOf(), { cache: 2 ** 24 });
    // Half a batch, nearly all of it and all of it are read in different ways.
    for (const limit of [rows, rows / 2, rows / 2, rows - 1, rows - 1, rows, rows]) {
      for await (const batch of handle.scan({ columns: ['n'], limit })) {
        expect(batch.column('n').at(limit - 1)).toBe(limit - 1);
        batch.column('n').values.fill(-1);
        batch.release();
      }
      const { n } = await handle.scan({ columns: ['n'], limit }).toColumns();
      expect(n[limit - 1]).toBe(limit - 1);
      n.fill(-1);
    }
  });

  it("gives the file's cells after a scan has written to the values of a dictionary", async () => {
    const coded = dictionary(['a', 'b'], (row) => row % 2);
    const lay = (first, end) => ({ ...coded.lay(first, end), dictionary: int32((at) => 10 + at).lay(0, 2) });
    const handle = await opener(recordingSource(encode(tableOf(3, { n: { lay } }))));
    for await (const batch of handle.scan()) batch.column('n').dictionary.values.fill(-1);
    expect(await column(handle.scan())).toEqual([10, 11, 10]);
  });

  it('gives the right rows to scans that overlap and abort', async () => {
    const read = fc.record({ offset: fc.nat(120_000), limit: fc.nat(30_000), wait: fc.nat(3), aborts: fc.boolean() });
    const property = fc.asyncProperty(fc.nat(300_000), fc.array(read, { minLength: 4 }), async (cache, reads) => {
      const handle = await opener(
        recordingSource(large, (offset) => sleep(offset % 3)),
        { cache },
      );
      const check = async ({ offset, limit, wait, aborts }) => {
        await sleep(wait);
        const signal = aborts ? AbortSignal.timeout(wait) : undefined;
        const rows = await column(handle.scan({ offset, limit, signal })).catch((error) => {
          if (error !== signal?.reason) throw error;
        });
        expect(rows ? rows.length === limit && rows.every((n, i) => n === offset + i) : aborts).toBe(true);
      };
      await Promise.all(reads.map(check));
    });
    await fc.assert(property, { seed: 20_240_301, numRuns: sized(5, 20) });
  });

  it('fails all the scans that wait for a read that fails, and tries again for the next', async () => {
    let isDown = false;
    const source = recordingSource(large, () => sleep(5).then(() => isDown && Promise.reject(new Error('down'))));
    const handle = await opener(source, { cache: 2 ** 20 });
    await handle.scan().countRows();
    const before = source.log.reads.length;
    isDown = true;
    await Promise.all(range(0, 5).map(() => expectError(page(handle, 0), 'IO', 'down')));
    expect(source.log.reads.length - before).toBe(1);
    isDown = false;
    expect(await page(handle, 0)).toEqual(range(0, 100));
  });

  it('serves no more rows once a read has found another version, not even those that it holds', async () => {
    const content = { 'a.arrow': large };
    const handle = await opener(`${(await serve(content)).url}/a.arrow`, { cache: 2 ** 24 });
    await page(handle, 0);
    const running = handle.scan({ limit: 100, batchSize: 10 })[Symbol.asyncIterator]();
    await running.next();
    content['a.arrow'] = countingFile({ batches: 21, rows: 50_000 });
    for (const work of [() => page(handle, 500_000), () => page(handle, 0), () => running.next()])
      await expectError(work, 'SOURCE_CHANGED', /a\.arrow: .*open it again/);
    expect(await handle.changed()).toBe(true);
  });

  it('asks a server whether the file has changed, and passes on its failure', async () => {
    const content = { 'a.arrow': numbers(0) };
    const server = await serve(content);
    const handle = await opener(`${server.url}/a.arrow`);
    expect(await handle.changed()).toBe(false);
    server.options.intercept = (_, response) => response.writeHead(403).end();
    await expectError(handle.changed(), 'ACCESS_DENIED', 'a.arrow');
    server.options.intercept = undefined;
    expect(await page(handle, 0)).toEqual([0, 1, 2]);
    content['a.arrow'] = numbers(10);
    expect(await handle.changed()).toBe(true);
    await expectError(page(handle, 0), 'SOURCE_CHANGED', 'open it again');
  });

  it.each([
    ['rewritten', (path) => rewrite(path, numbers(10))],
    ['removed', rmSync],
    ['moved aside for another', (path) => [renameSync(path, `${path}.old`), rewrite(path, numbers(10))]],
  ])('sees that a path was %s', async (_, change) => {
    const path = join(folderOf({ 'a.arrow': numbers(0) }), 'a.arrow');
    const handle = await opener(path);
    expect(await handle.changed()).toBe(false);
    change(path);
    expect(await handle.changed()).toBe(true);
  });
});

describe('a dataset that changes', () => {
  const twoFiles = () => folderOf({ 'a.arrow': numbers(0), 'b.arrow': numbers(3) });

  it('keeps its listing when a file is added, and is not changed by a marker', async () => {
    const folder = twoFiles();
    const dataset = await openDataset(folder);
    writeFileSync(join(folder, '_SUCCESS'), '');
    expect(await dataset.changed()).toBe(false);
    writeFileSync(join(folder, 'c.arrow'), numbers(6));
    expect(await dataset.changed()).toBe(true);
    expect(await column(dataset.scan())).toEqual(range(0, 6));
  });

  describe.each([
    ['a folder', (folder) => folder],
    ['a list', (folder) => ['a.arrow', 'b.arrow'].map((name) => join(folder, name))],
  ])('as %s', (_, inputOf) => {
    it.each([
      ['rewritten', (path) => rewrite(path, numbers(10))],
      ['removed', rmSync],
    ])('notices that a file that it has not read was %s', async (_, change) => {
      const folder = twoFiles();
      const [asked, read] = await Promise.all([0, 1].map(() => openDataset(inputOf(folder))));
      change(join(folder, 'b.arrow'));
      expect(await asked.changed()).toBe(true);
      await expectError(read.scan().toRows(), 'SOURCE_CHANGED', /b\.arrow: .*open it again/);
      await expectError(read.scan({ limit: 1 }).toRows(), 'SOURCE_CHANGED');
    });
  });
});
