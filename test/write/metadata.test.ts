// The rule for metadata, by every way of writing. readers.test.ts has pandas and polars read the results.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as arrow from 'apache-arrow';
import { ArrowEncoderStream, scan, toIPC, withColumns, write } from 'longbow';
import { describe, expect, it } from 'vitest';
import { complaint, longbow, printed } from '../cli/command.js';
import { collect } from '../support/expected.js';
import { expectError, recordingSource, scratchFolder, streamOf } from '../support/inputs.js';
import { writeFolder } from '../support/tables.js';
import { encode } from './support.js';

const textMap = (object = {}) =>
  new Map(
    Object.entries(object).map(([key, value]) => [key, typeof value === 'string' ? value : JSON.stringify(value)]),
  );

/** A file by apache-arrow. Each column is its values, or `{ values, type, nullable, metadata }`. */
function fileOf(columns, metadata = {}) {
  const described = Object.keys(columns).map((name) => ({
    name,
    ...(Array.isArray(columns[name]) ? { values: columns[name] } : columns[name]),
  }));
  const vectors = described.map(({ values, type = new arrow.Int32() }) => arrow.vectorFromArray(values, type));
  const fields = described.map(
    ({ name, nullable = true, metadata: own }, i) => new arrow.Field(name, vectors[i].type, nullable, textMap(own)),
  );
  const data = arrow.makeData({ type: new arrow.Struct(fields), children: vectors.map(({ data }) => data[0]) });
  const batch = new arrow.RecordBatch(new arrow.Schema(fields, textMap(metadata)), data);
  return arrow.tableToIPC(new arrow.Table([batch]), 'file');
}

const folderOf = (...files) =>
  writeFolder(scratchFolder(), Object.fromEntries(files.map((file, i) => [`${i}.arrow`, file])));
const noteOf = ({ metadata }, key) => JSON.parse(metadata.get(key));

async function written(batches, options = {}) {
  const path = join(scratchFolder(), 'out.arrow');
  await write(batches, path, options);
  return readFileSync(path);
}

async function converted(input, options) {
  const path = join(scratchFolder(), 'out.arrow');
  const flags = Object.entries(options).flatMap(([name, value]) => [
    `--${name.replace('orderBy', 'order-by')}`,
    name === 'where' ? JSON.stringify(value) : `${value}`,
  ]);
  const { code, stderr } = await longbow(['convert', input, path, ...flags]);
  if (code !== 0) throw Object.assign(new Error(stderr), { exitCode: code });
  return readFileSync(path);
}

const ROUTES = {
  write: (input, options) => written(scan(input, options)),
  toIPC: (input, options) => toIPC(scan(input, options)),
  ArrowEncoderStream: (input, options) => encode(scan(input, options).stream(), new ArrowEncoderStream()),
  convert: converted,
};

const RANGE = { kind: 'range', name: 'year', start: 2001, stop: 2004, step: 1 };
const pandas = (numpy_type, index_columns = []) => ({
  index_columns,
  columns: [{ name: 'v', field_name: 'v', pandas_type: numpy_type.toLowerCase(), numpy_type, metadata: null }],
});
const epsg = (code, more = {}) => ({ ...more, id: { authority: 'EPSG', code } });
const geo = (column) => ({
  primary_column: 'g',
  columns: { g: { encoding: 'WKB', geometry_types: ['Point'], ...column } },
});
const places = (column) =>
  fileOf({ v: [1], g: { values: [Uint8Array.of(1)], type: new arrow.Binary() } }, { geo: geo(column) });
const features = (names) => ({ info: { features: { v: { _type: 'ClassLabel', names } } } });
const labelled = (names) => fileOf({ v: [0, 1], n: [1, 2] }, { huggingface: features(names) });
const withField = (metadata) => fileOf({ v: { values: [1], metadata } });
const notNull = fileOf({ v: { values: [1], nullable: false }, n: { values: [1], nullable: false } });
const withNull = fileOf({ v: [null, 2], n: { values: [2, 3], nullable: false } });

