// The round trips of pages and look-ups, whose strings and lists are guessed and fetched beside their offsets.
import { open, scan, toIPC } from 'longbow';
import { beforeAll, describe, expect, it } from 'vitest';
import { folderForTest } from '../index/support.js';
import { distantStore } from '../support/distant-store.js';
import { range } from '../support/inputs.js';
import { KiB } from '../support/memory.js';
import * as tables from '../support/tables.js';

const { dictionary, encode, int32, list, noise, struct, tableOf, utf8, utf8View, WORDS, writeFolder } = tables;

const BATCH_ROWS = 2 ** 14;
const textOf = (row) => `${row} `.padEnd(16 + (noise(1, row) % 24), noise(2, row).toString(36));
const table = tableOf(2 * BATCH_ROWS, {
  id: int32((row) => row),
  word: dictionary(WORDS, (row) => row % WORDS.length),
  user: struct({ name: utf8((row) => (row % 9 ? textOf(row) : null)) }),
  view: utf8View(textOf, { bufferBytes: 2 ** 16 }),
  tags: list(utf8, (row) => range(0, 1 + (noise(3, row) % 3)).map((at) => `tag ${noise(at, row) % 1000}`)),
});
const plain = encode(table, { batchRows: BATCH_ROWS });
const pageAt = (offset) => ({ offset, limit: 20 });
const rowsOf = ({ offset, limit }) => range(offset, offset + limit);

async function remotely(file, query) {
  const { urls, http, cost } = distantStore({ file });
  return { rows: await scan(urls[0], { ...query, http }).toRows(), ...cost };
}

it('a page takes three: the tail, the headers and the rows', async () => {
  expect(await remotely(plain, pageAt(9000))).toMatchObject({ rows: table.rowsAt(range(9000, 9020)), roundTrips: 3 });
});

it('dictionaries do not wait behind a full wave of headers', async () => {
  const { id, word } = table.columns;
  const narrow = tableOf(BATCH_ROWS, { id, word });
  const { urls, http, cost } = distantStore({ file: encode(narrow, { times: 12 }) });
  const ranges = [];
  const fetch = (url, init) => {
    ranges.push({ trip: cost.roundTrips, start: Number.parseInt(new Headers(init.headers).get('range').slice(6), 10) });
    return http.fetch(url, init);
  };
  await scan(urls[0], { ...pageAt(3 * BATCH_ROWS), concurrency: 6, http: { fetch } }).toRows();
  // The dictionary is the first message after the schema.
  expect(ranges.slice(1).sort((a, b) => a.start - b.start)[0].trip).toBe(1);
});

it('a page of an open file takes one, wherever it is', async () => {
  const { urls, http, cost } = distantStore({ plain });
  const file = await open(urls[0], { http });
  await file.scan({ take: [0, BATCH_ROWS] }).toRows();
  for (const page of [0, 100, 8000, BATCH_ROWS - 20, BATCH_ROWS + 5000].map(pageAt)) {
    const before = { ...cost };
    expect(await file.scan(page).toRows()).toEqual(table.rowsAt(rowsOf(page)));
    expect(cost.roundTrips - before.roundTrips).toBe(1);
    expect(cost.bytes - before.bytes).toBeLessThan(128 * KiB);
  }
  await file.close();
});

describe.each([undefined, 'lz4'])('with an index, in a file compressed by %s', (compression) => {
  let file;
  beforeAll(async () => {
    file = await toIPC(scan(plain), { format: 'file', compression, index: true });
  });

  it.each([
    ['a page takes two', pageAt(9000), range(9000, 9020), 2],
    ['a look-up takes three', { where: { id: 9000 } }, [9000], 3],
  ])('%s', async (_, query, rows, roundTrips) => {
    expect(await remotely(file, query)).toMatchObject({ rows: table.rowsAt(rows), roundTrips });
  });
});

it('a wrong guess costs one more trip, and gives the same rows', async () => {
  const uneven = tableOf(BATCH_ROWS, { text: utf8((row) => `${row}`.repeat(row < 8000 ? 1 : 20)) });
  const cost = await remotely(encode(uneven), pageAt(9000));
  expect(cost).toMatchObject({ rows: uneven.rowsAt(range(9000, 9020)), roundTrips: 4 });
});

it('nothing is guessed on disk', async () => {
  const texts = tableOf(4 * BATCH_ROWS, { text: utf8(textOf) });
  const file = await open(`${writeFolder(folderForTest(), { file: encode(texts) })}/file`);
  await file.scan({ limit: 1 }).toRows();
  const page = file.scan(pageAt(30_000));
  await page.toRows();
  await file.close();
  const offsetBytes = 4 * 21;
  expect(page.stats.bytesRead).toBe(offsetBytes + range(30_000, 30_020).map(textOf).join('').length);
});

it('scattered rows of an open file on disk cost their own bytes', async () => {
  const texts = tableOf(BATCH_ROWS, { text: utf8((row) => `${row}`.padEnd(1024)) });
  const bytes = encode(texts);
  const take = range(0, 512).map((at) => 32 * at);
  const file = await open(`${writeFolder(folderForTest(), { bytes })}/bytes`);
  const taking = file.scan({ take });
  expect(await taking.toRows()).toEqual(texts.rowsAt(take));
  await file.close();
  expect(taking.stats.bytesRead).toBeLessThan(bytes.length / 10);
});
