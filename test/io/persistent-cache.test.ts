// `persistentCache` in a folder. Each scan starts with nothing in memory, as another process would.
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, openDataset, scan } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { folderForTest, indexBytes, read } from '../index/support.js';
import { output } from '../package/consumer.js';
import { startHttpServer } from '../support/http-server.js';
import { expectError, range } from '../support/inputs.js';
import { root, slowIt } from '../support/needs.js';
import { encode, int32, tableOf, utf8, writeFolder } from '../support/tables.js';

const tableFrom = (first) =>
  tableOf(60_000, { id: int32((row) => first + row), name: utf8((row) => `name ${first + row}`) });
const [table, other] = [tableFrom(100_000), tableFrom(200_000)];
const [bytes, otherBytes] = [table, other].map((each) => encode(each, { batchRows: 10_000 }));
const PAGE = { offset: 25_000, limit: 3 };
const PAGE_ROWS = range(25_000, 25_003);

async function setUp(serverOptions = {}) {
  const files = { 'a.arrow': bytes };
  const server = await startHttpServer(files, serverOptions);
  onTestFinished(() => server.close());
  const folder = join(folderForTest(), 'cache');
  const url = `${server.url}/a.arrow`;
  const persistentCache = { name: folder };
  return {
    files,
    server,
    folder,
    url,
    persistentCache,
    paths: () => readdirSync(folder).map((name) => join(folder, name)),
    /** The rows, the warnings, and the requests that the server saw. */
    async cached(options = {}, address = url) {
      const before = server.log.length;
      const { rows, warnings } = await read(address, { persistentCache, ...options });
      return { rows, warnings, requests: server.log.length - before };
    },
  };
}

const sizeOf = (paths) => paths.reduce((sum, path) => sum + statSync(path).size, 0);
const served = (rows, requests = 1) => ({ rows: table.rowsAt(rows), warnings: [], requests });

describe('a second reading', () => {
  it('costs one request, and the first no more than it does without a cache', async () => {
    const { cached } = await setUp();
    expect(await cached(PAGE)).toEqual(await cached({ ...PAGE, persistentCache: undefined }));
    expect(await cached(PAGE)).toEqual(served(PAGE_ROWS));
  });

  it('joins what other queries have fetched', async () => {
    const { cached } = await setUp();
    for (const options of [PAGE, { columns: ['id'] }, { offset: 24_000, limit: 9000 }]) await cached(options);
    expect((await cached()).rows).toEqual(table.rowsAt());
    expect(await cached({ take: [7, 41_234] })).toEqual(served([7, 41_234]));
  });

  it('asks once more for a sidecar', async () => {
    const { cached, files, url } = await setUp();
    files['_a.arrow.index'] = await indexBytes(url);
    const query = { index: true, where: { id: 133_333 } };
    await cached(query);
    expect(await cached(query)).toEqual(served([33_333], 2));
  });

  it.each([open, openDataset])('serves a handle', async (opener) => {
    const { cached, server, url, persistentCache } = await setUp();
    await cached(PAGE);
    server.log.length = 0;
    const handle = await opener(url, { persistentCache });
    expect(await handle.scan(PAGE).toRows()).toEqual(table.rowsAt(PAGE_ROWS));
    await handle.close();
    expect(server.log).toHaveLength(1);
  });

  it('gives the new rows of an object that has changed', async () => {
    const { cached, files } = await setUp();
    await cached(PAGE);
    files['a.arrow'] = otherBytes;
    expect((await cached(PAGE)).rows).toEqual(other.rowsAt(PAGE_ROWS));
  });

  it('is refused once the store refuses', async () => {
    const { cached, server } = await setUp();
    await cached(PAGE);
    server.options.intercept = (_, response) => response.writeHead(403).end();
    await expectError(() => cached(PAGE), 'ACCESS_DENIED');
  });

  it('tells apart objects of one size and date that differ in their queries', async () => {
    const { cached, files, url } = await setUp({ etag: false });
    await cached(PAGE, `${url}?part=1`);
    files['a.arrow'] = otherBytes;
    expect(otherBytes.length).toBe(bytes.length);
    expect((await cached(PAGE, `${url}?part=2`)).rows).toEqual(other.rowsAt(PAGE_ROWS));
  });

  it.each([
    ['gone', (path) => rmSync(path)],
    ['cut short', (path) => writeFileSync(path, readFileSync(path).subarray(1))],
    ['overwritten', (path) => writeFileSync(path, readFileSync(path).fill(1))],
  ])('fetches and keeps again what is %s', async (_, damage) => {
    const { cached, paths } = await setUp();
    const first = await cached(PAGE);
    const count = paths().length;
    for (const path of paths()) damage(path);
    expect(await cached(PAGE)).toEqual(first);
    expect(paths()).toHaveLength(count);
    expect(await cached(PAGE)).toEqual(served(PAGE_ROWS));
  });
});

