// What an index saves, in bytes, requests and round trips.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, open, scan, toIPC } from 'longbow';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { distantStore } from '../support/distant-store.js';
import { KiB } from '../support/memory.js';
import { startMinio } from '../support/minio.js';
import { describeWith } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { changingStream } from '../support/streams.mjs';
import { encode, encodeFiles, float64, int32, noise, struct, tableOf, utf8, writeFolder } from '../support/tables.js';
import { embeddedRange, folderForTest, indexBytes, read } from './support.js';

const ROWS = 2 ** 18;
const keyOf = (row) => `${noise(1, row).toString(16)}-${row}`;
const columns = {
  id: int32((row) => row),
  key: utf8(keyOf),
  fare: float64((row) => noise(2, row) / 2 ** 20),
  user: struct({ name: utf8((row) => `user ${String(row >> 6).padStart(5, '0')}`) }),
};
const table = tableOf(ROWS, columns);
const plain = encode(table, { batchRows: 2 ** 15 });

async function remotely(files, query, method = 'toRows') {
  const { urls, http, cost } = distantStore(files);
  const { rows, warnings } = await read(urls[0], { ...query, http }, method);
  expect(warnings).toEqual([]);
  return { rows, ...cost };
}

describe.each([undefined, 'lz4'])('with an index in a file compressed by %s', (compression) => {
  let file;
  beforeAll(async () => {
    file = Buffer.from(await toIPC(scan(plain), { format: 'file', compression, index: { bloom: ['key'] } }));
  });
  const upTo = (length, first) => Array.from({ length }, (_, i) => first + i);

  it.each([
    ['one id', { where: { id: 200_000 } }, [200_000], 200],
    ['one key in no order', { where: { key: keyOf(77_777) } }, [77_777], 400],
    ['two keys', { where: { key: { $in: [keyOf(5), keyOf(250_000)] } } }, [5, 250_000], 700],
    ['a key that is not there', { where: { key: '8' } }, [], 100],
    ['a member of a struct', { where: { 'user.name': 'user 01000' } }, upTo(64, 64_000), 300],
    ['a like with a fixed start', { where: { 'user.name': { $like: 'user 0100%' } }, limit: 1 }, [64_000], 300],
    [
      'the last by a sorted column',
      { orderBy: { column: 'id', descending: true }, limit: 3 },
      upTo(3, ROWS - 3).reverse(),
      200,
    ],
    ['a page', { offset: 123_456, limit: 5 }, upTo(5, 123_456), 170],
  ])('%s costs little', async (_, query, rows, kibibytes) => {
    const cost = await remotely({ file }, query);
    expect(cost.rows).toEqual(table.rowsAt(rows));
    expect(cost.bytes).toBeLessThan(kibibytes * KiB);
    expect(cost.roundTrips).toBeLessThanOrEqual(6);
  });

  it('the greatest of a column in no order cost a few zones', async () => {
    const fares = upTo(ROWS, 0).map(columns.fare.cell);
    const cost = await remotely(
      { file },
      { columns: ['fare'], orderBy: { column: 'fare', descending: true }, limit: 2 },
    );
    expect(cost.rows.map(({ fare }) => fare)).toEqual(fares.sort((a, b) => b - a).slice(0, 2));
    expect(cost.bytes).toBeLessThan((8 * ROWS) / 3);
  });

  it('counting, info and splits take one request', async () => {
    expect(await remotely({ file }, {}, 'countRows')).toMatchObject({ rows: ROWS, requests: 1 });
    const splits = await remotely({ file }, { rowIndex: 'row' }, 'splits');
    expect([splits.rows.length, splits.requests]).toEqual([1, 1]);
    const { urls, http, cost } = distantStore({ file });
    await using opened = await open(urls[0], { http });
    await using bare = await open(file, { index: false });
    expect(await opened.info()).toEqual(await bare.info());
    expect(cost.requests).toBe(1);
  });
});

it('an index without Bloom filters is a small share of the data', async () => {
  const [start, end] = embeddedRange(Buffer.from(await toIPC(scan(plain), { format: 'file', index: true })));
  expect(end - start).toBeLessThan(0.0005 * plain.length);
});

it('a stream with a sidecar opens in one step', async () => {
  const files = { 'a.arrows': encode(table, { format: 'stream', batchRows: 4096 }) };
  const { urls, http } = distantStore(files);
  files['_a.arrows.index'] = await indexBytes(urls[0], { http });
  expect(await remotely(files, { index: true }, 'countRows')).toMatchObject({ rows: ROWS, requests: 2 });
  const page = await remotely(files, { index: true, offset: 200_000, limit: 1 });
  expect(page.rows).toEqual(table.rowsAt([200_000]));
  expect(page.requests).toBeLessThan(10);
});

it.each(thinned(['file', 'stream'], 2))('the splits of a %s skip its zones too', async (format) => {
  const path = join(writeFolder(folderForTest(), { a: encode(table, { format, batchRows: 2 ** 14 }) }), 'a');
  await buildIndex(path);
  const splits = await scan(path, { where: { id: { $in: [9, 200_000] } }, rowIndex: 'row', columns: ['id'] }).splits({
    bytes: 2 ** 22,
  });
  const results = await Promise.all(splits.map((split) => read(split)));
  expect(results.flatMap(({ rows }) => rows)).toEqual([9, 200_000].map((id) => ({ id, row: id })));
  expect(splits.length).toBeGreaterThan(2);
  expect(Math.max(...results.map(({ stats }) => stats.bytesRead))).toBeLessThan(120 * KiB);
});

