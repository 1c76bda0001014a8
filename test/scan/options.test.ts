// A scan means what its arguments said at the call, and its filter sees the values that its output shows.

import { join } from 'node:path';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { distantStore } from '../support/distant-store.js';
import { expectError, range, scratchFolder } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { binary, date64, encode, int32, int64, struct, tableOf, utf8, writeFolder } from '../support/tables.js';

const DAY = 86_400_000;
const id = int32((row) => row);
const table = tableOf(10, {
  id,
  big: int64(BigInt),
  day: date64((row) => new Date(row * DAY)),
  key: binary((row) => Uint8Array.of(row, 1)),
  user: struct({ name: utf8((row) => `user ${row}`), age: int32((row) => 20 + row) }),
});
const bytes = encode(table, { batchRows: 4 });

/** Each is the options, a change to them, and the rows that they meant before it. */
const SELECTIONS = {
  'a value in where': [() => ({ where: { id: 1 } }), ({ where }) => Object.assign(where, { id: 2 }), [1]],
  'a key of where': [() => ({ where: { id: 1 } }), ({ where }) => Object.assign(where, { big: 2n }), [1]],
  'an operator': [() => ({ where: { id: { $lt: 2 } } }), ({ where }) => Object.assign(where.id, { $lt: 5 }), [0, 1]],
  'a nested array': [
    () => ({ where: { $or: [{ $not: { id: { $nin: [1, 2] } } }] } }),
    ({ where }) => where.$or[0].$not.id.$nin.push(3),
    [1, 2],
  ],
  'the parts of $or': [() => ({ where: { $or: [{ id: 1 }] } }), ({ where }) => where.$or.push({ id: 2 }), [1]],
  'a Date': [() => ({ where: { day: new Date(DAY) } }), ({ where }) => where.day.setTime(2 * DAY), [1]],
  'a Date in a list': [
    () => ({ where: { day: { $in: [new Date(DAY)] } } }),
    ({ where }) => where.day.$in[0].setTime(0),
    [1],
  ],
  bytes: [() => ({ where: { key: Uint8Array.of(3, 1) } }), ({ where }) => where.key.fill(1), [3]],
  // Buffer's slice() makes no copy.
  'a Buffer': [() => ({ where: { key: { $eq: Buffer.of(3, 1) } } }), ({ where }) => where.key.$eq.fill(1), [3]],
  take: [() => ({ take: [5, 1] }), ({ take }) => take.fill(0).push(9), [5, 1]],
  'a typed take': [() => ({ take: Uint32Array.of(5, 1) }), ({ take }) => take.fill(0), [5, 1]],
  'an array-like take': [() => ({ take: { length: 1, 0: 5 } }), ({ take }) => Object.assign(take, { 0: 6 }), [5]],
  'offset and limit': [() => ({ offset: 2, limit: 1 }), (all) => Object.assign(all, { offset: 0, limit: 5 }), [2]],
};

const file = await open(bytes);

describe.each([
  ['scan()', (options) => scan(bytes, options)],
  ['scan() of a list', (options) => scan([bytes], options)],
  ['file.scan()', (options) => file.scan(options)],
])('%s copies at the call', (_, start) => {
  it.each(Object.keys(SELECTIONS))('%s', async (name) => {
    const [make, change, rows] = SELECTIONS[name];
    const options = make();
    const selection = start(options);
    expect(options, "the caller's object is left as it was").toEqual(make());
    change(options);
    expect(await selection.toRows()).toEqual(table.rowsAt(rows));
    expect(await selection.countRows()).toBe(rows.length);
  });

  it('columns, and the paths in them', async () => {
    const columns = ['id', ['user', 'name']];
    const selection = start({ columns, limit: 1 });
    columns[1][1] = 'age';
    columns[0] = 'big';
    expect(await selection.toRows()).toEqual([{ id: 0, user: { name: 'user 0' } }]);
  });

  it('one filter that is changed between three calls', async () => {
    const options = { where: { id: 0 } };
    const selections = [1, 2, 3].map((value) => {
      options.where.id = value;
      return start(options);
    });
    expect((await Promise.all(selections.map((each) => each.toRows()))).flat()).toEqual(table.rowsAt([1, 2, 3]));
  });
});

