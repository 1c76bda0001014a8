import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { countingFile } from '../support/counting-file.js';
import { collect, readColumns } from '../support/expected.js';
import { expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, scratchFolder, settled, streamOf } from '../support/inputs.js';

const trips = fixturePath('trips.arrow');
const counts = fixturePath('empty-batches.arrow');
const countRows = [1, 2, 3, 4, 5].map((n) => ({ n, text: `#${n}` }));
const folder = scratchFolder();

describe('a scan is a description', () => {
  it('reads nothing before the first pull', async () => {
    const source = recordingSource(fixtureBytes('trips.arrow'));
    const stream = streamOf(fixtureBytes('trips.arrows'));
    for (const description of [scan(source), scan(stream)]) {
      description[Symbol.asyncIterator]();
      description.rows();
      description.stream();
      expect(description.stats).toEqual({ requests: 0, bytesRead: 0, rows: 0 });
    }
    expect(await settled(() => source.log.bytes + stream.state.pulled)).toBe(0);
  });

  it('keeps its errors for the first pull', async () => {
    const descriptions = [scan(42), scan(trips, { limit: -1 }), scan(trips, null), scan(join(folder, 'none.arrow'))];
    for (const description of descriptions) {
      const iterator = description[Symbol.asyncIterator]();
      const stream = description.stream();
      await expectError(iterator.next(), ['INVALID_ARGUMENT', 'NOT_FOUND']);
      await expectError(stream.getReader().read(), ['INVALID_ARGUMENT', 'NOT_FOUND']);
    }
  });

  it.each(['empty-batches.arrow', 'empty-batches.arrows'])('runs afresh each time, also at once: %s', async (name) => {
    const description = scan(fixturePath(name));
    const runs = await Promise.all([description.toRows(), collect(description.rows()), description.toRows()]);
    expect([...runs, await description.toRows()]).toEqual(Array(4).fill(countRows));
    expect(description.stats.rows).toBe(20);
  });

  it('keeps the options that it was given', async () => {
    const options = { offset: 0, limit: 1 };
    const file = await open(fixtureBytes('empty-batches.arrow'));
    const pages = [scan(counts, options), file.scan(options)];
    options.offset = 3;
    for (const page of pages) expect(await page.toRows()).toEqual(countRows.slice(0, 1));
  });

  it('answers pulls that do not wait for each other in order', async () => {
    const iterator = scan(counts)[Symbol.asyncIterator]();
    const results = await Promise.all(range(0, 8).map(() => iterator.next()));
    expect(results.map(({ value }) => value?.numRows)).toEqual([0, 3, 0, 0, 2, 0, undefined, undefined]);
  });

  it('shares metadata between runs and adds up their stats', async () => {
    const source = recordingSource(fixtureBytes('trips.arrow'));
    const description = scan(source, { columns: ['id'] });
    await collect(description);
    const first = source.log.bytes;
    await collect(description);
    expect(source.log.bytes - first).toBeLessThanOrEqual(9000 * 8);
    expect(description.stats).toEqual({ requests: source.log.reads.length, bytesRead: source.log.bytes, rows: 18_000 });
  });

  it.each(['trips.arrow', 'trips.arrows'])('pins one version of %s', async (name) => {
    const path = join(folder, name);
    copyFileSync(fixturePath(name), path);
    const description = scan(path);
    await collect(description);
    copyFileSync(fixturePath('trips-lz4.arrow'), path);
    await expectError(collect(description), 'SOURCE_CHANGED', name);
  });

  it('allows one run of input that is read once, and schema() is not one', async () => {
    const description = scan(chunked(fixtureBytes('empty-batches.arrows'), 50));
    expect((await description.schema()).fields).toHaveLength(2);
    expect(await description.toRows()).toEqual(countRows);
    expect((await description.schema()).fields).toHaveLength(2);
    await expectError(description.toRows(), 'INVALID_ARGUMENT', /once/);
  });

  it('tells formats apart by content, not by extension', async () => {
    for (const name of ['trips.arrows', 'feather-v1.feather', 'polars.arrow']) {
      copyFileSync(fixturePath(name), join(folder, 'misnamed.parquet'));
      const [{ values }] = await readColumns(scan(join(folder, 'misnamed.parquet'), { columns: ['id'] }));
      expect(values).toEqual(expectedValues(name, 'id'));
    }
  });
});

