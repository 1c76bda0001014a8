// What the command is built on, used as a program would. apache-arrow writes the inputs.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as arrow from 'apache-arrow';
import { CsvEncoderStream, cellFormatter, info, listFiles, openDataset, scan, validate, write } from 'longbow';
import { describe, expect, it } from 'vitest';
import { scratchFolder, writeFiles } from '../package/consumer.js';
import { collect } from '../support/expected.js';

const tableOf = (ids) =>
  new arrow.Table({
    id: arrow.vectorFromArray(ids, new arrow.Int32()),
    note: arrow.vectorFromArray(
      ids.map((id) => (id % 2 ? `=${id}` : null)),
      new arrow.Utf8(),
    ),
  });
const FILE = arrow.tableToIPC(tableOf([0, 1, 2]), 'file');
const STREAM = arrow.tableToIPC(tableOf([3, 4]), 'stream');
const folder = writeFiles(scratchFolder(), { 'a.arrow': FILE, 'b.arrows': STREAM });
const mixed = writeFiles(scratchFolder(), { 'a.arrow': 'id,note\n1,x\n', 'b.arrow': FILE });
const piped = (bytes) => new Blob([bytes]).stream();
const idsOf = async (batches) => (await collect(batches)).flatMap((batch) => batch.column('id').toArray());

describe('info', () => {
  const zipped = gzipSync(FILE);
  it.each([
    ['a path', () => join(folder, 'a.arrow'), { format: 'file', size: FILE.length }, 3],
    ['a piped stream', () => piped(STREAM), { format: 'stream', size: STREAM.length }, 2],
    ['a piped file', () => piped(FILE), { format: 'file', size: FILE.length }, 3],
    ['gzip', () => zipped, { format: 'file', wrapper: 'gzip', size: zipped.length }, 3],
  ])('describes %s', async (_, input, facts, numRows) => {
    const found = await info(input());
    expect(found).toMatchObject({ ...facts, batches: [{ numRows, codec: null }], index: undefined });
    expect(found.schema.fields.map(({ name }) => name)).toEqual(['id', 'note']);
  });

  it('refuses a list', () => expect(info([FILE])).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' }));
});

it('listFiles and validate go on past a file that is not Arrow', async () => {
  const [bad, good] = await listFiles(mixed);
  expect(good).toMatchObject({ address: join(mixed, 'b.arrow'), size: FILE.length });
  await expect(bad.info()).rejects.toMatchObject({ code: 'NOT_ARROW', places: [bad.name] });
  expect((await good.info()).batches).toEqual([{ numRows: 3, codec: null }]);
  expect(await collect(validate(mixed))).toMatchObject([
    { error: { code: 'NOT_ARROW' } },
    { error: undefined, rows: 3, batches: 1, hasIndex: false },
  ]);
});

it.each([
  [{}, [2, 3, 4]],
  [{ where: { id: { $ne: 3 } } }, [1, 2, 4]],
  [{ limit: 4 }, [1, 2, 3]],
  [{ where: { id: { $gt: 0 } }, offset: 1, limit: 2 }, [2, 3]],
  [{ orderBy: { column: 'id', descending: true } }, [2, 1, 0]],
  [{ take: [4, 0, 0, 3] }, [0, 0, 3]],
])('the last rows of a scan with %j', async (options, ids) => {
  expect(await idsOf(scan(folder, options).stream({ last: 3 }))).toEqual(ids);
  expect(await idsOf(scan([FILE, piped(STREAM)], options).stream({ last: 3 }))).toEqual(ids);
});

it('selectColumns chooses from the schema of a pipe', async () => {
  const selectColumns = ({ fields }) => [fields.length - 1];
  expect(await scan(piped(STREAM), { selectColumns }).toRows()).toEqual([{ note: '=3' }, { note: null }]);
});

it('onEvent hears of each read and its end', async () => {
  const events = [];
  const name = join(folder, 'a.arrow');
  await scan(name, { index: false, onEvent: (event) => events.push(event) }).toRows();
  const ofType = (wanted) => events.filter(({ type }) => type === wanted);
  expect(ofType('bytes').reduce((sum, { length }) => sum + length, 0)).toBe(FILE.length);
  expect(ofType('range')).toEqual([{ type: 'range', name, offset: 0, length: FILE.length }]);
  expect(['start', 'request', 'end', 'footer'].map((type) => ofType(type).length)).toEqual([1, 1, 1, 1]);
});

it('a dataset describes its files, and tells their versions apart', async () => {
  const place = writeFiles(scratchFolder(), { 'a.arrow': FILE, 'b.arrows': STREAM });
  const before = await openDataset(place);
  expect(await before.info(1)).toMatchObject({ size: STREAM.length, batches: [{ numRows: 2 }] });
  await expect(before.info(2)).rejects.toMatchObject({ code: 'OUT_OF_RANGE' });
  const after = await openDataset(writeFiles(place, { 'b.arrows': FILE }));
  expect(after.versions.map((version, i) => version === before.versions[i])).toEqual([true, false]);
  await Promise.all([before.close(), after.close()]);
});

it('write takes bytes, whole or not at all', async () => {
  const place = scratchFolder();
  const counts = [];
  const csv = scan(STREAM)
    .stream()
    .pipeThrough(new CsvEncoderStream({ onFormulas: (count) => counts.push(count) }));
  const text = "id,note\r\n3,'=3\r\n4,\r\n";
  expect(await write(csv, join(place, 'out.csv'), { format: 'bytes' })).toEqual({ bytes: text.length });
  await expect(write([FILE, 'text'], join(place, 'out.csv'), { format: 'bytes' })).rejects.toThrow('Uint8Arrays');
  expect([readdirSync(place), readFileSync(join(place, 'out.csv'), 'utf8'), counts]).toEqual([['out.csv'], text, [1]]);
});

it('cellFormatter prints a cell, with other text for the values inside it', async () => {
  const type = new arrow.List(new arrow.Field('item', new arrow.Int32(), true));
  const [batch] = await collect(
    scan(arrow.tableToIPC(new arrow.Table({ x: arrow.vectorFromArray([[1, null], null], type) }))),
  );
  const texts = (options) => [0, 1].map((row) => [...cellFormatter(batch.column(0), options)(row)].join(''));
  const replacer = (values) => (values.field.name === 'item' ? (row) => ({ text: [`"${values.at(row)}`] }) : undefined);
  expect(texts()).toEqual(['[1,null]', '']);
  expect(texts({ json: true, replacer })).toEqual(['["\\"1",null]', 'null']);
  expect(() => [...cellFormatter(batch.column(0))(2)]).toThrow('below 2');
});

it("an error can be put in a program's own words", async () => {
  const error = await scan(FILE, { rowIndex: 'id' })
    .toRows()
    .catch((failure) => failure);
  expect(error.places).toEqual(['the bytes']);
  expect(error.explain((option) => `<${option}>`)).toMatch(/^<rowIndex> is "id"/);
});
