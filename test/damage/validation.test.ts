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
  int32s,
  int64s,
  ints,
  message,
  NONE,
  schemaMessage,
  strings,
  text,
  types,
} from '../support/craft.mjs';
import { collect } from '../support/expected.js';
import { fixtureBytes } from '../support/fixtures.js';
import { chunked, expectError, recordingSource } from '../support/inputs.js';
import { changed, inlineView, longView, samples, withBuffer } from '../support/samples.mjs';

const badText = withBuffer('utf8', 2, bytes(97, 98, 0xc3, 0x28, 99));
const textOf = (...content) => column(types.utf8, 1, [NONE, int32s(0, content.length), bytes(...content)]);
const secondView = (view) => withBuffer('view', 1, concat([inlineView(text('ab')), view]));
const runsEnding = (ends) => changed('runs', { children: samples.runs[0].children.with(0, ends) });
const [entries] = samples.map[0].children;
const nullKey = column(types.utf8, 2, [bytes(0b10), int32s(0, 0, 1), text('l')], { nulls: 1, nullable: false });

/** Damage that only the contents of buffers show. */
const badData = {
  'string offsets that fall': withBuffer('utf8', 1, int32s(0, 4, 2, 5)),
  'a negative string offset': withBuffer('utf8', 1, int32s(-1, 2, 4, 5)),
  'a string offset past the data': withBuffer('utf8', 1, int32s(0, 2, 4, 6)),
  'a large offset that is right only in its low half': withBuffer('largeUtf8', 1, int64s(0, 2 ** 32 + 2, 3)),
  'bad UTF-8': badText,
  'a character cut between two strings': withBuffer('utf8', 1, int32s(0, 3, 4, 5)),
  'an overlong character': textOf(0xc0, 0x80),
  'a surrogate': textOf(0xed, 0xa0, 0x80),
  'a character past U+10FFFF': textOf(0xf4, 0x90, 0x80, 0x80),
  'list offsets that fall': withBuffer('list', 1, int32s(0, 3, 2)),
  'a list offset past the child': withBuffer('list', 1, int32s(0, 1, 5)),
  'a large list offset past the child': withBuffer('largeList', 1, int64s(0, 1, 2n ** 62n)),
  'a map offset past the entries': withBuffer('map', 1, int32s(0, 1, 3)),
  'a list view past the child': withBuffer('listView', 2, int32s(2, 4)),
  'a list view of negative size': withBuffer('listView', 2, int32s(1, -1)),
  'a list view at a negative offset': withBuffer('listView', 1, int32s(-1, 0)),
  'a view of negative length': secondView(longView(-20, 'long', 0, 0)),
  'a view into a buffer that is not there': secondView(longView(24, 'long', 1, 0)),
  'a view past its buffer': secondView(longView(24, 'onge', 0, 1)),
  'a view with the wrong prefix': secondView(longView(24, 'lung', 0, 0)),
  'bad UTF-8 inside a view': secondView(inlineView(bytes(0xff))),
  'bad UTF-8 behind a view': withBuffer('view', 2, concat([text('long'), new Uint8Array(20).fill(0xff)])),
  'an index past the dictionary': withBuffer('dictionary', 1, int32s(0, 2, 1)),
  'a negative index': withBuffer('dictionary', 1, int32s(0, -1, 1)),
  'a bad value in a dictionary': changed('dictionary', { dictionary: badText }),
  'an unknown union id': withBuffer('sparseUnion', 0, bytes(9, 0)),
  'a negative union id': withBuffer('denseUnion', 0, bytes(5, 200, 5)),
  'a union offset past its child': withBuffer('denseUnion', 1, int32s(0, 1, 1)),
  'a negative union offset': withBuffer('denseUnion', 1, int32s(-1, 0, 1)),
  'run ends that do not rise': runsEnding(ints([3, 3])),
  'a run end of zero': runsEnding(ints([0, 3])),
  'runs that end before the rows': runsEnding(ints([1, 2])),
  'a null run end': runsEnding(column(types.int(32), 2, [bytes(0b10), int32s(2, 3)], { nulls: 1 })),
  'a null count above that of the bitmap': changed('int', { nulls: 2 }),
  'a null count below that of the bitmap': withBuffer('int', 0, bytes(0b001)),
  'a null map key': changed('map', { children: [{ ...entries, children: entries.children.with(0, nullKey) }] }),
  'bad UTF-8 in the child of a list': column(types.list, 1, [NONE, int32s(0, 3)], { children: [badText] }),
  'bad UTF-8 in the child of a struct': column(types.struct, 3, [NONE], { children: [badText] }),
};

