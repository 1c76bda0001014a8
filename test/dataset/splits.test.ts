import { execFileSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import fc from 'fast-check';
import { Decimal, open, scan, Timestamp } from 'longbow';
import { expect, it } from 'vitest';
import { collect, columnsOf, readColumns } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { expectError, recordingSource, scratchFolder, streamOf } from '../support/inputs.js';
import { root, slowIt } from '../support/needs.js';
import { answer, queries } from '../support/queries.js';
import { resealed } from '../support/reseal.mjs';
import { sales, salesRows } from '../support/sales.js';
import { sized } from '../support/size.js';

const trips = fixturePath('trips.arrow');
const everyType = fixturePath('every-type.arrow');
const folder = scratchFolder();

/** One split a batch, as they are after a trip through JSON. */
const splitsOf = async (input, options = {}) =>
  JSON.parse(JSON.stringify(await scan(input, options).splits({ bytes: 1 })));

async function batchesOf(splits, options = {}) {
  return (await Promise.all(splits.map((split) => collect(scan(split, options))))).flat();
}
const rowsOf = async (splits, options = {}) => (await batchesOf(splits, options)).flatMap((batch) => batch.toRows());

it('cuts at batch boundaries, the same way each time', async () => {
  const splits = await scan(trips).splits({ bytes: 1 });
  expect(splits).toStrictEqual(await splitsOf(trips));
  expect(await Promise.all(splits.map((split) => scan(split).countRows()))).toEqual([3000, 3000, 3000]);
  expect(new Set(splits.map(({ id }) => id)).size).toBe(3);
  for (const split of splits)
    expect(split).toMatchObject({ version: 1, id: expect.any(String), bytes: expect.closeTo(325_000, -5) });
  expect(await scan(trips).splits({ bytes: 700_000 })).toHaveLength(2);
  expect(await scan(trips).splits()).toHaveLength(1);
});

it('gives other ids to other work', async () => {
  const variants = [{}, { columns: ['id'] }, { where: { vendor: 1 } }, { where: { vendor: 2 } }];
  const ids = await Promise.all(variants.map(async (options) => (await splitsOf(trips, options))[0].id));
  expect(new Set(ids).size).toBe(variants.length);
  const twice = await splitsOf([trips, trips]);
  expect(new Set(twice.map(({ id }) => id)).size).toBe(6);
});

it('reads just its part', async () => {
  const part = scan((await splitsOf(trips))[1]);
  await collect(part);
  expect(part.stats.bytesRead).toBeLessThan(450_000);
});

it('splits the scans of an ArrowFile', async () => {
  const file = await open(trips);
  expect(await rowsOf(await file.scan({ columns: ['id'] }).splits({ bytes: 1 }))).toHaveLength(9000);
  await file.close();
});

slowIt('together give each row of any query once', async () => {
  const table = expectedColumns('every-type.arrow').map(({ name, values }) => ({
    name,
    values: [...values, ...values, ...values],
  }));
  const input = [everyType, fixturePath('every-type.arrows'), everyType];
  const property = fc.asyncProperty(
    queries(
      table.map(({ name }) => name),
      60,
    ),
    async ({ take, offset, limit, ...query }) => {
      const batches = await batchesOf(await splitsOf(input, query));
      expect(columnsOf(batches, await scan(input, query).schema())).toEqual(answer(table, 60, query).columns);
    },
  );
  await fc.assert(property, { seed: 11, numRuns: sized(15, 60), includeErrorInReport: true });
});

it.each(['odd-names.arrow', 'metadata.arrow', 'feather-v1.feather', 'dictionary-deltas.arrow', 'every-type.arrow'])(
  'carries the schema of %s without loss',
  async (name) => {
    const splits = await splitsOf(fixturePath(name));
    expect(await scan(splits[0]).schema()).toEqual(await scan(fixturePath(name)).schema());
    expect(columnsOf(await batchesOf(splits)).map(({ values }) => values)).toEqual(
      expectedColumns(name).map(({ values }) => values),
    );
  },
);

it('carries partition values and file names, and skips files by them', async () => {
  const splits = await splitsOf(sales, { fileName: 'file', where: { city: { $ne: 'Oslo' } } });
  expect(splits).toHaveLength(3);
  const file = join(sales, 'year=2023/city=New%20York/pyarrow.arrow');
  expect(await rowsOf(splits, { values: 'plain' })).toEqual(salesRows.slice(0, 6).map((row) => ({ ...row, file })));
});

it('carries operands that JSON has no form for', async () => {
  const first = (name) => expectedValues('every-type.arrow', name).find((cell) => cell !== null);
  const operands = {
    int64: BigInt(first('int64')),
    decimal256: new Decimal(BigInt(first('decimal256')), 20),
    timestamp_ns: new Timestamp(BigInt(first('timestamp_ns')), 'ns', '+05:30'),
    date32: new Date(Number(first('date32'))),
    fixed_binary: Uint8Array.from(Buffer.from(first('fixed_binary'), 'hex')),
  };
  for (const [name, operand] of Object.entries(operands)) {
    const splits = await splitsOf(everyType, { columns: [name], where: { [name]: operand } });
    expect(columnsOf(await batchesOf(splits))).toEqual([{ name, values: [first(name)] }]);
  }
  const where = { float64: { $in: [Number.NaN, -Infinity] } };
  const splits = await splitsOf(fixturePath('extremes.arrow'), { columns: ['float64'], where });
  expect(await rowsOf(splits)).toEqual([{ float64: Number.NaN }, { float64: -Infinity }]);
});

it('resumes from an offset, in batches of a size', async () => {
  const [, split] = await splitsOf(trips, { columns: ['id'], where: { vendor: 2 } });
  const vendors = expectedValues('trips.arrow', 'vendor');
  const ids = expectedValues('trips.arrow', 'id').filter((id) => id >= 3000 && id < 6000 && vendors[id] === 2);
  const batches = await collect(scan(split, { offset: 100, batchSize: 64 }));
  expect(columnsOf(batches)).toEqual([{ name: 'id', values: ids.slice(100) }]);
  expect(Math.max(...batches.map((batch) => batch.numRows))).toBeLessThanOrEqual(64);
});

it('is read by another process, in another folder', async () => {
  const program = `
    import { readFileSync } from 'node:fs';
    import { scan } from 'longbow';
    process.chdir(process.argv[1]);
    const rows = [];
    for (const split of JSON.parse(readFileSync(0))) rows.push(...(await scan(split, { values: 'plain' }).toRows()));
    console.log(JSON.stringify(rows));`;
  const input = JSON.stringify(await splitsOf(relative(process.cwd(), sales)));
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program, folder], { cwd: root, input });
  expect(JSON.parse(output)).toEqual(salesRows);
});

