import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { column as columnOf, craftFile, int32s, NONE, types } from '../support/craft.mjs';
import { collect, columnsOf, toExpected, valuesOf } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { expectError, range } from '../support/inputs.js';

const firstBatch = async (name, options = {}) => (await open(fixtureBytes(name), options)).batch(0);
const ROWS = 11;
const expected = expectedColumns('every-type.arrow').map(({ name, values }) => ({
  name,
  values: values.slice(0, ROWS),
}));
const cells = (name) => expected.find((column) => column.name === name).values;

describe('a batch', () => {
  it('finds columns by name and position', async () => {
    const batch = await firstBatch('trips.arrow');
    expect(batch.column('fare')).toBe(batch.columns[10]);
    expect(batch.column(10)).toBe(batch.columns[10]);
    expect(batch.column(10).field).toEqual(batch.schema.fields[10]);
    await expectError(() => batch.column('fares'), 'NO_SUCH_COLUMN', '"fare"');
    await expectError(() => batch.column(16), 'NO_SUCH_COLUMN');
  });

  it('slices anywhere, and slices its slices', async () => {
    const batch = await firstBatch('every-type.arrow');
    const between = (start, end) => expected.map(({ name, values }) => ({ name, values: values.slice(start, end) }));
    for (const [start, end] of [[0], [3], [9, 10], [4, 4], [5, 99], [99], [-3], [1, -2], [7, 2]]) {
      batch.slice(start, end).validate();
      expect(columnsOf([batch.slice(start, end)]), `${start} to ${end}`).toEqual(between(start, end));
    }
    expect(columnsOf([batch.slice(3).slice(6, 8)])).toEqual(between(9, 11));
  });

  it('makes plain rows whatever the names', async () => {
    const [row] = (await firstBatch('odd-names.arrow')).toRows();
    const entries = new Map(Object.entries(row));
    expect(Object.getPrototypeOf(row)).toBe(Object.prototype);
    const names = ['__proto__', 'constructor', 'toJSON', '', 'a.b', 'twin', 'twin_2', 'twin_1'];
    expect(names.map((name) => entries.get(name))).toEqual(range(0, 8));
    expect(Object.entries(row.a)).toEqual([
      ['b', 0],
      ['__proto__', 1],
      ['twin', 2],
      ['twin_1', 3],
    ]);
  });
});