const edited = (edit) => [samples.int[0], { edit }];

/** Damage that the metadata shows. Each is `[column, options]`. */
const badHeaders = {
  'too few values': [withBuffer('int', 1, int32s(1, 2))],
  'too few bits': [changed('bool', { length: 9 })],
  'too few offsets': [withBuffer('utf8', 1, int32s(0, 2, 4))],
  'too few views': [changed('view', { length: 3 })],
  'too few type ids': [withBuffer('sparseUnion', 0, bytes(9))],
  'nulls and no bitmap': [withBuffer('int', 0, NONE)],
  'more nulls than rows': [changed('int', { nulls: 4 })],
  'a negative null count': [changed('int', { nulls: -2 })],
  'a short struct child': [changed('struct', { length: 2 })],
  'a short fixed-size list child': [changed('fixedList', { length: 2 })],
  'a short sparse union child': [changed('sparseUnion', { length: 3, buffers: [bytes(5, 5, 5)] })],
  'fewer run values than ends': [runsEnding(ints([1, 2, 3]))],
  'a column shorter than its batch': [samples.int[0], { length: 4 }],
  'a negative number of rows': [changed('int', { length: -1, nulls: 0 })],
  'a missing node': edited((header) => header.nodes.pop()),
  'a node too many': edited((header) => header.nodes.push([3, 0])),
  'a missing buffer': edited((header) => header.buffers.pop()),
  'a buffer too many': edited((header) => header.buffers.push([0, 0])),
  'a buffer past the body': edited((header) => header.buffers.splice(1, 1, [16, 12])),
  'a buffer before the body': edited((header) => header.buffers.splice(1, 1, [-8, 12])),
  'a buffer of negative length': edited((header) => header.buffers.splice(1, 1, [8, -12])),
  'a buffer offset that is right only in its low half': edited((header) =>
    header.buffers.splice(1, 1, [2 ** 32 + 8, 12]),
  ),
  'no count of view buffers': [samples.view[0], { edit: (header) => header.counts.pop() }],
  'a wrong count of view buffers': [changed('view', { dataBuffers: 2 ** 40 })],
  'a negative count of view buffers': [changed('view', { dataBuffers: -1 })],
  'a negative body length': [samples.int[0], { bodyLength: -8 }],
  'a compressed buffer with half a prefix': [column(types.int(8), 1, [NONE, bytes(1, 0, 0, 0)]), { codec: 0 }],
  'a negative decompressed length': [column(types.int(8), 1, [NONE, int64s(-2, 0)]), { codec: 0 }],
  'an LZ4 buffer that is no frame': [column(types.int(8), 1, [NONE, int64s(1, 0, 0)]), { codec: 0 }],
  'a Zstandard buffer that is no frame': [column(types.int(8), 1, [NONE, int64s(1, 0, 0)]), { codec: 1 }],
};

const ofType = (type, ...children) => column(type, 0, [], { children });
const item = ints([]);