describe.each([
  ['scan()', (input, options) => scan(input, options)],
  ['open()', async (input, options) => (await open(input, options)).scan()],
])('%s copies how to read', (_, start) => {
  it('limits', async () => {
    const limits = { fields: 100 };
    const generous = start(bytes, { limits });
    limits.fields = 1;
    const strict = (async () => (await start(bytes, { limits })).toRows())();
    limits.fields = 100;
    await expectError(strict, 'LIMIT_EXCEEDED', 'fields');
    limits.fields = 1;
    expect(await (await generous).toRows()).toEqual(table.rowsAt());
  });

  it('values', async () => {
    const values = { int64: 'plain' };
    const selection = start(bytes, { values });
    values.int64 = 'exact';
    expect((await (await selection).toRows()).map((row) => row.big)).toEqual(range(0, 10));
  });

  it.each([
    ['an object', () => ({ 'x-tenant': 'a' }), (headers) => Object.assign(headers, { 'x-tenant': 'b' })],
    ['pairs', () => [['x-tenant', 'a']], (headers) => headers[0].splice(1, 1, 'b')],
    ['Headers', () => new Headers({ 'x-tenant': 'a' }), (headers) => headers.set('x-tenant', 'b')],
  ])('http.headers as %s', async (_, make, change) => {
    const { urls, http, sentHeaders } = distantStore({ bytes });
    const headers = make();
    const selection = start(urls[0], { http: { ...http, headers } });
    change(headers);
    expect(await (await selection).toRows()).toEqual(table.rowsAt());
    expect(new Set(sentHeaders.map((each) => each.get('x-tenant')))).toEqual(new Set(['a']));
  });
});

describe('scan() copies its input', () => {
  it('a list', async () => {
    const inputs = [encode(table, { end: 2 }), encode(table, { first: 2, end: 3 })];
    const selection = scan(inputs);
    inputs.reverse().push(bytes);
    expect(await selection.toRows()).toEqual(table.rowsAt([0, 1, 2]));
  });

  it('a URL', async () => {
    const { urls, http } = distantStore({ first: encode(table, { end: 2 }), second: bytes });
    const url = new URL(urls[0]);
    const selections = [scan(url, { http }), scan([url], { http })];
    url.pathname = '/second';
    for (const selection of selections) expect(await selection.toRows()).toEqual(table.rowsAt([0, 1]));
  });
});

describe('a column that a file stores and its Hive folder also names', () => {
  const root = scratchFolder();
  const part = (id, city) => encode(tableOf(1, { id: int32(() => id), ...(city && { city: utf8(() => city) }) }));
  const FOLDERS = {
    'every file': { 'city=bergen/0.arrow': part(0, 'Bergen'), 'city=oslo/0.arrow': part(1, 'Oslo') },
    'the first file': { 'city=bergen/0.arrow': part(0, 'Bergen'), 'city=oslo/0.arrow': part(1) },
    'a later file': { 'city=bergen/0.arrow': part(0), 'city=oslo/0.arrow': part(1, 'Oslo') },
  };
  const FILTERS = [
    ...['Oslo', 'oslo', 'Bergen', 'bergen'].map((name) => [{ city: name }, ({ city }) => city === name]),
    [{ city: { $ne: 'oslo' } }, ({ city }) => city !== 'oslo'],
    [{ $not: { city: { $in: ['Oslo', 'bergen'] } } }, ({ city }) => city !== 'Oslo' && city !== 'bergen'],
    [{ $or: [{ city: 'Oslo' }, { id: 0 }] }, ({ city, id }) => city === 'Oslo' || id === 0],
  ];

  describe.each(['first', 'union'])('with the schema %s', (schema) => {
    slowIt.each([
      ['every file', ['Bergen', 'Oslo']],
      ['the first file', ['Bergen', 'oslo']],
      // Files are skipped unopened, so only those that settle the schema can tell that the column is stored.
      ['a later file', ['bergen', schema === 'union' ? 'Oslo' : 'oslo']],
    ])('is filtered by the value that rows show when %s stores it', async (name, cities) => {
      const folder = writeFolder(join(root, name), FOLDERS[name]);
      const all = cities.map((city, id) => ({ id, city }));
      expect(await scan(folder, { schema }).toRows()).toEqual(all);
      for (const [where, matches] of FILTERS) {
        const expected = all.filter(matches);
        const what = JSON.stringify(where);
        const selection = scan(folder, { schema, where });
        expect(await selection.toRows(), what).toEqual(expected);
        expect(await selection.countRows(), what).toBe(expected.length);
        const ids = await scan(folder, { schema, where, columns: ['id'] }).toRows();
        expect(ids, what).toEqual(expected.map(({ id }) => ({ id })));
        const splits = JSON.parse(JSON.stringify(await selection.splits({ bytes: 1 })));
        expect((await Promise.all(splits.map((split) => scan(split).toRows()))).flat(), what).toEqual(expected);
      }
    });
  });
});
