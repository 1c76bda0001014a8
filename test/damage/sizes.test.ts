// Nothing here is timed, but work that grew with the square of these sizes would outlast the test's timeout,
// at full size.

import { closeSync, openSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { open, StreamDecoder, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import {
  batchMessage,
  column,
  concat,
  craftFile,
  craftStream,
  dictionaryMessage,
  int32s,
  int64s,
  ints,
  NONE,
  schemaMessage,
  strings,
  text,
  trailer,
  types,
} from '../support/craft.mjs';
import { chunked, range, recordingSource, scratchFolder } from '../support/inputs.js';
import { slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';

const folder = scratchFolder();
const formats = { file: craftFile, stream: craftStream };

it('reads a file past 4 GiB, with blocks, buffers and string offsets past 2^32', async () => {
  const FAR = 2 ** 32 + 1024;
  const columns = [
    column(types.largeUtf8, 2, [NONE, int64s(FAR, FAR + 3, FAR + 7), NONE], { name: 'word' }),
    ints([1, 2], { name: 'n' }),
  ];
  // The text buffer is a hole with seven bytes at its end, and the numbers lie behind it.
  const edit = ({ buffers }) => buffers.splice(2, 3, [24, FAR + 7], [0, 0], [FAR + 32, 8]);
  const huge = batchMessage(columns, { edit, bodyLength: FAR + 40 });
  const small = batchMessage([column(types.largeUtf8, 1, [NONE, int64s(0, 4), text('last')]), ints([3])]);
  const start = concat([text('ARROW1\0\0'), schemaMessage(columns).head]);
  const body = start.length + huge.head.length;
  const batches = [
    [start.length, huge.head.length, FAR + 40],
    [body + FAR + 40, small.head.length, small.body.length],
  ];
  const path = join(folder, 'sparse.arrow');
  const descriptor = openSync(path, 'w');
  writeSync(descriptor, concat([start, huge.head, columns[0].buffers[1]]));
  const end = concat([text('faraway\0'), int32s(1, 2), small.head, small.body, trailer(columns, { batches })]);
  writeSync(descriptor, end, 0, end.length, body + FAR + 24);
  closeSync(descriptor);

  const rows = [
    { word: 'far', n: 1 },
    { word: 'away', n: 2 },
    { word: 'last', n: 3 },
  ];
  const file = await open(path);
  expect((await file.info()).size).toBeGreaterThan(2 ** 32);
  expect((await file.batch(1)).toRows()).toEqual(rows.slice(2));
  expect(await file.scan({ columns: ['n'] }).toColumns()).toEqual({ n: Int32Array.of(1, 2, 3) });
  expect(await file.scan({ offset: 1 }).toRows()).toEqual(rows.slice(1));
  expect(await file.scan({ take: [2, 0] }).toRows()).toEqual([rows[2], rows[0]]);
  expect(await file.scan({ batchSize: 1 }).toRows()).toEqual(rows);
  await file.close();
});

describe.each(thinned(Object.keys(formats), 2))('in the %s format', (format) => {
  const craft = formats[format];

  const BATCHES = sized(5000, 100_000);
  const DELTAS = sized(1000, 10_000);

  slowIt(`reads ${BATCHES} batches`, async () => {
    const { kind, head } = batchMessage([ints([0])]);
    const messages = range(0, BATCHES).map((n) => ({ kind, head, body: int32s(n, 0) }));
    const bytes = craft([ints([])], { messages });
    const { x } = await scan(recordingSource(bytes)).toColumns();
    expect([x.length, x.every((value, row) => value === row)]).toEqual([BATCHES, true]);
    expect(await scan(chunked(bytes, bytes.length)).countRows()).toBe(BATCHES);
    const take = range(0, BATCHES / 5).map((index) => (index * 7919) % BATCHES);
    expect([...(await scan(bytes, { take }).toColumns()).x]).toEqual(take);
  });

  slowIt('reads 10,000 columns', async () => {
    const names = range(0, 10_000).map((n) => `c${n}`);
    const bytes = craft(names.map((name, n) => ints([n, -n], { name })));
    const [row] = await scan(recordingSource(bytes)).toRows();
    expect(Object.values(row)).toEqual(range(0, 10_000));
    const [reversed] = await scan(bytes, { columns: names.toReversed(), offset: 1 }).toRows();
    expect([Object.keys(reversed)[0], reversed.c9999]).toEqual(['c9999', -9999]);
    expect(await scan([bytes, bytes], { schema: 'union' }).toRows()).toHaveLength(4);
  });

  it(`reads a dictionary grown by ${DELTAS} deltas`, async () => {
    const words = (delta) => range(0, 20).map((index) => `word ${delta * 20 + index}`);
    const messages = range(0, DELTAS).flatMap((delta) => [
      dictionaryMessage(strings(words(delta)), { delta: delta > 0 }),
      batchMessage([ints([delta * 20 + 19, 0])]),
    ]);
    const bytes = craft([ints([], { dictionary: strings([]) })], { messages });
    const { x } = await scan(recordingSource(bytes)).toColumns();
    expect(x).toEqual(range(0, DELTAS).flatMap((delta) => [words(delta)[19], 'word 0']));
    expect(await scan(bytes, { where: { x: 'word 0' } }).countRows()).toBe(DELTAS);
  });
});

slowIt('takes a message of 2 MB a byte at a time', async () => {
  const bytes = craftStream([column(types.int(8), 2 ** 21, [NONE, new Uint8Array(2 ** 21).fill(3)])]);
  const decoder = await StreamDecoder.create();
  const batches = [];
  for (let at = 0; at < bytes.length; at++) batches.push(...decoder.push(bytes.subarray(at, at + 1)));
  expect(batches.map((batch) => [batch.numRows, batch.column(0).at(-1)])).toEqual([[2 ** 21, 3]]);
});
