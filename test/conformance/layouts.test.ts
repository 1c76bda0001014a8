// What the format allows but the writers at hand never produce.
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import {
  batchMessage,
  bytes,
  column,
  concat,
  craftFile,
  craftStream,
  dictionaryMessage,
  END,
  i32,
  int32s,
  int64s,
  ints,
  NONE,
  strings,
  text,
  types,
  V4,
} from '../support/craft.mjs';
import { collect, readColumns } from '../support/expected.js';
import { expectedValues, fixtureBytes } from '../support/fixtures.js';
import { chunked, expectError, recordingSource } from '../support/inputs.js';
import { changed, inlineView, longView, samples, withBuffer } from '../support/samples.mjs';

async function cellsOf(input, options = {}) {
  const batches = await collect(scan(input, options));
  for (const batch of batches) batch.validate();
  return batches.flatMap((batch) => batch.column(0).toArray());
}

const secondIsNull = (name, position, content) => {
  const { buffers } = withBuffer(name, position, content);
  return changed(name, { nulls: 1, buffers: buffers.with(0, bytes(0b101)) });
};
const raw = (content) => concat([int64s(-1), content]);
const bigEndian = (content, width) => Buffer.from(content)[`swap${width}`]();
const items = { children: [ints([1, 2, 3, 4])] };

/** Each is `[column, cells, options]`. */
const valid = {
  ...samples,
  'string offsets that start above zero': [
    column(types.utf8, 2, [NONE, int32s(2, 3, 5), concat([bytes(255, 255), text('abc')])]),
    ['a', 'bc'],
  ],
  'list offsets that start above zero': [column(types.list, 2, [NONE, int32s(2, 3, 4)], items), [[3], [4]]],
  'no offsets for no strings': [column(types.utf8, 0, [NONE, NONE, NONE]), []],
  'no offsets for no lists': [column(types.list, 0, [NONE, NONE], { children: [ints([])] }), []],
  'buffers longer than the rows need': [column(types.int(32), 2, [NONE, concat([int32s(1, 2, 3), bytes(9)])]), [1, 2]],
  'a bitmap with no nulls in it': [column(types.int(32), 2, [bytes(0b11), int32s(1, 2)]), [1, 2]],
  'set bits past the end of a bitmap': [withBuffer('int', 0, bytes(0b11111101)), [1, null, 3]],
  'a struct child longer than its parent': [column(types.struct, 1, [NONE], items), [{ x: 1 }]],
  'a last run that ends past the rows': [changed('runs', { length: 1 }), ['p']],
  'bad UTF-8 under a null': [secondIsNull('utf8', 2, bytes(97, 98, 255, 255, 99)), ['ab', null, 'c']],
  'a wild index under a null': [secondIsNull('dictionary', 1, int32s(1, -7, 0)), ['yes', null, 'no']],
  'a wild view under a null': [
    secondIsNull('view', 1, concat([inlineView(text('ab')), longView(999, 'zzzz', 7, -1)])),
    ['ab', null],
  ],
  'a union with no type ids': [changed('sparseUnion', { type: types.union(0), buffers: [bytes(1, 0)] }), ['p', 2]],
  'a V4 union, which has a validity buffer': [
    changed('sparseUnion', { buffers: [NONE, bytes(9, 5)] }),
    ['p', 2],
    { version: V4 },
  ],
  'a V4 run-end column, which has a validity buffer': [
    changed('runs', { buffers: [NONE] }),
    ['p', 'p', 'q'],
    { version: V4 },
  ],
  'a fixed-size list of no items': [column(types.fixedList(0), 2, [NONE], { children: [ints([])] }), [[], []]],
  'a fixed-size binary of no bytes': [column(types.fixedBinary(0), 2, [NONE, NONE]), [NONE, NONE]],
  'a struct of no children': [column(types.struct, 2, [NONE]), [{}, {}]],
  'buffers that are not aligned': [column(types.int(64), 2, [NONE, int64s(5, -6)]), [5n, -6n], { shift: 3 }],
  'a raw buffer in a compressed batch': [column(types.int(32), 2, [NONE, raw(int32s(1, 2))]), [1, 2], { codec: 0 }],
  'an empty buffer with a prefix': [column(types.int(32), 1, [int64s(0), raw(int32s(1))]), [1], { codec: 1 }],
  'big-endian large strings': [
    withBuffer('largeUtf8', 1, bigEndian(int64s(0, 2, 3), 64)),
    ['ab', 'c'],
    { endianness: 1 },
  ],
  'big-endian list views': [
    changed('listView', {
      buffers: [NONE, bigEndian(int32s(1, 0), 32), bigEndian(int32s(1, 2), 32)],
      children: [column(types.int(8), 2, [NONE, bytes(7, 8)])],
    }),
    [[8], [7, 8]],
    { endianness: 1 },
  ],
  'big-endian views': [
    withBuffer(
      'view',
      1,
      concat([
        bytes(0, 0, 0, 5),
        text('abcde'),
        new Uint8Array(7),
        bytes(0, 0, 0, 17),
        text('than'),
        bytes(0, 0, 0, 0, 0, 0, 0, 7),
      ]),
    ),
    ['abcde', 'than twelve bytes'],
    { endianness: 1 },
  ],
};

