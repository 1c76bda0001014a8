import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, scan } from 'longbow';
import { expect, it } from 'vitest';
import { concat } from '../support/craft.mjs';
import { distantStore } from '../support/distant-store.js';
import { collect, columnsOf } from '../support/expected.js';
import { expectedColumns, fixturePath, fixtures } from '../support/fixtures.js';
import { expectError, scratchFolder, untilFailure } from '../support/inputs.js';
import { KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { resealed } from '../support/reseal.mjs';
import { changingStream } from '../support/streams.mjs';

const folder = scratchFolder();
const columns = ['id', 'word'];
const changeOf = (batch) => [undefined, 'delta', 'delta', 'replace', 'delta'][batch % 5];
const large = changingStream({ batches: 40, cargoOf: (batch) => 150 * KiB + 64 * batch, changeOf });

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}
const path = saved('large.arrows', large.bytes);

const splitsOf = async (input, options, bytes) =>
  JSON.parse(JSON.stringify(await scan(input, options).splits({ bytes })));

async function rowsOf(splits, options = {}) {
  const rows = [];
  for (const split of splits) rows.push(...(await scan(split, options).toRows()));
  return rows.map(({ cargo, ...row }) => row);
}

it.each([{}, { columns }])('cuts a stream at its batches, each with its dictionaries, for %j', async (options) => {
  const splits = await splitsOf(path, { ...options, rowIndex: 'row' }, 500 * KiB);
  expect(splits.map(({ version }) => version)).toEqual(Array(14).fill(2));
  expect(new Set(splits.map(({ id }) => id)).size).toBe(14);
  expect(await rowsOf(splits)).toEqual(large.rows.map((row) => ({ ...row, row: row.id })));
  expect((await rowsOf([splits[3]], { offset: 12 }))[0]).toMatchObject(large.rows[102]);
});

it.each(fixtures.filter(({ format }) => format === 'stream'))('gives each row of $name once', async ({ name }) => {
  const batches = await Promise.all((await splitsOf(fixturePath(name), {}, 1)).map((split) => collect(scan(split))));
  const schema = await scan(fixturePath(name)).schema();
  expect(columnsOf(batches.flat(), schema).map(({ values }) => values)).toEqual(
    expectedColumns(name).map(({ values }) => values),
  );
});

it('cuts across the start of a second stream', async () => {
  const second = changingStream({ batches: 5, cargoOf: () => 150 * KiB, changeOf, firstRow: 400, mark: 'second' });
  const splits = await splitsOf(saved('two.arrows', concat([large.bytes, second.bytes])), { columns }, 500 * KiB);
  expect(await rowsOf(splits)).toEqual([...large.rows, ...second.rows]);
});

slowIt('stays small after thousands of deltas', async () => {
  const { bytes, rows } = changingStream({ batches: 2500, cargoOf: () => 8, changeOf: () => 'delta' });
  const splits = await splitsOf(saved('deltas.arrows', bytes), { columns }, 200 * KiB);
  expect(splits.length).toBeGreaterThan(3);
  for (const split of splits) expect(JSON.stringify(split).length).toBeLessThan(32 * KiB);
  expect(await rowsOf(splits)).toEqual(rows);
});

it('reads a split without searching the stream before it', async () => {
  const { urls, http, cost } = distantStore({ 'large.arrows': large.bytes });
  const split = (await splitsOf(urls[0], { http }, 500 * KiB))[12];
  const before = { ...cost };
  expect(await rowsOf([split], { http })).toEqual(large.rows.slice(360, 390));
  expect(cost.bytes - before.bytes).toBeLessThan(split.bytes + 140 * KiB);
  expect(cost.roundTrips - before.roundTrips).toBeLessThanOrEqual(5);
});

it('makes the same splits of a stream that is open', async () => {
  await using file = await open(path);
  for (const bytes of [500 * KiB, 2 ** 30])
    expect(await file.scan().splits({ bytes })).toEqual(await scan(path).splits({ bytes }));
});

it('leaves whole, as version 1, a stream that fits one split or is cut off', async () => {
  expect(await scan(path).splits()).toMatchObject([{ version: 1, bytes: large.bytes.length }]);
  const cut = saved('cut.arrows', large.bytes.subarray(0, large.offsets[30] + 999));
  const splits = await splitsOf(cut, { columns }, 1);
  expect(splits).toMatchObject([{ version: 1 }]);
  const { batches, error } = await untilFailure(scan(splits[0]));
  expect([batches.length, error.code]).toEqual([30, 'TRUNCATED']);
  expect(await rowsOf(await splitsOf(cut, { columns, recover: true }, 1))).toEqual(large.rows.slice(0, 300));
});

it.each([
  { bytes: [0, 1000] },
  { bytes: [1000, 2 ** 40] },
  { bytes: 'all' },
  { dictionaries: null },
  { dictionaries: [[1000, 0, 0, 0, false]] },
  { dictionaries: [[1000, 8, 0, 77, false]] },
  { dictionaries: [[2 ** 40, 8, 0, 0, false]] },
])('refuses a well-sealed split whose part has %j', async (damage) => {
  const split = (await splitsOf(path, {}, 1))[5];
  const stream = { ...split.scan.stream, ...damage };
  await expectError(
    scan(resealed({ ...split, scan: { ...split.scan, stream } })).toRows(),
    'INVALID_ARGUMENT',
    'split',
  );
});

it('still opens the split of a stream that was saved as version 1', async () => {
  const split = JSON.parse(readFileSync(new URL('stream-split-version-1.json', import.meta.url), 'utf8'));
  const { http } = distantStore({ 'large.arrows': large.bytes });
  expect(await rowsOf([split], { http })).toEqual(large.rows);
});