describe('schema()', () => {
  it('describes the output, as the batches do', async () => {
    const description = scan(trips, { columns: ['fare', 'id'], where: { vendor: 1 }, rowIndex: 'row' });
    const schema = await description.schema();
    expect(schema.fields.map(({ name, type }) => `${name} ${type.kind}`)).toEqual([
      'fare float64',
      'id int64',
      'row float64',
    ]);
    expect(description.stats.rows).toBe(0);
    expect((await collect(description))[0].schema).toEqual(schema);
  });

  it('checks columns and where', async () => {
    await expectError(scan(trips, { columns: ['faer'] }).schema(), 'NO_SUCH_COLUMN', '"fare"');
    await expectError(scan(trips, { where: { faer: 1 } }).schema(), 'NO_SUCH_COLUMN', '"fare"');
    await expectError(scan(trips, { where: { fare: 'ten' } }).schema(), 'INVALID_ARGUMENT', 'fare');
  });

  it('survives structuredClone', async () => {
    const schema = await scan(fixturePath('every-type.arrow')).schema();
    expect(structuredClone(schema)).toStrictEqual(schema);
  });
});

describe('stream()', () => {
  it('gives the batches', async () => {
    const stream = scan(counts).stream();
    expect(stream).toBeInstanceOf(ReadableStream);
    expect((await collect(stream)).map((batch) => batch.numRows)).toEqual([0, 3, 0, 0, 2, 0]);
  });

  it.each([
    ['no-batches.arrow', {}],
    ['no-batches.arrows', {}],
    ['every-type.arrow', { where: { id: -1 } }],
    ['every-type.arrows', { limit: 0, rowIndex: 'row' }],
  ])('gives one empty batch for %s with %j', async (name, options) => {
    const description = scan(fixturePath(name), options);
    const batches = await collect(description.stream());
    expect(batches.map((batch) => batch.toRows())).toEqual([[]]);
    expect(batches[0].schema).toEqual(await description.schema());
    expect(batches[0].columns.map((column) => column.toArray())).toEqual(batches[0].schema.fields.map(() => []));
  });
});

describe('toColumns()', () => {
  it('is typed for ints and floats with no nulls, and Arrays otherwise', async () => {
    const columns = await scan(trips).toColumns();
    const classes = { id: BigInt64Array, vendor: Int32Array, fare: Float64Array, lon: Float32Array };
    for (const [name, column] of Object.entries(columns)) expect(column).toHaveLength(9000, name);
    for (const [name, type] of Object.entries(classes)) expect(columns[name]).toBeInstanceOf(type);
    for (const name of ['passengers', 'tip', 'shared', 'payment', 'pickup', 'note'])
      expect(columns[name]).toBeInstanceOf(Array);
    expect([...columns.fare]).toEqual(expectedValues('trips.arrow', 'fare'));
    expect(columns.tip).toEqual(expectedValues('trips.arrow', 'tip'));
  });

  it('gives numbers for plain 64-bit integers', async () => {
    const { id } = await scan(trips, { columns: ['id'], values: 'plain' }).toColumns();
    expect([...id]).toEqual(range(0, 9000));
  });

  it('has every column where there are no rows', async () => {
    expect(await scan(fixturePath('no-batches.arrow')).toColumns()).toEqual({ n: new Int32Array(0), text: [] });
  });

  it('names columns as rows do', async () => {
    const odd = scan(fixturePath('odd-names.arrow'));
    expect(Object.keys(await odd.toColumns())).toEqual(Object.keys((await odd.toRows())[0]));
  });
});

it('countRows() reads no bodies without a filter, and only its columns with one', async () => {
  const bytes = countingFile({ batches: 16, rows: 50_000 });
  const [plain, filtered] = [recordingSource(bytes), recordingSource(bytes)];
  expect(await scan(plain, { offset: 10 }).countRows()).toBe(799_990);
  expect(plain.log.bytes).toBeLessThan(100_000);
  expect(await scan(filtered, { where: { n: { $lt: 60_000 } } }).countRows()).toBe(60_000);
  expect(filtered.log.bytes).toBeLessThan(0.55 * bytes.length);
});

describe('onProgress', () => {
  async function reportsOf(input, options = {}) {
    const reports = [];
    const description = scan(input, { ...options, onProgress: (progress) => reports.push(progress) });
    await collect(description);
    expect(reports.at(-1).rows).toBe(description.stats.rows);
    return reports;
  }

  it.each([
    ['trips.arrow', {}],
    ['trips.arrows', {}],
    ['trips.arrow', { where: { vendor: 1 }, batchSize: 500 }],
    ['trips.arrow', { offset: 2000, limit: 5000 }],
    ['trips.arrow', { take: [8000, 1] }],
    ['sales', {}],
  ])('only rises, and ends at 1, for %s with %j', async (name, options) => {
    const reports = await reportsOf(fixturePath(name), options);
    for (const key of ['bytesRead', 'rows', 'fraction']) {
      const figures = reports.map((report) => report[key]);
      expect(figures, key).toEqual(figures.toSorted((a, b) => a - b));
    }
    expect(reports.at(-1).bytesRead).toBeGreaterThan(0);
    expect(reports.at(-1).fraction).toBe(1);
  });

  it('has no fraction while the size is unknown', async () => {
    const [first] = await reportsOf(chunked(fixtureBytes('trips.arrows'), 1000));
    expect(first.fraction).toBeUndefined();
  });
});