it.each(Object.keys(valid))('reads %s', async (name) => {
  const [data, cells, options] = valid[name];
  for (const craft of [craftFile, craftStream]) {
    const input = craft([data], options);
    expect(await cellsOf(input)).toEqual(cells);
    expect(input, 'the input is unchanged').toEqual(craft([data], options));
    expect(await cellsOf(chunked(input, 5))).toEqual(cells);
    expect(await cellsOf(recordingSource(input), { offset: 1, batchSize: 1 })).toEqual(cells.slice(1));
    expect(await cellsOf(input, { take: [...cells.keys()].reverse() })).toEqual(cells.toReversed());
  }
});

it.each([
  [[8, []], { kind: 'date64' }],
  [[9, []], { kind: 'time', unit: 'ms' }],
  [[18, []], { kind: 'duration', unit: 'ms' }],
  [[10, []], { kind: 'timestamp', unit: 's', timezone: null }],
  [types.timestamp(3, ''), { kind: 'timestamp', unit: 'ns', timezone: null }],
  [[7, [i32(9), i32(2)]], { kind: 'decimal', bitWidth: 128, precision: 9, scale: 2 }],
  [[3, []], { kind: 'float16' }],
  [[11, []], { kind: 'interval', unit: 'yearMonth' }],
])('fills in the defaults of type %j', async (type, expected) => {
  const { fields } = await scan(craftStream([column(type, 0, [])], { messages: [] })).schema();
  expect(fields[0].type).toEqual(expected);
});

it('takes an absent index type for int32', async () => {
  expect(await cellsOf(craftStream([changed('dictionary', { type: [2, undefined] })]))).toEqual(['yes', 'no', 'yes']);
});

describe('streams', () => {
  const [coded] = samples.dictionary;

  it('need no end marker', async () => {
    expect(await cellsOf(craftStream([ints([1, 2])]).slice(0, -END.length))).toEqual([1, 2]);
  });

  it('may follow each other, each with its own dictionaries', async () => {
    const both = concat([craftStream([coded]), craftStream([ints([0], { dictionary: strings(['maybe']) })])]);
    expect(await cellsOf(both)).toEqual(['yes', 'no', 'yes', 'maybe']);
    expect(await cellsOf(chunked(both, 1))).toEqual(['yes', 'no', 'yes', 'maybe']);
  });

  it('may follow each other in the old framing', async () => {
    const name = 'legacy-framing.arrows';
    const [{ values }] = await readColumns(scan(concat([fixtureBytes(name), fixtureBytes(name)])));
    expect(values).toEqual([...expectedValues(name, 'list'), ...expectedValues(name, 'list')]);
  });

  it('may not change their schema on the way', async () => {
    const both = concat([craftStream([ints([1])]), craftStream([strings(['a'])])]);
    await expectError(cellsOf(both), 'SCHEMA_MISMATCH');
  });

  it('may have a column of nulls before its dictionary', async () => {
    const nulls = column(types.int(32), 2, [bytes(0), int32s(0, 0)], { nulls: 2 });
    const messages = [batchMessage([nulls]), dictionaryMessage(coded.dictionary), batchMessage([coded])];
    expect(await cellsOf(craftStream([coded], { messages }))).toEqual([null, null, 'yes', 'no', 'yes']);
  });
});

it('reads two columns that share a dictionary, together or alone', async () => {
  const dictionary = strings(['no', 'yes']);
  const columns = [ints([0], { dictionary, name: 'a' }), ints([1], { dictionary, name: 'b' })];
  const file = craftFile(columns, { messages: [dictionaryMessage(dictionary), batchMessage(columns)] });
  expect(await scan(file).toRows()).toEqual([{ a: 'no', b: 'yes' }]);
  expect(await scan(file, { columns: ['b'] }).toRows()).toEqual([{ b: 'yes' }]);
});

it('reads a file whose first message is padded to byte 64', async () => {
  const editBlocks = ({ batches }) => {
    batches[0][0] += 56;
  };
  const file = craftFile([ints([1, 2])], { editBlocks });
  const padded = concat([file.subarray(0, 8), new Uint8Array(56), file.subarray(8)]);
  expect(await cellsOf(padded)).toEqual([1, 2]);
  expect(await cellsOf(chunked(padded, 7))).toEqual([1, 2]);
});

it('reads a file whose dictionaries follow its batches', async () => {
  const [coded, cells] = samples.dictionary;
  const file = craftFile([coded], { messages: [batchMessage([coded]), dictionaryMessage(coded.dictionary)] });
  expect(await cellsOf(file)).toEqual(cells);
  expect(await cellsOf(chunked(file, 7))).toEqual(cells);
});