const badTypes = {
  'a 7-bit integer': ofType(types.int(7)),
  'an unknown float precision': ofType(types.float(3)),
  'a 100-bit decimal': ofType(types.decimal(5, 0, 100)),
  'a decimal of no digits': ofType(types.decimal(0, 0, 128)),
  'a decimal with more digits than fit': ofType(types.decimal(10, 0, 32)),
  'an unknown date unit': ofType(types.date(2)),
  'an unknown time unit': ofType(types.timestamp(4)),
  'an unknown interval unit': ofType(types.interval(3)),
  'nanoseconds in 32 bits': ofType(types.time(3, 32)),
  'a negative binary size': ofType(types.fixedBinary(-1)),
  'a negative list size': ofType(types.fixedList(-1), item),
  'a list with no child': ofType(types.list),
  'a list with two children': ofType(types.list, item, item),
  'a map of integers': ofType(types.map, item),
  'a map with no values': ofType(types.map, ofType(types.struct, item)),
  'an unknown union mode': ofType(types.union(2, [0]), item),
  'too few union ids': ofType(types.union(0, [0]), item, item),
  'a repeated union id': ofType(types.union(0, [1, 1]), item, item),
  'a union id past 127': ofType(types.union(0, [128]), item),
  'text for run ends': ofType(types.runs, strings([]), item),
  'runs with no values': ofType(types.runs, item),
  'a 7-bit dictionary index': changed('dictionary', { type: types.int(7) }),
  'no type': ofType([0, undefined]),
};

const readAll = (input, options = {}) => scan(input, options).toRows();

describe.each(Object.keys(badData))('%s', (name) => {
  const file = craftFile([badData[name]]);

  it('is CORRUPT, in a named column and batch', async () => {
    for (const input of [file, recordingSource(file), chunked(craftStream([badData[name]]), 16)]) {
      await expectError(readAll(input), 'CORRUPT', '"x"', /batch 0|dictionary/);
    }
  });

  it('is thrown by every accessor, every time', async () => {
    const uses = [
      (batch) => batch.validate(),
      (batch) => batch.column(0).toArray(),
      (batch) => batch.column(0).at(0),
      (batch) => [...batch.column(0)],
    ];
    const batches = collect(scan(file));
    for (const use of [...uses, ...uses]) await expectError(async () => use((await batches)[0]), 'CORRUPT');
  });

  it('does not harm the other columns', async () => {
    const good = ints(Array(badData[name].length).fill(7), { name: 'good' });
    expect((await readAll(craftFile([badData[name], good]), { columns: ['good'] }))[0]).toEqual({ good: 7 });
  });
});

it.each(Object.keys(badHeaders))('%s is CORRUPT, even with skipValidation', async (name) => {
  const [data, options] = badHeaders[name];
  for (const craft of [craftFile, craftStream]) {
    for (const skipValidation of [false, true])
      await expectError(readAll(craft([data], options), { skipValidation }), 'CORRUPT');
  }
});

it.each(Object.keys(badTypes))('a schema with %s is refused', async (name) => {
  for (const craft of [craftFile, craftStream]) {
    await expectError(scan(craft([badTypes[name]], { messages: [] })).schema(), ['CORRUPT', 'UNSUPPORTED'], '"x"');
  }
});

it.each([
  ['a date64 that is no whole day', column(types.date(1), 1, [NONE, int64s(1)]), '"1970-01-01T00:00:00.001Z"'],
  ['the time 24:00:00', column(types.time(0, 32), 1, [NONE, int32s(86_400)]), '"24:00:00"'],
  ['a decimal past its precision', column(types.decimal(2, 0, 128), 1, [NONE, int64s(1234, 0)]), '"1234"'],
  [
    'a null in a field that is not nullable',
    column(types.int(32), 1, [bytes(0), int32s(7)], { nulls: 1, nullable: false }),
    'null',
  ],
])('%s passes, since real writers make it', async (_, odd, json) => {
  const [{ x }] = await scan(craftFile([odd])).toRows();
  expect(JSON.stringify(x)).toBe(json);
});

it('skipValidation skips the checks of values', async () => {
  const file = craftFile([badData['a null count above that of the bitmap']]);
  expect(await readAll(file, { skipValidation: true })).toEqual([{ x: 1 }, { x: null }, { x: 3 }]);
});

it('a filter does not pass over bad values that it tests', async () => {
  await expectError(scan(craftFile([badText]), { where: { x: 'ab' } }).countRows(), 'CORRUPT');
  await expectError(
    scan(craftFile([badData['an index past the dictionary']]), { where: { x: 'no' } }).countRows(),
    'CORRUPT',
  );
});

