import { expect, it } from 'vitest';
import { makeField } from '../../src/types/data-type.js';
import { fitsType, isSameType } from '../../src/types/same-type.js';

const [none, int32, int64, utf8] = ['null', 'int32', 'int64', 'utf8'].map((kind) => ({ kind }));
const list = (type, kind = 'list', name = 'item', nullable = true) => ({
  kind,
  child: makeField(name, type, nullable),
});
const struct = (types) => ({ kind: 'struct', children: Object.entries(types).map((entry) => makeField(...entry)) });
const map = (types) => ({ ...list(struct(types), 'map'), keysSorted: false });
const timestamp = (unit, timezone) => ({ kind: 'timestamp', unit, timezone });

it.each([
  ['layouts', list(utf8), list({ kind: 'dictionary', indexType: int32, valueType: { kind: 'utf8View' } }, 'listView')],
  ["a list's child", list(int32), list(int32, 'list', 'element', false)],
  ["the names of a map's fields", map({ key: utf8, value: int32 }), map({ keys: utf8, items: int32 })],
  ['an empty zone', timestamp('us', ''), timestamp('us', null)],
])('types are the same whatever %s', (_, a, b) => {
  expect([isSameType(a, b), isSameType(b, a), fitsType(a, b), fitsType(b, a)]).toEqual([true, true, true, true]);
});

it.each([
  ['width', list(int32), list(int64)],
  ['unit', timestamp('us', null), timestamp('ns', null)],
  ['zone', timestamp('us', 'UTC'), timestamp('us', null)],
  ['size', { ...list(int32, 'fixedSizeList'), size: 2 }, { ...list(int32, 'fixedSizeList'), size: 3 }],
  ["a struct's names", struct({ a: int32 }), struct({ b: int32 })],
  ["a struct's order", struct({ a: int32, b: int32 }), struct({ b: int32, a: int32 })],
  ["a struct's members", struct({ a: int32 }), struct({ a: int32, b: int32 })],
])('types differ by %s', (_, a, b) => {
  expect([isSameType(a, b), isSameType(b, a), fitsType(a, b), fitsType(b, a)]).toEqual([false, false, false, false]);
});

it('the null type fits any other at any depth, but is not the same', () => {
  const [a, b] = [none, utf8].map((type) => struct({ tags: list(type) }));
  expect([fitsType(a, b), fitsType(b, a), isSameType(a, b)]).toEqual([true, false, false]);
});
