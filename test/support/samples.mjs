// Small valid columns of each layout, with their cells. Tests and the fuzzer damage them one part at a time.
import { bytes, column, concat, int32s, int64s, ints, NONE, strings, text, types } from './craft.mjs';

const LONG = 'longer than twelve bytes';
export const inlineView = (content) => concat([int32s(content.length), content, new Uint8Array(12 - content.length)]);
export const longView = (length, prefix, buffer, offset) =>
  concat([int32s(length), text(prefix), int32s(buffer, offset)]);

const members = (numbers, words) => [ints(numbers, { name: 'a' }), strings(words, { name: 'b' })];
const entries = column(types.struct, 2, [NONE], {
  nullable: false,
  children: [strings(['k', 'l'], { name: 'key', nullable: false }), ints([1, 2], { name: 'value' })],
});
const runEnds = ints([2, 3], { name: 'run_ends', nullable: false });
const items = { children: [ints([1, 2, 3, 4])] };

/** Each is `[column, cells]`. */
export const samples = {
  int: [column(types.int(32), 3, [bytes(0b101), int32s(1, 2, 3)], { nulls: 1 }), [1, null, 3]],
  bool: [column(types.bool, 3, [NONE, bytes(0b110)]), [false, true, true]],
  null: [column(types.null, 2, [], { nulls: 2 }), [null, null]],
  yearMonth: [column(types.interval(0), 2, [NONE, int32s(14, -1)]), [14, -1]],
  dayTime: [column(types.interval(1), 1, [NONE, int32s(2, -5)]), [{ days: 2, milliseconds: -5 }]],
  utf8: [strings(['ab', 'é', 'c']), ['ab', 'é', 'c']],
  largeUtf8: [column(types.largeUtf8, 2, [NONE, int64s(0, 2, 3), text('abc')]), ['ab', 'c']],
  view: [
    column(types.utf8View, 2, [NONE, concat([inlineView(text('ab')), longView(24, 'long', 0, 0)]), text(LONG)], {
      dataBuffers: 1,
    }),
    ['ab', LONG],
  ],
  list: [column(types.list, 2, [NONE, int32s(0, 1, 4)], items), [[1], [2, 3, 4]]],
  largeList: [column(types.largeList, 2, [NONE, int64s(0, 1, 4)], items), [[1], [2, 3, 4]]],
  listView: [column(types.listView, 2, [NONE, int32s(3, 0), int32s(1, 4)], items), [[4], [1, 2, 3, 4]]],
  fixedList: [column(types.fixedList(4), 1, [NONE], items), [[1, 2, 3, 4]]],
  struct: [column(types.struct, 1, [NONE], { children: members([1], ['p']) }), [{ a: 1, b: 'p' }]],
  map: [column(types.map, 2, [NONE, int32s(0, 1, 2)], { children: [entries] }), [[['k', 1]], [['l', 2]]]],
  sparseUnion: [column(types.union(0, [5, 9]), 2, [bytes(9, 5)], { children: members([1, 2], ['p', 'q']) }), ['p', 2]],
  denseUnion: [
    column(types.union(1, [5, 9]), 3, [bytes(5, 9, 5), int32s(0, 0, 1)], { children: members([1, 2], ['p']) }),
    [1, 'p', 2],
  ],
  dictionary: [ints([1, 0, 1], { dictionary: strings(['no', 'yes']) }), ['yes', 'no', 'yes']],
  runs: [column(types.runs, 3, [], { children: [runEnds, strings(['p', 'q'], { name: 'values' })] }), ['p', 'p', 'q']],
};

/** A sample's column with some members replaced. */
export const changed = (name, members) => ({ ...samples[name][0], ...members });

/** A sample's column with one buffer replaced. */
export const withBuffer = (name, position, content, members = {}) =>
  changed(name, { buffers: samples[name][0].buffers.with(position, content), ...members });