describe.each(Object.entries(ROUTES))('metadata through %s', (route, output) => {
  const schemaOf = async (files, options = {}) => arrow.tableFromIPC(await output(folderOf(...files), options)).schema;
  async function expectRefusal(files, options, wording) {
    const error = await output(folderOf(...files), options).catch((failure) => failure);
    expect(error).toMatchObject(route === 'convert' ? { exitCode: 1 } : { code: 'SCHEMA_MISMATCH' });
    expect(error.message).toMatch(wording);
  }
  const all = { pandas: ` ${JSON.stringify(pandas('int32', [RANGE]))}`, r: 'A\n3\n', _PL_FLAGS: '[1]', mine: 'kept' };
  const years = fileOf({ v: [3, 1, 2], n: [1, 2, 3] }, all);

  it('is all kept by a plain copy', async () => {
    expect((await schemaOf([years])).metadata).toEqual(textMap(all));
    expect(noteOf(await schemaOf([places({ bbox: [0, 0, 1, 1] })]), 'geo')).toEqual(geo({ bbox: [0, 0, 1, 1] }));
  });

  it.each([{ orderBy: 'v' }, { where: { v: 1 } }, { offset: 1 }, { take: [2, 1, 0] }])(
    'loses what speaks of rows under %j',
    async (options) => {
      const schema = await schemaOf([years], options);
      expect([...schema.metadata.keys()]).toEqual(['pandas', 'mine']);
      expect(noteOf(schema, 'pandas')).toEqual(pandas('int32'));
    },
  );

  it('keeps a range index, and names no other columns, when columns are chosen', async () => {
    expect(noteOf(await schemaOf([years], { columns: ['n'] }), 'pandas')).toEqual({
      index_columns: [RANGE],
      columns: [],
    });
    expect((await schemaOf([places({})], { columns: ['v'] })).metadata.size).toBe(0);
  });

  it("gives a widened column pandas' wider dtype", async () => {
    const narrow = fileOf({ v: { values: [1], type: new arrow.Int8() } }, { pandas: pandas('Int8') });
    const schema = await schemaOf([narrow, fileOf({ v: [4000] })], { schema: 'union' });
    expect(noteOf(schema, 'pandas')).toEqual(pandas('Int32'));
  });

  it('keeps what merged geometries share, however their system is spelt', async () => {
    const first = places({ crs: epsg(3857), bbox: [0, 0, 1, 1] });
    const second = places({ crs: epsg(3857, { name: 'Mercator' }), bbox: [5, 5, 6, 6], geometry_types: ['Polygon'] });
    expect(noteOf(await schemaOf([first, second]), 'geo')).toEqual(geo({ crs: epsg(3857), geometry_types: [] }));
  });

  it('is refused where files disagree on what values mean, unless the column is left out', async () => {
    const swapped = [labelled(['cat', 'dog']), labelled(['dog', 'cat'])];
    await expectRefusal(swapped, {}, /1\.arrow: column "v" differs in its class labels from .*0\.arrow/);
    await expectRefusal(swapped, { orderBy: 'n' }, /class labels/);
    await expectRefusal([places({}), places({ crs: epsg(3857) })], {}, /"g" differs in its coordinate system/);
    const period = (freq) =>
      withField({ 'ARROW:extension:name': 'pandas.period', 'ARROW:extension:metadata': { freq } });
    await expectRefusal([period('D'), period('M')], {}, /extension type/);
    expect(noteOf(await schemaOf(swapped, { columns: ['n'] }), 'huggingface')).toEqual({ info: { features: {} } });
    expect(noteOf(await schemaOf(swapped, { limit: 2 }), 'huggingface')).toEqual(features(['cat', 'dog']));
  });

  it('comes from the files that a filter leaves', async () => {
    const files = { 'k=a/0.arrow': labelled(['cat', 'dog']), 'k=b/0.arrow': labelled(['dog', 'cat']) };
    const { schema } = arrow.tableFromIPC(await output(writeFolder(scratchFolder(), files), { where: { k: 'b' } }));
    expect(noteOf(schema, 'huggingface')).toEqual(features(['dog', 'cat']));
  });

  it('keeps a vocabulary only where every file has it', async () => {
    const [yx, zx] = ['1;y1;x', '1;z1;x'].map((values) => withField({ _PL_ENUM_VALUES2: values, mine: 'kept' }));
    expect([...(await schemaOf([yx, yx])).fields[0].metadata.keys()]).toEqual(['_PL_ENUM_VALUES2', 'mine']);
    expect([...(await schemaOf([yx, zx])).fields[0].metadata.keys()]).toEqual(['mine']);
    const partly = await schemaOf([labelled(['cat', 'dog']), fileOf({ v: [7], n: [1] })]);
    expect(noteOf(partly, 'huggingface')).toEqual({ info: { features: {} } });
  });

  it.each([{}, { orderBy: 'n' }])('has a field nullable if any file does, under %j', async (options) => {
    expect((await schemaOf([notNull, withNull], options)).fields.map(({ nullable }) => nullable)).toEqual([
      true,
      false,
    ]);
    const lacking = fileOf({ v: { values: [2], nullable: false } });
    expect((await schemaOf([notNull, lacking], options)).fields.map(({ nullable }) => nullable)).toEqual([false, true]);
  });

  it.each([{}, { orderBy: 'n' }])(
    'calls a dictionary ordered only if every file has the same, under %j',
    async (options) => {
      const graded = (...values) =>
        fileOf({
          v: { values, type: new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), 0, true) },
          n: values.map((_, i) => -i),
        });
      const three = graded('low', 'mid', 'high');
      const same = arrow.tableFromIPC(await output(folderOf(three, three), options));
      expect([same.schema.fields[0].type.isOrdered, ...same.getChild('v').data[0].dictionary]).toEqual([
        true,
        'low',
        'mid',
        'high',
      ]);
      expect((await schemaOf([graded('low', 'high'), three], options)).fields[0].type.isOrdered).toBe(false);
    },
  );

  it('loosens nested fields and sorted keys too', async () => {
    const nested = (isStrict) => {
      const entries = new arrow.Struct([
        new arrow.Field('key', new arrow.Utf8()),
        new arrow.Field('value', new arrow.Int32(), !isStrict),
      ]);
      const type = new arrow.Map_(new arrow.Field('entries', entries) as never, isStrict);
      return fileOf({ m: { values: [new Map([['a', isStrict ? 1 : null]])], type } });
    };
    const [{ type }] = (await schemaOf([nested(true), nested(false)])).fields;
    expect([type.keysSorted, ...type.children[0].type.children.map(({ nullable }) => nullable)]).toEqual([
      false,
      false,
      true,
    ]);
  });
});