describe('a column', () => {
  it.each([0, 3])('agrees with itself on cells and nulls, from row %i', async (start) => {
    for (const column of (await firstBatch('every-type.arrow')).slice(start).columns) {
      const { field } = column;
      const values = cells(field.name).slice(start);
      const rows = range(0, values.length);
      expect(column.length).toBe(values.length);
      expect(
        rows.map((row) => toExpected(column.at(row), field)),
        field.name,
      ).toEqual(values);
      expect(
        [...column].map((cell) => toExpected(cell, field)),
        field.name,
      ).toEqual(values);
      expect(
        rows.map((row) => column.isValid(row)),
        field.name,
      ).toEqual(values.map((cell) => cell !== null));
      expect(column.nullCount, field.name).toBe(values.filter((cell) => cell === null).length);
      expect([column.at(values.length), column.isValid(values.length)]).toEqual([undefined, false]);
      expect(column.at(-1)).toEqual(column.at(values.length - 1));
      expect(Array.isArray(column.toArray())).toBe(true);
    }
  });

  it.each([
    ['int8', Int8Array],
    ['uint16', Uint16Array],
    ['uint32', Uint32Array],
    ['int64', BigInt64Array],
    ['uint64', BigUint64Array],
    ['float16', Float32Array],
    ['float64', Float64Array],
    ['time_s', Int32Array],
    ['time_ns', BigInt64Array],
    ['timestamp_us', BigInt64Array],
    ['duration_ms', BigInt64Array],
    ['date64', BigInt64Array],
  ])('%s has one stored number a row', async (name, type) => {
    const column = (await firstBatch('every-type.arrow')).slice(2).column(name);
    expect(column.values).toBeInstanceOf(type);
    expect(column.valuesAs(type)).toEqual(column.values);
    const stored = Array.from(column.values, (value, row) => (column.isValid(row) ? String(value) : 'null'));
    expect(stored).toEqual(cells(name).slice(2).map(String));
    await expectError(() => column.valuesAs(Int16Array), 'SCHEMA_MISMATCH', type.name);
  });

  it('refuses a date past the range of Date, whose count it still holds', async () => {
    const [batch] = await collect(scan(craftFile([columnOf(types.date(0), 2, [NONE, int32s(0, 2 ** 31 - 1)])])));
    expect([batch.column(0).at(0), batch.column(0).values[1]]).toEqual([new Date(0), 2 ** 31 - 1]);
    await expectError(() => batch.column(0).at(1), 'OUT_OF_RANGE', '"x"');
  });

  it('is a view over bytes in memory', async () => {
    const bytes = fixtureBytes('trips.arrow');
    for await (const batch of scan(bytes)) expect(batch.column('fare').values.buffer).toBe(bytes.buffer);
  });

  it.each([
    ['values', ['utf8', 'bool', 'dictionary', 'list', 'user', 'decimal128', 'runs', 'null']],
    ['offsets', ['int8', 'utf8', 'fixed_list', 'list_view']],
    ['indices', ['int8', 'runs']],
    ['dictionary', ['utf8', 'runs']],
  ])('has no %s on %j', async (member, names) => {
    const batch = await firstBatch('every-type.arrow');
    for (const name of names) await expectError(() => batch.column(name)[member], 'INVALID_ARGUMENT', name);
  });

  it.each(['list', 'large_list', 'map'])('%s has offsets into its child', async (name) => {
    const { offsets, children, length } = (await firstBatch('every-type.arrow')).slice(3).column(name);
    const items = valuesOf(children[0]);
    expect(offsets).toHaveLength(length + 1);
    const lists = range(0, length).map((row) => items.slice(offsets[row], offsets[row + 1]));
    expect(lists).toEqual(
      cells(name)
        .slice(3)
        .map((list) => list ?? []),
    );
  });

  it('slices the children of a struct or fixed-size list with it', async () => {
    const batch = (await firstBatch('every-type.arrow')).slice(3, 9);
    const present = (name, read) =>
      cells(name)
        .slice(3, 9)
        .map((cell, row) => cell && read(row));
    const members = batch.column('user').children.map(valuesOf);
    const items = valuesOf(batch.column('fixed_list').children[0]);
    expect([members[0].length, items.length]).toEqual([6, 18]);
    expect(present('user', (row) => members.map((member) => member[row]))).toEqual(cells('user').slice(3, 9));
    expect(present('fixed_list', (row) => items.slice(3 * row, 3 * row + 3))).toEqual(cells('fixed_list').slice(3, 9));
    expect(batch.column('int8').children).toEqual([]);
  });

  it('has the indices and values of its dictionary', async () => {
    const { indices, dictionary } = (await firstBatch('every-type.arrow')).slice(2).column('dictionary');
    expect(indices.values).toBeInstanceOf(Int8Array);
    expect(indices.toArray().map((code) => (code === null ? null : dictionary.at(code)))).toEqual(
      cells('dictionary').slice(2),
    );
  });

  it.each([
    ['dictionary-deltas.arrows', 'colour', [0, 0, 2, 3]],
    ['dictionary-deltas.arrow', 'colour', [0, 0, 0, 0]],
    ['dictionary-replacement.arrows', 'colour', [0, 1, 2]],
    ['trips.arrow', 'payment', [0, 0, 0]],
  ])('keeps one dictionary object until it changes: %s', async (file, name, firstUses) => {
    const dictionaries = (await collect(scan(fixturePath(file)))).map((batch) => batch.column(name).dictionary);
    expect(dictionaries.map((dictionary) => dictionaries.indexOf(dictionary))).toEqual(firstUses);
  });
});
