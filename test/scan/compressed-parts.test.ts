// Some rows of a compressed batch cost only the start of each buffer or, where their places are known, a few blocks.

import fc from 'fast-check';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { SeekingReader } from '../../src/formats/ipc/seeking-reader.js';
import { frameOfBlocks, lz4Blocks, lz4Frame, zstdFrame, zstdRuns } from '../codecs/frames.js';
import { randomFor } from '../fuzz/mutate.mjs';
import { framesOfBatch, withFrames } from '../support/block-frames.mjs';
import { column, concat, craftFile, int64s, NONE, types } from '../support/craft.mjs';
import { distantStore } from '../support/distant-store.js';
import { collect, columnsOf } from '../support/expected.js';
import { chunked, expectError, range, recordingSource } from '../support/inputs.js';
import { KiB } from '../support/memory.js';
import { slowIt } from '../support/needs.js';
import { answer, queries } from '../support/queries.js';
import { sized, thinned } from '../support/size.js';
import { encode, float64, int32, mixedTable, noise, tableOf, utf8, utf8View } from '../support/tables.js';

const BLOCK = 4 * KiB;
const framed = (frameOf) => (bytes) => concat([int64s(bytes.length), frameOf(bytes)]);
const raw = (bytes) => concat([int64s(-1), bytes]);
const linked = framed((contents) => frameOfBlocks(lz4Blocks(contents, 65_536, true), { linked: true, contents }));
const inBlocks = framed((bytes) => frameOfBlocks(lz4Blocks(bytes, BLOCK), {}));
const inCheckedBlocks = framed((contents) => frameOfBlocks(lz4Blocks(contents, BLOCK), { contents }));
const rawUnlessHalved = (store) => (bytes) => {
  const stored = store(bytes);
  return stored.length < bytes.length / 2 ? stored : raw(bytes);
};

const knowingBlocks = (file, work, edit = (frame) => frame) =>
  withFrames(SeekingReader, (batch) => framesOfBatch(file, batch, BLOCK).map((frame) => frame && edit(frame)), work);

async function remotely(file, query) {
  const { urls, http, cost } = distantStore({ file });
  return { rows: await scan(urls[0], { ...query, http }).toRows(), cost };
}

const TAIL = 64 * KiB;
const ROWS = 200_000;
const tall = tableOf(ROWS, {
  id: int32((row) => row),
  price: float64((row) => (row % 9 === 0 ? null : noise(1, row) % 5000)),
  note: utf8((row) => `note ${noise(2, row) % 100_000}`),
});

describe('any query', () => {
  const table = mixedTable(12_000);
  const expectedTable = table.expected();
  const SOME = [
    { limit: 1 },
    { offset: 6001, limit: 2500 },
    { take: [4000, 3, 7000, 2047, 2048] },
    { where: { id: { $in: [5, 3000, 6100] } } },
    { where: { uint16: { $lt: 900 } }, limit: 7 },
  ];

  slowIt.each(
    thinned(
      [
        ['linked LZ4', { compression: 'lz4', store: linked }],
        ['Zstandard', { compression: 'zstd' }],
        ['Zstandard and raw buffers', { compression: 'zstd', store: rawUnlessHalved(framed(zstdFrame)) }],
        ['an LZ4 stream', { compression: 'lz4', format: 'stream' }],
        ['known blocks', { compression: 'lz4', store: inBlocks }],
        ['known blocks with checksums', { compression: 'lz4', store: inCheckedBlocks }],
        ['known blocks and raw buffers', { compression: 'lz4', store: rawUnlessHalved(inBlocks) }],
      ],
      2,
    ),
  )('gives the right rows of %s', async (name, options) => {
    const file = encode(table, { ...options, batchRows: 6000 });
    const check = async () => {
      const some = [
        ...thinned(SOME, 2, name.length),
        ...fc.sample(queries(table.names, table.numRows), { seed: name.length, numRuns: sized(1, 4) }),
      ];
      for (const [i, query] of some.entries()) {
        const selection = scan(i % 3 === 2 ? file : recordingSource(file), query);
        const batches = await collect(selection);
        const rows = batches.reduce((sum, batch) => sum + batch.numRows, 0);
        const columns = columnsOf(batches, batches[0]?.schema ?? (await selection.schema()));
        const expected = answer(expectedTable, table.numRows, query);
        if (JSON.stringify({ rows, columns }) !== JSON.stringify(expected)) expect({ rows, columns }).toEqual(expected);
      }
    };
    await (name.startsWith('known') ? knowingBlocks(file, check) : check());
  });
});

