import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { compareNativeTypes, formatType, nativeType, nativeTypeEquals, nativeTypeKey, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { describeWith, root } from '../support/needs.js';
import { askPython } from '../values/python.js';
import { refusal } from '../values/refusal.js';

const field = (name, type, nullable = true) => ({ name, type, nullable, metadata: new Map() });
const [int8, int32, utf8] = [{ kind: 'int8' }, { kind: 'int32' }, { kind: 'utf8' }];
const struct = (...children) => ({ kind: 'struct', children });
const list = (kind, child = field('item', int8)) => ({ kind, child });
const map = ([entries, key, value], keysSorted = false, valueType = int8) => ({
  kind: 'map',
  keysSorted,
  child: field(entries, struct(field(key, utf8, false), field(value, valueType)), false),
});
const union = (mode, typeIds) => ({
  kind: 'union',
  mode,
  typeIds,
  children: [field('a', int8, false), field('b', utf8)],
});
const decimal = (bitWidth, precision, scale) => ({ kind: 'decimal', bitWidth, precision, scale });
const dictionary = (valueType) => ({ kind: 'dictionary', id: 0, indexType: int8, valueType, ordered: true });
const runs = (type) => ({ kind: 'runEndEncoded', runEnds: field('e', int32, false), values: field('v', type) });
const kinds = (...names) => names.map((kind) => ({ kind }));

describe('formatType', () => {
  it.each([
    [{ kind: 'interval', unit: 'yearMonth' }, 'month_interval'],
    [{ kind: 'interval', unit: 'dayTime' }, 'day_time_interval'],
    [list('list', field('l', int8, false)), 'list<l: int8 not null>'],
    [struct(), 'struct<>'],
    [map(['e', 'k', 'v'], true), 'map<string, int8, keys_sorted>'],
    [union('dense', [5, 7]), 'dense_union<a: int8 not null=5, b: string=7>'],
    [runs(utf8), 'run_end_encoded<run_ends: int32, values: string>'],
  ])('prints case %# as pyarrow does', (type, text) => expect(formatType(type)).toBe(text));

  it('refuses what is not a type', () => {
    for (const wrong of [undefined, 'int8', field('a', int8), { kind: 'Int8' }]) {
      expect(() => formatType(wrong)).toThrow(refusal('data type'));
      expect(() => nativeType(wrong)).toThrow(refusal('data type'));
    }
    expect(() => nativeTypeKey(int8)).toThrow(refusal('nativeType'));
  });
});

describeWith(['python'], 'formatType against pyarrow', () => {
  it.each(['every-type.arrows', 'polars.arrows', 'duckdb.arrows'])('prints the types of %s', async (name) => {
    const path = join(root, 'fixtures/data', name);
    const expected = askPython(
      `
import pyarrow as pa
result = [str(getattr(field.type, 'storage_type', field.type)) for field in pa.ipc.open_stream(cases).schema]`,
      path,
    );
    const { fields } = await scan(readFileSync(path)).schema();
    expect(fields.map(({ type }) => formatType(type))).toEqual(expected);
  });
});

describe('logical types', () => {
  /** Each row holds layouts of one logical type, which no other row has. */
  const groups = [
    ['Null', { kind: 'null' }],
    ['Boolean', { kind: 'bool' }],
    ...[8, 16, 32, 64].flatMap((bits) => [
      [`Int${bits}`, { kind: `int${bits}` }, dictionary({ kind: `int${bits}` })],
      [`UInt${bits}`, { kind: `uint${bits}` }],
    ]),
    ...[16, 32, 64].map((bits) => [`Float${bits}`, { kind: `float${bits}` }]),
    ['String', ...kinds('utf8', 'largeUtf8', 'utf8View'), dictionary(utf8), runs(dictionary(utf8))],
    ['Binary', ...kinds('binary', 'largeBinary', 'binaryView')],
    ['Date', ...kinds('date32', 'date64')],
    ...[2, 10].map((size) => ['FixedSizeBinary', { kind: 'fixedSizeBinary', size }]),
    ['Decimal', decimal(32, 5, 2), decimal(256, 5, 2)],
    ['Decimal', decimal(32, 6, 2)],
    ['Decimal', decimal(32, 5, -2)],
    ['Timestamp', { kind: 'timestamp', unit: 's', timezone: null }, { kind: 'timestamp', unit: 's', timezone: '' }],
    ['Timestamp', { kind: 'timestamp', unit: 's', timezone: 'null' }],
    ['Timestamp', { kind: 'timestamp', unit: 'ms', timezone: null }],
    ...['s', 'ns'].flatMap((unit) => [
      ['Time', { kind: 'time', unit }],
      ['Duration', { kind: 'duration', unit }],
    ]),
    ...['yearMonth', 'dayTime', 'monthDayNano'].map((unit) => ['Interval', { kind: 'interval', unit }]),
    ['List', list('list'), list('largeList'), list('listView'), list('largeListView', field('item', runs(int8)))],
    ['List', list('list', field('l', int8))],
    ['List', list('list', field('item', int8, false))],
    ...[1, 2].map((size) => ['FixedSizeList', { ...list('fixedSizeList'), size }]),
    ['Struct', struct(field('a', int8), field('b', utf8)), struct(field('a', int8), field('b', dictionary(utf8)))],
    ['Struct', struct(field('b', utf8), field('a', int8))],
    ['Struct', struct(field('a: int8, b', utf8))],
    ['Map', map(['entries', 'key', 'value']), map(['e', 'k', 'v'], true)],
    ['Map', map(['entries', 'key', 'value'], false, int32)],
    ['Union', union('dense', [0, 1]), union('sparse', [0, 1])],
    ['Union', union('dense', [1, 0])],
  ];
  const types = groups.flatMap(([kind, ...layouts], group) =>
    layouts.map((type) => ({ kind, group, type: nativeType(type) })),
  );

  it('have the right kinds', () => {
    expect(types.map(({ type }) => type.kind)).toEqual(types.map(({ kind }) => kind));
  });

  it('agree in equality, key and order', () => {
    const sorted = types.toSorted((a, b) => compareNativeTypes(a.type, b.type));
    for (const [i, a] of sorted.entries()) {
      for (const [j, b] of sorted.entries()) {
        const same = a.group === b.group;
        expect(nativeTypeEquals(a.type, b.type)).toBe(same);
        expect(nativeTypeKey(a.type) === nativeTypeKey(b.type)).toBe(same);
        expect(compareNativeTypes(a.type, b.type)).toBe(same ? 0 : Math.sign(i - j));
      }
    }
  });

  it('are plain data, whatever the order of their properties', () => {
    expect(nativeTypeEquals({ scale: 2, kind: 'Decimal', precision: 5 }, nativeType(decimal(64, 5, 2)))).toBe(true);
    expect(structuredClone(nativeType(list('largeList')))).toEqual({
      kind: 'List',
      child: { name: 'item', type: { kind: 'Int8' }, nullable: true },
    });
  });
});