it.each(
  thinned(
    [
      ['a file', () => plain],
      ['a file of tiny batches', () => encode(table, { batchRows: 200 })],
      ['a stream', () => encode(table, { format: 'stream', batchRows: 2 ** 15 })],
      ['a stream of tiny batches', () => encode(table, { format: 'stream', batchRows: 200 })],
      [
        'a stream with a delta for each tiny batch',
        () => changingStream({ batches: 400, cargoOf: () => 5000, changeOf: () => 'delta' }).bytes,
      ],
    ],
    2,
    1,
  ),
)('building reads %s once', async (_, make) => {
  const path = join(writeFolder(folderForTest(), { a: make() }), 'a');
  let bytesRead;
  await buildIndex(path, { onProgress: (progress) => ({ bytesRead } = progress) });
  expect(bytesRead).toBeLessThan(1.25 * statSync(path).size);
});

describe('an index is no burden to', () => {
  it('many values, where statistics leave few zones in doubt', async () => {
    const file = await toIPC(scan(plain), { format: 'file', index: { bloom: ['id', 'key'] } });
    const rows = Array.from({ length: 100 }, (_, i) => 100_000 + 3 * i);
    const keys = rows.map(keyOf);
    for (const where of [{ id: { $in: rows } }, { id: { $gte: 100_000, $lt: 101_000 }, key: { $in: keys } }]) {
      const cost = await remotely({ file }, { where, columns: ['id'] });
      expect(cost.rows).toEqual(rows.map((id) => ({ id })));
      expect(cost.requests).toBeLessThan(10);
    }
    const few = await remotely({ file }, { where: { key: { $in: keys.slice(0, 20) } }, columns: ['id'] });
    expect(few.rows).toEqual(rows.slice(0, 20).map((id) => ({ id })));
    expect(few.bytes).toBeLessThan(1000 * KiB);
  });

  it('an order over one large compressed batch', async () => {
    const file = await toIPC(scan(plain), { format: 'file', compression: 'zstd', batchRows: ROWS, index: true });
    const query = { columns: ['id'], orderBy: 'fare', limit: 20 };
    const [indexed, bare] = [await remotely({ file }, query), await remotely({ file }, { ...query, index: false })];
    expect(indexed.rows).toEqual(bare.rows);
    expect(indexed.bytes).toBeLessThan(1.1 * bare.bytes);
  });
});

describeWith(['minio'], 'the index of a folder in S3', () => {
  const files = encodeFiles(table, {
    files: 64,
    compression: 'lz4',
    nameOf: (i) => `day=${10 + (i >> 3)}/part-${i & 7}.arrow`,
  });
  const lake = 's3://bucket/lake/';
  let minio;
  let s3;
  beforeAll(async () => {
    minio = await startMinio();
    s3 = minio.s3;
    await minio.makeBucket('bucket');
    await Promise.all(Object.entries(files).map(([name, bytes]) => minio.putObject('bucket', `lake/${name}`, bytes)));
    expect(await buildIndex(lake, { s3, bloom: ['key'] })).toMatchObject({ files: 64, rows: ROWS });
  });
  afterAll(() => minio?.stop());

  it.each([
    ['one id', { where: { id: 200_000 } }, [200_000], 7],
    ['one key', { where: { key: keyOf(77_777) } }, [77_777], 12],
    ['a page', { offset: 200_000, limit: 1 }, [200_000], 7],
    ['two rows', { take: [250_000, 3] }, [250_000, 3], 14],
    ['the last', { orderBy: { column: 'id', descending: true }, limit: 1 }, [ROWS - 1], 10],
  ])('opens only the file with %s', async (_, query, expected, mostRequests) => {
    const { rows, warnings, stats } = await read(lake, { ...query, s3, hive: false });
    expect({ rows, warnings }).toEqual({ rows: table.rowsAt(expected), warnings: [] });
    expect(stats.requests).toBeLessThanOrEqual(mostRequests);
  });

  it('counts, and settles a union of schemas, without opening any', async () => {
    const { rows, stats } = await read(lake, { s3, schema: 'union', where: { day: { $lt: 14 } } }, 'countRows');
    expect([rows, stats.requests]).toEqual([ROWS / 2, 3]);
  });

  it('can be put elsewhere, but not over data', async () => {
    const [day, to] = [`${lake}day=17/`, 's3://bucket/day.index'];
    for (const _ of ['first', 'again']) expect(await buildIndex(day, { s3, to })).toMatchObject({ files: 8 });
    const onWarning = ({ message }) => expect.fail(message);
    expect(await scan(day, { s3, index: to, onWarning }).countRows()).toBe(ROWS / 8);
    await expect(buildIndex(day, { s3, to: `${lake}day=11/part-0.arrow` })).rejects.toThrow(/Arrow data/);
  });

  it('is built again from the files that changed alone', async () => {
    const changed = tableOf(5, { ...columns, key: utf8(() => 'new') });
    await minio.putObject('bucket', 'lake/day=10/part-0.arrow', encode(changed));
    expect(await read(lake, { s3, where: { key: 'new' } }, 'countRows')).toMatchObject({
      rows: 5,
      warnings: ['STALE_INDEX'],
    });
    const opened = new Set();
    const http = { fetch: (url, init) => opened.add(new URL(url.url ?? url).pathname) && fetch(url, init) };
    await buildIndex(lake, { s3, http, bloom: ['key'] });
    expect([...opened].filter((path) => path.endsWith('.arrow'))).toEqual(['/bucket/lake/day%3D10/part-0.arrow']);
    for (const [key, count] of [
      ['new', 5],
      [keyOf(77_777), 1],
      [keyOf(7), 0],
    ]) {
      const { rows, warnings, stats } = await read(lake, { s3, where: { key } }, 'countRows');
      expect({ rows, warnings, isCheap: stats.requests < 12 }).toEqual({ rows: count, warnings: [], isCheap: true });
    }
  });
});