describe('prefixes', () => {
  const lz4 = encode(tall, { compression: 'lz4', store: linked });

  it.each([
    ['LZ4', lz4, 40 * KiB],
    ['Zstandard', encode(tall, { compression: 'zstd' }), 480 * KiB],
    ['raw buffers', encode(tall, { compression: 'lz4', store: raw }), 48 * KiB],
  ])('of %s hold the first rows, in one round trip after the header', async (_, file, most) => {
    const { rows, cost } = await remotely(file, { limit: 10 });
    expect(rows).toEqual(tall.rowsAt(range(0, 10)));
    expect(cost.bytes).toBeLessThan(TAIL + most);
    expect(cost.roundTrips).toBe(3);
  });

  it('reach about as far as the last wanted row', async () => {
    const { rows, cost } = await remotely(lz4, { take: [ROWS / 4, 17] });
    expect(rows).toEqual(tall.rowsAt([ROWS / 4, 17]));
    expect(cost.bytes).toBeLessThan(TAIL + lz4.length / 3);
  });

  it.each(['lz4', 'zstd'])('of %s take few more round trips where the data is uneven', async (compression) => {
    const uneven = tableOf(400_000, { n: int32((row) => (row < 100_000 ? noise(3, row) | 0 : 0)) });
    const { rows, cost } = await remotely(encode(uneven, { compression }), { offset: 99_000, limit: 5 });
    expect(rows).toEqual(uneven.rowsAt(range(99_000, 99_005)));
    expect(cost.roundTrips).toBeLessThanOrEqual(5);
  });

  it('follow views to wherever they point', async () => {
    const cell = (row) => `a string that is not inline, ${row}`;
    const views = tableOf(20_000, { text: utf8View(cell, { shuffled: true, bufferBytes: 200_000 }) });
    const { rows } = await remotely(encode(views, { compression: 'lz4' }), { limit: 20 });
    expect(rows).toEqual(views.rowsAt(range(0, 20)));
  });

  it('grow as an open file is paged through, and no byte is fetched twice', async () => {
    const source = recordingSource(lz4);
    const file = await open(source);
    for (let offset = 0; offset < ROWS; offset += 2000) {
      expect(await file.scan({ offset, limit: 3 }).toRows()).toEqual(tall.rowsAt(range(offset, offset + 3)));
    }
    expect(source.log.bytes).toBeLessThan(TAIL + 1.02 * lz4.length);
    expect(source.log.reads.length).toBeLessThan(40);
  });

  it('serve scans of one open file that run at once', async () => {
    const file = await open(recordingSource(lz4));
    await file.scan({ limit: 1 }).toRows();
    const offsets = [90_000, 10, 40_000, 199_990, 140_000];
    const pages = await Promise.all(offsets.map((offset) => file.scan({ offset, limit: 4 }).toRows()));
    expect(pages).toEqual(offsets.map((offset) => tall.rowsAt(range(offset, offset + 4))));
  });

  it('decompress only the start of a huge buffer, from any input', async () => {
    const bytes = concat([int64s(2 ** 30), zstdRuns(2 ** 13, 7)]);
    const file = craftFile([column(types.int(8), 2 ** 30, [NONE, bytes])], { codec: 1 });
    const limits = { decompressedBytes: 2 ** 20 };
    for (const input of [file, chunked(file, 1000)]) {
      expect(await scan(input, { limit: 2, limits }).toRows()).toEqual([{ x: 7 }, { x: 7 }]);
    }
    await expectError(
      scan(file, { offset: 2 ** 21, limit: 2, limits }).toRows(),
      'LIMIT_EXCEEDED',
      'decompressedBytes',
    );
  });

  it.each([
    [
      'a frame that holds less than its rows',
      (bytes) => concat([int64s(bytes.length), lz4Frame(bytes.subarray(0, 400))]),
    ],
    ['a declared length below its rows', (bytes) => concat([int64s(400), lz4Frame(bytes)])],
    ['a negative length', (bytes) => concat([int64s(-7), lz4Frame(bytes)])],
    ['a raw buffer that is too short', (bytes) => raw(bytes.subarray(0, 400))],
  ])('refuse %s', async (_, store) => {
    const file = encode(tableOf(100_000, { id: int32((row) => row) }), { compression: 'lz4', store });
    await expectError(scan(recordingSource(file), { offset: 1000, limit: 1 }).toRows(), 'CORRUPT', 'column "id"');
  });
});

