// Compressed and rebatched output, as other readers see it.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { ArrowEncoderStream, scan, toIPC } from 'longbow';
import { decompressFrameSync } from 'lz4-napi';
import { describe, expect, it } from 'vitest';
import { storedFrame } from '../../src/codecs/zstd-compress.js';
import { noise } from '../codecs/support.js';
import { collect, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixturePath, smallFixtures } from '../support/fixtures.js';
import { describeWith, found } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { encode as craft, float64, int32, mixedTable, tableOf } from '../support/tables.js';
import { zstd } from '../support/zstd.mjs';
import { batchOf, streamOf } from './make.js';
import { askPeers, encode, field } from './support.js';

// A copy is aligned, which these readers need.
const DECODERS = {
  LZ4_FRAME: { decode: (bytes) => new Uint8Array(decompressFrameSync(Buffer.from(bytes))) },
  ZSTD: { decode: (bytes) => zstd.decompress(bytes) },
};
for (const [name, decoder] of Object.entries(DECODERS)) {
  arrow.compressionRegistry.set(arrow.CompressionType[name], decoder);
  flechette.setCompressionCodec(flechette.CompressionType[name], decoder);
}

const CODECS = ['lz4', 'zstd'];
const asText = (rows) => JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
const rowsPerBatch = async (bytes) => (await collect(scan(bytes))).map(({ numRows }) => numRows);

describe.each(CODECS)('%s output', (compression) => {
  const ROWS = sized(1600, 8000);
  const input = craft(mixedTable(ROWS), { batchRows: (5 * ROWS) / 8 });

  it.each([
    ['apache-arrow', (bytes) => arrow.tableFromIPC(bytes).toArray()],
    ['flechette', (bytes) => flechette.tableFromIPC(bytes, { useBigInt: true }).toArray()],
  ])('is read by %s as its input is', async (_, read) => {
    const expected = asText(read(input));
    for (const format of ['file', 'stream']) {
      const bytes = await toIPC(scan(input), { format, compression, batchRows: ROWS - 10 });
      expect(bytes.length).toBeLessThan(0.8 * input.length);
      expect(asText(read(bytes)) === expected).toBe(true);
    }
  });

  it.each([1, 16, 10_000])('frames a buffer of %i bytes that does not shrink', async (length) => {
    const random = new Uint8Array(noise(length));
    const bytes = Buffer.from(await toIPC(await batchOf({ random }), { compression }));
    const magic = compression === 'lz4' ? '04224d18' : '28b52ffd';
    expect(bytes.readBigInt64LE(bytes.indexOf(magic, 'hex') - 8)).toBe(BigInt(length));
    expect((await scan(bytes).toColumns()).random).toEqual(random);
  });

  it.each(
    thinned(
      smallFixtures.map(({ name }) => name),
      2,
      CODECS.indexOf(compression),
    ),
  )('of %s reads back', async (name) => {
    const bytes = await toIPC(scan(fixturePath(name)), { compression, batchRows: 3, format: 'file' });
    expect(await readColumns(scan(bytes))).toEqual(withoutTypes(expectedColumns(name)));
  });
});

it('stores in a Zstandard frame what is too large to compress', () => {
  for (const length of [1, 2 ** 17, 300_000]) {
    const random = new Uint8Array(noise(length));
    expect(Buffer.compare(zstd.decompress(Buffer.concat(storedFrame(random))), random)).toBe(0);
  }
});

describe('LZ4 of values that do not shrink', () => {
  const ROWS = 200_000;
  const values = new Int32Array(new Uint8Array(noise(4 * ROWS)).buffer);
  const input = (options) => craft(tableOf(ROWS, { n: int32((row) => values[row]) }), options);
  const raw = (bytes) => Buffer.concat([Buffer.alloc(8, 255), bytes]);

  it.each([
    ['with an index', () => toIPC(scan(input()), { format: 'file', compression: 'lz4', index: true })],
    ['stored raw, as it once was', () => input({ compression: 'lz4', store: raw })],
  ])('gives a row for a small part of the file, %s', async (_, make) => {
    const bytes = await make();
    const source = { size: bytes.length, read: async (at, length) => bytes.slice(at, at + length) };
    const taken = scan(source, { take: [ROWS / 2] });
    expect(await taken.toRows()).toEqual([{ n: values[ROWS / 2] }]);
    expect(taken.stats.bytesRead).toBeLessThan(bytes.length / 5);
  });
});