describe('metadata', () => {
  async function* joined(...files) {
    for (const file of files) yield* scan(file);
  }

  it('of batches that cannot be foreseen is checked as they come', async () => {
    await expectError(written(joined(notNull, withNull)), 'SCHEMA_MISMATCH', 'nulls in "v"');
    const swapped = [labelled(['cat', 'dog']), labelled(['dog', 'cat'])];
    await expectError(written(joined(...swapped)), 'SCHEMA_MISMATCH', 'class labels');
    await expectError(written(scan(swapped.map((file) => streamOf(file)))), 'SCHEMA_MISMATCH', 'class labels');
  });

  it('allows nulls for an array of batches, and for a pipe that has not been read', async () => {
    for (const batches of [await collect(joined(notNull, withNull)), scan([notNull, streamOf(withNull)])]) {
      const table = arrow.tableFromIPC(await written(batches));
      expect([table.schema.fields[0].nullable, ...table.getChild('v')]).toEqual([true, 1, null, 2]);
    }
  });

  it("that is the caller's own is written as it is", async () => {
    const sorted = scan([places({ bbox: [0, 0, 1, 1] }), places({ crs: epsg(3857) })], { orderBy: 'v' });
    const { fields } = await sorted.schema();
    const metadata = textMap({ geo: geo({ crs: null, bbox: [0, 0, 9, 9] }), r: 'mine' });
    const schema = { fields: fields.map((field) => ({ ...field, nullable: false })), metadata };
    expect(await scan(await toIPC(sorted, { schema })).schema()).toEqual(schema);
  });

  it('has no range index for the last rows, or for a scan of a sorted scan', async () => {
    const years = fileOf({ v: [3, 1, 2] }, { pandas: pandas('int32', [RANGE]) });
    for (const batches of [scan(years).stream({ last: 2 }), scan(scan(years, { orderBy: 'v' }))]) {
      expect(noteOf(arrow.tableFromIPC(await written(batches)).schema, 'pandas').index_columns).toEqual([]);
    }
  });

  it('follows batches through withColumns', async () => {
    const years = fileOf({ v: [3, 1, 2] }, { pandas: pandas('Int32', [RANGE]) });
    const noteAfter = async (options) => {
      const [batch] = await collect(scan(years, options));
      return noteOf(arrow.tableFromIPC(await toIPC(withColumns(batch, { v: [0.5, 1, 2] }))).schema, 'pandas');
    };
    expect(await noteAfter({})).toEqual(pandas('Float64', [RANGE]));
    expect(await noteAfter({ orderBy: 'v' })).toEqual(pandas('Float64'));
  });

  it('stops looking at files when the output is cancelled', async () => {
    const waiting = [];
    const silent = recordingSource(withNull, (_offset, _length, signal) => {
      waiting.push(signal);
      return new Promise((resolve) => signal.addEventListener('abort', resolve));
    });
    const reader = scan([notNull, silent]).stream().pipeThrough(new ArrowEncoderStream()).getReader();
    reader.read();
    await expect.poll(() => waiting.length).toBeGreaterThan(0);
    await new Promise((resolve) => setTimeout(resolve, 50));
    await reader.cancel();
    await expect.poll(() => waiting.every(({ aborted }) => aborted)).toBe(true);
  });

  it('costs no read where there is no claim to check', async () => {
    const requestsOf = async (use) => {
      const both = scan(
        [0, 1].map((n) => recordingSource(fileOf({ v: [n] }, { pandas: pandas('int32') }))),
        { rowIndex: 'row', fileName: 'file' },
      );
      await use(both);
      return both.stats.requests;
    };
    expect(await requestsOf(written)).toBe(await requestsOf(collect));
  });

  it('is the same in the type that the command prints, and in its standard output', async () => {
    const folder = folderOf(notNull, withNull);
    expect(await printed(['schema', folder, '--format', 'ts'])).toMatch(/v: number \| null;\s+n: number;/);
    const { bytes } = await longbow(['cat', folder, '--format', 'arrow']);
    expect(arrow.tableFromIPC(bytes).schema.fields[0].nullable).toBe(true);
    const swapped = folderOf(labelled(['cat', 'dog']), labelled(['dog', 'cat']));
    expect(await complaint(1, ['cat', swapped, '--format', 'arrow'])).toContain('class labels');
  });
});
