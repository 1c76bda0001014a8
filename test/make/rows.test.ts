import { runInNewContext } from 'node:vm';
import {
  batchesFromRows,
  batchFromRows,
  Decimal,
  Duration,
  IntervalDayTime,
  parseType,
  scan,
  Time,
  Timestamp,
} from 'longbow';
import { describe, expect, it } from 'vitest';
import { collect } from '../support/expected.js';
import { failure, typesOf } from './support.js';

const column = (values, type) =>
  batchFromRows(
    values.map((v) => ({ v })),
    { types: type && { v: type } },
  );
const field = (name, text, nullable = true) => ({ name, type: parseType(text), nullable, metadata: new Map() });
const schemaOf = (...fields) => ({ fields, metadata: new Map() });

describe('a type that is not named', () => {
  const same = Symbol('the value itself');
  it.each([
    [1, 'double', same],
    [1n, 'int64', same],
    ['é', 'string', same],
    [false, 'bool', same],
    [new Date(-1), 'timestamp[ms, tz=UTC]', new Timestamp(-1n, 'ms', 'UTC')],
    [runInNewContext('new Date(5)'), 'timestamp[ms, tz=UTC]', new Timestamp(5n, 'ms', 'UTC')],
    [Buffer.from('a'), 'binary', Uint8Array.of(97)],
    [Float32Array.of(0.5), 'list<item: float>', [0.5]],
    [BigUint64Array.of(1n), 'list<item: uint64>', [1n]],
    [[], 'list<item: null>', same],
    [[[], null, ['a']], 'list<item: list<item: string>>', same],
    [new Map([[1n, 'a']]), 'map<int64, string>', [[1n, 'a']]],
    [{ a: { b: null } }, 'struct<a: struct<b: null>>', same],
    [new Decimal(150n, 2), 'decimal128(38, 2)', same],
    [new Timestamp(1n, 'ns'), 'timestamp[ns]', same],
    [new Time(1n, 's'), 'time32[s]', same],
    [new Duration(1n, 'us'), 'duration[us]', same],
    [new IntervalDayTime(1, -2), 'day_time_interval', same],
  ])('follows the JavaScript type, case %#: $1', (value, type, read) => {
    const batch = column([null, value, undefined]);
    expect(typesOf(batch)).toEqual([`v: ${type}`]);
    expect(batch.column(0).toArray()).toEqual([null, read === same ? value : read, null]);
  });

  it('has a column for every key, in the order of first use and then of types', () => {
    const batch = batchFromRows([{ a: 1 }, { c: 1, b: 'x', a: 2 }, {}], { types: { z: 'bool', b: 'large_string' } });
    expect(typesOf(batch)).toEqual(['a: double', 'c: double', 'b: large_string', 'z: bool']);
    expect(batch.toRows()).toEqual([
      { a: 1, c: null, b: null, z: null },
      { a: 2, c: 1, b: 'x', z: null },
      { a: null, c: null, b: null, z: null },
    ]);
  });

  it('keeps keys such as __proto__ as names, and takes nothing from Object.prototype', () => {
    const batch = batchFromRows(JSON.parse('[{"__proto__":{"__proto__":1},"constructor":2,"\\"}`":3},{}]'));
    expect(JSON.stringify(batch.toRows())).toBe(
      '[{"__proto__":{"__proto__":1},"constructor":2,"\\"}`":3},{"__proto__":null,"constructor":null,"\\"}`":null}]',
    );
  });
});