it.each([
  ['metadata before V4', { version: 2 }, ints([1])],
  ['metadata after V5', { version: 5 }, ints([1])],
  ['an unknown type', {}, column([99, []], 0, [])],
  ['an unknown codec', { codec: 2 }, ints([1])],
  ['an unknown compression method', { codec: 0, method: 1 }, ints([1])],
])('%s is UNSUPPORTED', async (_, options, data) => {
  for (const craft of [craftFile, craftStream]) await expectError(readAll(craft([data], options)), 'UNSUPPORTED');
});

describe('messages', () => {
  const [coded] = samples.dictionary;
  const [dictionary, batch] = [dictionaryMessage(coded.dictionary), batchMessage([coded])];

  it.each([
    ['a batch with no dictionary', [batch]],
    ['a dictionary that no field uses', [dictionaryMessage(coded.dictionary, { id: 5 }), batch]],
    ['a message of no kind', [dictionary, message(0, undefined, NONE)]],
    ['a batch message with no header', [dictionary, message(3, undefined, NONE)]],
  ])('%s is CORRUPT', async (_, messages) => {
    for (const craft of [craftFile, craftStream]) await expectError(readAll(craft([coded], { messages })), 'CORRUPT');
  });

  it('may not replace a dictionary in a file', async () => {
    await expectError(
      readAll(craftFile([coded], { messages: [dictionary, dictionary, batch] })),
      'CORRUPT',
      /dictionary/,
    );
  });

  it('must start with a schema', async () => {
    await expectError(readAll(concat([batch.head, batch.body])), 'CORRUPT', /schema/);
  });

  it('may not give one dictionary two types', async () => {
    await expectError(readAll(craftStream([coded, ints([0, 0, 0], { name: 'y', dictionary: ints([1]) })])), 'CORRUPT');
  });
});

it.each([
  ['starts past the end', ([, head, body]) => [2 ** 40, head, body]],
  ['starts before the file', ([, head, body]) => [-8, head, body]],
  ['starts inside its message', ([at, head, body]) => [at + 8, head, body]],
  ['is the schema', () => [8, schemaMessage([ints([])]).head.length, 0]],
  ['has no metadata', ([at, , body]) => [at, 0, body]],
  ['has too little metadata', ([at, head, body]) => [at, head - 16, body]],
  ['has a body past the end', ([at, head]) => [at, head, 2 ** 20]],
  ['has too short a body', ([at, head]) => [at, head, 0]],
])('a block that %s is CORRUPT', async (_, edit) => {
  const file = craftFile([ints([1, 2])], { editBlocks: ({ batches }) => batches.splice(0, 1, edit(batches[0])) });
  for (const input of [file, recordingSource(file)]) await expectError(readAll(input), 'CORRUPT');
});

it("a file that cannot seek is CORRUPT where its first schema is not the footer's", async () => {
  const file = craftFile([ints([-1])]);
  file.set(schemaMessage([column(types.int(32, false), 0, [])]).head, 8);
  expect(await readAll(file)).toEqual([{ x: -1 }]);
  await expectError(readAll(chunked(file, 64)), 'CORRUPT', /schema/);
});

it.each([-1, 0, 3, 2 ** 20])('a footer length of %i is refused', async (length) => {
  const file = Buffer.from(craftFile([ints([1])]));
  file.writeInt32LE(length, file.length - 10);
  await expectError(readAll(file), ['CORRUPT', 'TRUNCATED']);
});

describe('compressed buffers', () => {
  const LZ4_MAGIC = bytes(0x04, 0x22, 0x4d, 0x18);

  it.each([
    ['trips-lz4.arrow', LZ4_MAGIC],
    ['trips-zstd.arrow', bytes(0x28, 0xb5, 0x2f, 0xfd)],
  ])('in %s must have the length that they state', async (name, magic) => {
    for (const change of [-1, 1]) {
      const file = Buffer.from(fixtureBytes(name));
      const at = file.indexOf(magic) - 8;
      file.writeInt32LE(file.readInt32LE(at) + change, at);
      await expectError(readAll(file), 'CORRUPT');
    }
  });

  it('must match their checksums', async () => {
    const file = Buffer.from(fixtureBytes('polars-lz4.arrow'));
    file.write('L', file.indexOf('long to sit'));
    await expectError(readAll(file), 'CORRUPT', /checksum/);
  });
});