describe('batchRows', () => {
  const numbers = (numRows, batchRows) =>
    craft(tableOf(numRows, { n: int32((row) => row), x: float64((row) => (row % 3 ? row : null)) }), { batchRows });

  it.each([
    [1000, 7, 300, [300, 300, 300, 100]],
    [1000, 1000, 300, [300, 300, 300, 100]],
    [600, 200, 300, [300, 300]],
    [700, 1, 600, [600, 100]],
    [10, 3, Infinity, [10]],
  ])('turns %i rows in batches of %i into batches of %d', async (numRows, before, batchRows, lengths) => {
    const bytes = await toIPC(scan(numbers(numRows, before)), { batchRows });
    expect(await rowsPerBatch(bytes)).toEqual(lengths);
    const expected = Array.from({ length: numRows }, (_, n) => ({ n, x: n % 3 ? n : null }));
    expect(flechette.tableFromIPC(bytes).toArray()).toEqual(expected);
  });

  it('counts the rows of batches without columns', async () => {
    expect(await rowsPerBatch(await toIPC(scan(numbers(10, 3), { columns: [] }), { batchRows: 4 }))).toEqual([4, 4, 2]);
  });

  it('keeps nothing of a batch whose write has settled', async () => {
    const path = fixturePath('trips.arrow');
    const { readable, writable } = new ArrowEncoderStream({ batchRows: 1_000_000 });
    const output = collect(readable);
    const writer = writable.getWriter();
    for await (const batch of scan(path)) {
      await writer.write(batch);
      batch.column('fare').values.fill(0);
      batch.release();
    }
    await writer.close();
    expect(await readColumns(scan(Buffer.concat(await output)))).toEqual(withoutTypes(expectedColumns('trips.arrow')));
  });

  it('merges the dictionaries of a stream, and widens their indices where toIPC must', async () => {
    const words = ['a', 'b'].map((letter) => Array.from({ length: 100 }, (_, i) => letter + i));
    const types = { word: flechette.dictionary(flechette.utf8(), flechette.int8()) };
    const inputs = words.map((word) => streamOf({ word }, types));
    const bytes = await toIPC(scan(inputs), { batchRows: 150 });
    expect([...flechette.tableFromIPC(bytes).getChild('word')]).toEqual(words.flat());
    await expect(encode(scan(inputs), new ArrowEncoderStream({ batchRows: 150 }))).rejects.toMatchObject({
      code: 'OUT_OF_RANGE',
      message: expect.stringMatching(/"word".*int8/),
    });
  });

  it('says when it is too many for narrow run ends', async () => {
    const batch = await batchOf({ n: new Int32Array(20_000) });
    const type = {
      kind: 'runEndEncoded',
      runEnds: { ...field('run_ends', { kind: 'int16' }), nullable: false },
      values: field('values', { kind: 'int32' }),
    };
    const schema = { fields: [field('n', type)], metadata: new Map() };
    await expect(encode([batch, batch], new ArrowEncoderStream({ schema, batchRows: 40_000 }))).rejects.toMatchObject({
      code: 'OUT_OF_RANGE',
      message: expect.stringMatching(/"n".*lower batchRows/),
    });
  });
});

async function expectPeersToAgree(paths) {
  const footer = { source: 'métier', '': '' };
  const variants = [
    { format: 'file', compression: 'lz4', batchRows: 1000, metadata: new Map(Object.entries(footer)) },
    { format: 'stream', compression: 'zstd', batchRows: 11 },
  ];
  const cases = [];
  for (const path of paths) {
    for (const options of variants) {
      const { format, compression, batchRows, metadata } = options;
      const bytes = await toIPC(scan(path), options);
      const name = `${path} as ${compression}`;
      cases.push({ name, inputs: [path], format, batchRows, footer: metadata && footer, bytes, polars: true });
    }
  }
  const { problems, agreed } = askPeers(cases);
  expect(problems).toEqual([]);
  expect(agreed('pyarrow')).toBe(cases.length);
  expect(agreed('polars')).toBeGreaterThan(cases.length / 3);
}

describeWith(['python'], 'the fixtures, compressed and rebatched,', () => {
  const names = [...smallFixtures.map(({ name }) => name), 'trips.arrows'];
  it('are the same to pyarrow and polars', () => expectPeersToAgree(names.map(fixturePath)), 180_000);
});

describeWith(
  ['python', 'shared'],
  "Arrow's integration files and other writers' files, compressed and rebatched,",
  () => {
    it('are the same to pyarrow and polars', { timeout: 300_000 }, async () => {
      const paths = ['arrow-testing/arrow-ipc-stream/integration', 'writers'].flatMap((folder) =>
        readdirSync(join(found.shared, folder), { recursive: true })
          .filter((name) => /\.(stream|arrows?|feather)$/.test(name))
          .map((name) => join(found.shared, folder, name)),
      );
      expect(paths.length).toBeGreaterThan(50);
      await expectPeersToAgree(paths);
    });
  },
);