describe('a named type', () => {
  it.each([
    ['int64', 2 ** 60, 2n ** 60n],
    ['int128', -5, -5n],
    ['uint128', `${2n ** 128n - 1n}`, 2n ** 128n - 1n],
    ['int32', '1e3', 1000],
    ['float16', 0.1, 0.0999755859375],
    ['float16', -0, -0],
    ['float64', '-inf', -Infinity],
    ['decimal(5, 2)', 0.1, new Decimal(10n, 2)],
    ['timestamp[us, tz=UTC]', '1970-01-01 01:00:00.000001+01', new Timestamp(1n, 'us', 'UTC')],
    ['time[ms]', '00:01:00.5', new Time(60_500n, 'ms')],
    ['duration[us]', 1.5, new Duration(1500n, 'us')],
    ['duration[s]', 'PT1M', new Duration(60n, 's')],
    ['month_interval', 14, 14],
    ['fixed_size_list<float32>[2]', Float64Array.of(1, 2), [1, 2]],
    ['list<int16>', Int16Array.of(1, 2, 3).subarray(1), [2, 3]],
    ['sparse_union<a: int8, b: float, c: double>', 0.1, 0.1],
    ['dense_union<a: int8, b: int64>', 1000, 1000n],
    ['dense_union<a: int32, b: string>', '1', '1'],
  ])('%s takes %s', (type, value, read) => {
    expect(column([value], type).column(0).at(0)).toEqual(read);
  });

  it("reads a class's getters", () => {
    class Point {
      get x() {
        return 1;
      }
    }
    for (const options of [{ types: { x: 'int8' } }, { schema: schemaOf(field('x', 'int8')) }]) {
      expect(batchFromRows([new Point()], options).toRows()).toEqual([{ x: 1 }]);
    }
  });

  it('gives dictionaries ids of their own', () => {
    const { schema } = batchFromRows([], { types: { a: 'dictionary<string>', b: 'dictionary<string>' } });
    expect(schema.fields.map(({ type }) => type.id)).toEqual([0, 1]);
  });

  it('puts no null in a field that is not null, even under a null', () => {
    const batch = column([null, { n: 1 }], 'struct<n: int8 not null>');
    expect([batch.column(0).nullCount, batch.column(0).children[0].nullCount]).toEqual([1, 0]);
  });
});

describe('a value is refused, with its row and column,', () => {
  it.each([
    ['int8', 128],
    ['uint8', -1],
    ['int32', 1.5],
    ['int32', '1.5'],
    ['int32', NaN],
    ['int64', 2 ** 63],
    ['uint64', -1n],
    ['float32', 1e39],
    ['float16', 65_520],
    ['float64', '1e999'],
    ['decimal(4, 2)', 100],
    ['decimal(4, 2)', '0.001'],
    ['decimal(4, 2)', Infinity],
    ['date32', new Date(1)],
    ['timestamp[s]', new Date(1)],
    ['timestamp[ns]', new Date('2300-01-01')],
    ['time[ms]', -1],
    ['fixed_size_binary[2]', new Uint8Array(3)],
    ['fixed_size_list<int8>[2]', [1]],
    ['dense_union<a: int8, b: bool>', 300],
    [undefined, 2n ** 63n],
    [undefined, new Date(NaN)],
    [undefined, 'a\ud800'],
  ])('where it does not fit %s: %s', (type, value) => {
    expect(() => column([null, value], type)).toThrow(failure('OUT_OF_RANGE', /^row 1, column "v": .*; /));
  });

  it.each([
    ['int32', ''],
    ['int32', true],
    ['float64', '0x10'],
    ['string', 1],
    ['binary', 'a'],
    ['bool', 1],
    ['null', 0],
    ['date32', '2023-02-30'],
    ['timestamp[ms]', 5],
    ['timestamp[ms]', '2024-01-01T00:00Z'],
    ['timestamp[ms, tz=UTC]', '2024-01-01T00:00'],
    ['list<string>', 'ab'],
    ['list<int8 not null>', [null]],
    ['map<string, int8>', [[null, 1]]],
    ['map<string, int8>', ['ab']],
    ['struct<a: int8>', [1]],
    [undefined, new Set()],
    [undefined, () => {}],
    [undefined, Symbol('s')],
    [undefined, [1, '1']],
    [undefined, [1n, 1]],
  ])('where it is not of the kind of %s, case %#', (type, value) => {
    expect(() => column([null, value], type)).toThrow(failure('SCHEMA_MISMATCH', /^row 1, column "v": /));
  });

  it('where the schema lacks its key, or does not let it be null', () => {
    const schema = schemaOf(field('name', 'string', false), field('s', 'struct<a: int8>'));
    const build = (row) => () => batchFromRows([{ name: '', other: undefined }, row], { schema });
    expect(build({ nmae: '' })).toThrow(failure('SCHEMA_MISMATCH', /^row 1, column "nmae": .*did you mean "name"/));
    expect(build({ name: '', s: { b: 1 } })).toThrow(failure('SCHEMA_MISMATCH', /^row 1, column "s", member "b": /));
    expect(build({})).toThrow(failure('SCHEMA_MISMATCH', /^row 1, column "name": .*not null/));
  });

  it('where it is one too many for indices or run ends', () => {
    const texts = Array.from({ length: 300 }, (_, i) => `${i >> 1}`);
    expect(() => column(texts, 'dictionary<string, int8>')).toThrow(failure('OUT_OF_RANGE', /^row 256, column "v"/));
    expect(() => column(new Array(2 ** 15).fill(1), 'run_end_encoded<int16, int8>')).toThrow(
      failure('OUT_OF_RANGE', /^row 32767, column "v"/),
    );
  });

  it('where it holds itself, or its keys are data', () => {
    const cycle = {};
    cycle.left = cycle.right = [cycle];
    expect(() => column([cycle])).toThrow(failure('LIMIT_EXCEEDED', /^row 0, column "v".*cycle/));
    const wide = Object.fromEntries(Array.from({ length: 5000 }, (_, i) => [`k${i}`, null]));
    expect(() => column([{}, wide])).toThrow(failure('LIMIT_EXCEEDED', /use a Map/));
  });
});