describe('known blocks', () => {
  const file = encode(tall, { compression: 'lz4', store: inBlocks });

  it.each([
    ['frames', file],
    ['frames and raw buffers', encode(tall, { compression: 'lz4', store: rawUnlessHalved(inBlocks) })],
  ])('give one row of %s for a block of each buffer, with its text in the same round trip', async (_, bytes) => {
    const { rows, cost } = await knowingBlocks(bytes, () => remotely(bytes, { offset: 150_001, limit: 1 }));
    expect(rows).toEqual(tall.rowsAt([150_001]));
    expect(cost.bytes).toBeLessThan(TAIL + 6 * BLOCK);
    expect(cost.roundTrips).toBe(3);
  });

  it('give scattered rows in as few round trips', async () => {
    const take = [180_000, 5, 61_000, 120_500];
    const { rows, cost } = await knowingBlocks(file, () => remotely(file, { take }));
    expect(rows).toEqual(tall.rowsAt(take));
    expect(cost.bytes).toBeLessThan(TAIL + take.length * 7 * BLOCK);
    expect(cost.roundTrips).toBe(4);
  });

  it('give a zone for its own blocks', async () => {
    const query = { columns: ['id'], offset: 16 * 8192, limit: 8192 };
    const { rows, cost } = await knowingBlocks(file, () => remotely(file, query));
    expect(rows).toEqual(range(query.offset, query.offset + 8192).map((id) => ({ id })));
    expect(cost.bytes).toBeLessThan(TAIL + 4 * 8192 + KiB);
  });

  it('are kept for the next page of an open file', async () => {
    const source = recordingSource(file);
    await knowingBlocks(file, async () => {
      const opened = await open(source);
      await opened.scan({ offset: 100_000, limit: 2 }).toRows();
      const before = source.log.bytes;
      expect(await opened.scan({ offset: 100_002, limit: 2 }).toRows()).toEqual(tall.rowsAt([100_002, 100_003]));
      expect(source.log.bytes).toBe(before);
    });
  });

  const starts = (edit) => (frame) => ({ ...frame, starts: edit(frame.starts) });
  it.each([
    ['a smaller block size', (frame) => ({ ...frame, blockBytes: BLOCK - 1 })],
    ['a larger block size', (frame) => ({ ...frame, blockBytes: BLOCK + 1 })],
    ['no block size', (frame) => ({ ...frame, blockBytes: 0 })],
    ['a smaller size', (frame) => ({ ...frame, size: frame.size - 1 })],
    ['a larger size', (frame) => ({ ...frame, size: frame.size + 1 })],
    ['a huge size', (frame) => ({ ...frame, size: frame.size * 2 ** 20, blockBytes: BLOCK * 2 ** 20 })],
    ['no first block', (frame) => ({ ...frame, size: frame.size - BLOCK, starts: frame.starts.slice(1) })],
    ['starts that are one late', starts((all) => all.map((at, i) => (i > 0 && i < all.length - 1 ? at + 1 : at)))],
    ['ends that are four late', starts((all) => all.map((at, i) => (i % 2 && i < all.length - 1 ? at + 4 : at)))],
    ['starts that fall', starts((all) => all.toReversed())],
    ['no starts', starts(() => [])],
  ])('are refused with %s', async (_, edit) => {
    const read = () => scan(recordingSource(file), { take: [3, 150_001] }).toRows();
    await expectError(knowingBlocks(file, read, edit), 'CORRUPT', 'batch 0');
  });

  it('give the right rows or are refused, whichever number is changed', async () => {
    const outcomes = new Set();
    for (let trial = 0; trial < sized(80, 400); trial++) {
      const random = randomFor(1, trial);
      const row = random.below(ROWS);
      const change = (number) => number + random.pick([-BLOCK, -4, -1, 0.5, 1, 4, BLOCK, 2 ** 32, Number.NaN]);
      const edit = (frame) => {
        if (!random.oneIn(4)) return frame;
        const key = random.pick(['size', 'blockBytes', 'starts', 'starts']);
        const near = Math.floor((row / ROWS) * (frame.starts.length - 1)) + random.below(2);
        const starts = frame.starts.map((at, i) => (i === near ? change(at) : at));
        return { ...frame, [key]: key === 'starts' ? starts : change(frame[key]) };
      };
      const read = () => scan(file, { offset: row, limit: 1 }).toRows();
      const outcome = await knowingBlocks(file, read, edit).catch((error) => error.code ?? error);
      expect([tall.rowsAt([row]), 'CORRUPT'], `trial ${trial}`).toContainEqual(outcome);
      outcomes.add(typeof outcome);
    }
    expect(outcomes.size).toBe(2);
  });

  it('are refused where they are linked after all', async () => {
    const store = framed((bytes) => frameOfBlocks(lz4Blocks(bytes, BLOCK, true), { linked: true }));
    const bytes = encode(tall, { compression: 'lz4', store });
    const read = () => scan(recordingSource(bytes), { offset: 150_001, limit: 1 }).toRows();
    await expectError(knowingBlocks(bytes, read), 'CORRUPT', 'outside itself');
  });
});