describe('the folder', () => {
  it('is private, and holds no login or signature', async () => {
    const { cached, folder, paths, url } = await setUp();
    const signed = (secret) => `${url.replace('//', `//user:${secret}@`)}?X-Amz-Signature=${secret}`;
    await cached(PAGE, signed('hunter2'));
    expect(await cached(PAGE, signed('another'))).toEqual(served(PAGE_ROWS));
    for (const path of paths()) expect(path + readFileSync(path, 'latin1')).not.toContain('hunter2');
    if (process.platform !== 'win32')
      for (const path of [folder, ...paths()]) expect(statSync(path).mode & 0o77).toBe(0);
  });

  it.each([
    ['with no version', { etag: false, modified: false }, {}],
    ['whose version is not checked', {}, { http: { checkVersion: false } }],
  ])('holds nothing of an object %s', async (_, serverOptions, options) => {
    const { cached, paths } = await setUp(serverOptions);
    expect((await cached({ ...PAGE, ...options })).rows).toEqual(table.rowsAt(PAGE_ROWS));
    expect(paths()).toEqual([]);
  });

  slowIt('stays within `bytes`, keeps the newest, and leaves other files alone', async () => {
    const { cached, folder, paths } = await setUp();
    const foreign = {
      'notes.txt': 'a',
      'longbow1-notes': 'b',
      [`longbow2-${'0'.repeat(32)}-0-1-1-${'0'.repeat(32)}`]: 'c',
    };
    writeFolder(folder, foreign);
    const persistentCache = { name: folder, bytes: 400_000 };
    expect((await cached({ persistentCache, readAhead: 2 ** 18 })).rows).toEqual(table.rowsAt());
    await cached({ ...PAGE, persistentCache });
    expect(sizeOf(paths())).toBeLessThanOrEqual(400_000);
    expect(await cached({ ...PAGE, persistentCache })).toEqual(served(PAGE_ROWS));
    await cached({ ...PAGE, persistentCache: { name: folder, bytes: 0 } });
    expect(readdirSync(folder).sort()).toEqual(Object.keys(foreign).sort());
  });

  it('is one warning where it cannot be written', async () => {
    const { cached, folder } = await setUp();
    writeFileSync(folder, 'a file');
    expect(await cached(PAGE)).toMatchObject({ rows: table.rowsAt(PAGE_ROWS), warnings: ['CACHE_NOT_WRITTEN'] });
  });

  it.each([{}, { name: '' }, { name: 'a', bytes: -1 }, 'a'])('is not %j', (persistentCache) =>
    expectError(() => scan(bytes, { persistentCache } as never).toRows(), 'INVALID_ARGUMENT', /persistentCache/),
  );

  slowIt('is shared by two commands at once, and serves a third', async () => {
    const { folder, server, url } = await setUp();
    const args = ['head', url, '--offset', '25000', '-n', '3', '--format', 'json', '--cache-dir', folder];
    const command = async () => JSON.parse(await output(process.execPath, [join(root, 'dist/cli/main.js'), ...args]));
    const rows = table.rowsAt(PAGE_ROWS);
    expect(await Promise.all([command(), command()])).toEqual([rows, rows]);
    server.log.length = 0;
    expect(await command()).toEqual(rows);
    expect(server.log).toHaveLength(1);
  });
});