it.each([
  [() => batchFromRows({ a: [1] }), 'INVALID_ARGUMENT', /see batchFromColumns/],
  [() => batchFromRows((async function* () {})()), 'INVALID_ARGUMENT', /see batchesFromRows/],
  [() => batchFromRows([{}, null]), 'SCHEMA_MISMATCH', /^row 1: expected an object/],
  [() => batchFromRows([], { type: {} }), 'INVALID_ARGUMENT', /did you mean "types"/],
  [() => batchFromRows([], { types: { a: 'int' } }), 'INVALID_ARGUMENT', /^the type of "a": there is no type/],
  [() => batchFromRows([], { types: { a: { kind: 'list' } } }), 'INVALID_ARGUMENT', /invalid type/],
  [() => batchFromRows([], { types: {}, schema: schemaOf() }), 'INVALID_ARGUMENT', /not both/],
  [() => batchesFromRows([], { batchRows: 0 }), 'INVALID_ARGUMENT', /batchRows/],
  [() => batchesFromRows(null), 'INVALID_ARGUMENT', /not null/],
])('wrong arguments are named, case %#', (call, code, message) => {
  expect(call).toThrow(failure(code, message));
});

describe('batchesFromRows', () => {
  it('pulls one batch of rows at a time, reads each row as it comes, and closes its source', async () => {
    const state = { pulled: 0, isClosed: false };
    async function* rows() {
      const row = { list: [] };
      try {
        for (;;) {
          row.list[0] = state.pulled++;
          yield row;
        }
      } finally {
        state.isClosed = true;
      }
    }
    const batches = [];
    for await (const batch of batchesFromRows(rows(), { batchRows: 2 })) if (batches.push(batch) === 2) break;
    expect(state).toEqual({ pulled: 4, isClosed: true });
    expect(batches.flatMap((batch) => batch.column(0).toArray())).toEqual([[0], [1], [2], [3]]);
    expect(batches[1].schema).toBe(batches[0].schema);
  });

  it('ends a batch of large rows early', async () => {
    const batches = await collect(batchesFromRows(new Array(40).fill({ blob: new Uint8Array(2 ** 20) })));
    expect(batches.map(({ numRows }) => numRows)).toEqual([32, 8]);
  });

  it.each([
    [{ a: 1, b: 1 }, /^row 2, column "b": .*after the first batch.*types/],
    [{ a: 1, empty: 1 }, /^row 2, column "empty": .*only nulls.*types/],
    [{ a: '1' }, /^row 2, column "a": .*another kind/],
  ])('keeps the schema of the first batch, and so refuses %o', async (late, message) => {
    const rows = [{ a: 1, empty: null }, { a: 2 }, late];
    await expect(collect(batchesFromRows(rows, { batchRows: 2 }))).rejects.toEqual(failure('SCHEMA_MISMATCH', message));
    const types = { a: 'int8', b: 'int8', empty: 'int8' };
    const [, last] = await collect(batchesFromRows(rows, { batchRows: 2, types }));
    expect(last.toRows()).toEqual([{ a: 1, b: late.b ?? null, empty: late.empty ?? null }]);
  });

  it('gives the named columns of no rows as an empty batch', async () => {
    expect(await collect(batchesFromRows([]))).toEqual([]);
    expect(await scan(batchesFromRows([])).toRows()).toEqual([]);
    const batches = await collect(batchesFromRows([], { types: { a: 'int8' } }));
    expect(batches.map((batch) => [batch.numRows, typesOf(batch)])).toEqual([[0, ['a: int8']]]);
  });
});