it.each(['trips.arrow', 'trips.arrows'])('pins the version of %s', async (name) => {
  const path = join(folder, name);
  copyFileSync(fixturePath(name), path);
  const [split] = await splitsOf(path);
  copyFileSync(fixturePath('trips-lz4.arrow'), path);
  await expectError(scan(split).toRows(), 'SOURCE_CHANGED');
});

it.each([{ offset: 1 }, { limit: 1 }, { take: [1] }])('refuses a scan with %j', async (options) => {
  await expectError(splitsOf(trips, options), 'INVALID_ARGUMENT', Object.keys(options)[0]);
});

it('refuses input with no address, and an address that may hold a secret', async () => {
  const bytes = fixtureBytes('metadata.arrow');
  const http = { fetch: async () => new Response(bytes) };
  const urls = ['http://127.0.0.1/a.arrow?token=hunter2', 'http://me:hunter2@127.0.0.1/a.arrow'];
  for (const input of [bytes, new Blob([bytes]), recordingSource(bytes), streamOf(bytes), ...urls]) {
    const error = await expectError(splitsOf(input, { http }), ['INVALID_ARGUMENT', 'UNSUPPORTED']);
    expect(error.message).not.toContain('hunter2');
  }
});

it('refuses options that would change its rows, and what is not a split of ours', async () => {
  const [split] = await splitsOf(trips);
  for (const options of [{ columns: ['id'] }, { where: { id: 1 } }, { take: [0] }, { hive: false }]) {
    await expectError(scan(split, options).toRows(), 'INVALID_ARGUMENT', Object.keys(options)[0]);
  }
  await expectError(scan({ ...split, version: 99 }).toRows(), 'UNSUPPORTED', 'version');
  await expectError(scan({ version: 1, id: 'a', bytes: 1 }).toRows(), 'INVALID_ARGUMENT');
  await expectError(scan(trips).splits({ bytes: -1 }), 'INVALID_ARGUMENT', 'bytes');
});

it.each([
  { columns: 1 },
  { columns: [null] },
  { columns: [{}] },
  { batches: 1 },
  { batches: {} },
  { batches: [-1, 2] },
  { batches: [0.5, 2] },
  { batches: [0, 99] },
  { firstRow: 'x' },
  { rowIndex: 1 },
])('refuses a well-sealed split with %j', async (damage) => {
  const [split] = await splitsOf(trips);
  expect(await scan(resealed(split)).countRows()).toBe(3000);
  await expectError(
    scan(resealed({ ...split, scan: { ...split.scan, ...damage } })).toRows(),
    'INVALID_ARGUMENT',
    'split',
  );
});

it('still opens a split that was saved as version 1', async () => {
  const split = JSON.parse(readFileSync(new URL('split-version-1.json', import.meta.url), 'utf8'));
  const bytes = fixtureBytes('every-type.arrow');
  const headers = { etag: '"first"', 'content-range': `bytes 0-${bytes.length - 1}/${bytes.length}` };
  const fetch = async () => new Response(bytes, { status: 206, headers });
  const options = { http: { fetch }, s3: { endpoint: 'http://127.0.0.1', region: 'us-east-1', anonymous: true } };
  // It covers the second batch, and each part of its filter but `id >= 13` lets all rows through.
  const from13 = (name) => expectedValues('every-type.arrow', name).slice(13);
  expect(await readColumns(scan(split, options))).toEqual([
    { name: 'user', values: from13('user').map((user) => user && [user[1]]) },
    { name: 'dictionary', values: from13('dictionary') },
    { name: 'uuid', values: from13('uuid') },
    { name: 'year', values: Array(7).fill(2024) },
    { name: 'file', values: Array(7).fill('s3://lake/year=2024/every-type.arrow') },
    { name: 'row', values: from13('id') },
  ]);
});
