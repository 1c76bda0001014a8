// Our frames, as other libraries decode them.

import { decompressFrameSync, uncompressSync } from 'lz4-napi';
import { describe, expect, it } from 'vitest';
import { loadCompressor } from '../../src/codecs/compress.js';
import { shareWithThreads } from '../../src/codecs/node/compress-threads.js';
import { platform } from '../../src/platform.js';
import { slowIt } from '../support/needs.js';
import { zstd } from '../support/zstd.mjs';
import { expectDecoded, mixed, noise, SAMPLES, uint32 } from './support.js';

const DECODE = { lz4: decompressFrameSync, zstd: (frame) => Buffer.from(zstd.decompress(frame)) };

async function framesOf(buffers, codec, { inNode = false, ...options }) {
  platform.shareCompression = inNode ? shareWithThreads : undefined;
  const frames = await (await loadCompressor(codec, options)).compress(buffers);
  return frames.map((pieces) => pieces && Buffer.concat(pieces));
}

function* blocksOf(frame) {
  for (let at = 7, header = frame.readUInt32LE(at); header !== 0; header = frame.readUInt32LE(at)) {
    const end = at + 4 + (header & 0x7fffffff);
    yield { bytes: frame.subarray(at + 4, end), isStored: header >= 2 ** 31 };
    at = end;
  }
}

describe.each([
  ['lz4', {}],
  ['lz4', { independentBlocks: true }],
  ['zstd', {}],
  ['zstd', { inNode: true }],
])('compressing with %s %j', (codec, options) => {
  it.each(['zeros', 'copies of every kind', 'noise between copies', 'several of the largest blocks'])(
    'shrinks %s',
    async (name) => {
      const [frame] = await framesOf([SAMPLES[name]], codec, options);
      expect(frame.length).toBeLessThan(SAMPLES[name].length);
      expect(DECODE[codec](frame).equals(SAMPLES[name])).toBe(true);
      await expectDecoded(codec, frame, SAMPLES[name]);
    },
  );

  it('adds little to what does not shrink', async () => {
    const buffers = [1, 12, 13, 100, 3_000_000].map((length) => noise(length));
    for (const [i, frame] of (await framesOf(buffers, codec, options)).entries()) {
      expect(frame.length).toBeLessThan(1.001 * buffers[i].length + 20);
      expect(DECODE[codec](frame).equals(buffers[i])).toBe(true);
    }
  });

  slowIt('is right at every length near the end of a block or a step', async () => {
    const near = (edge) => Array.from({ length: 20 }, (_, i) => edge - 3 + i);
    const lengths = [64, 2 ** 14, 2 ** 16, 2 ** 20].flatMap(near);
    for (const whole of [Buffer.alloc(2 ** 21, 'abc'), Buffer.concat([Buffer.alloc(50), mixed(1_100_000)])]) {
      const buffers = lengths.map((length) => whole.subarray(0, length));
      const frames = await framesOf(buffers, codec, options);
      expect(lengths.filter((_, i) => !DECODE[codec](frames[i]).equals(buffers[i]))).toEqual([]);
    }
  });

  it('gives the same frame whatever came before', async () => {
    const contents = mixed(70_000);
    const [first, , again] = await framesOf([contents, mixed(300_000, 2), contents], codec, options);
    expect(again.equals(first)).toBe(true);
  });
});

it('makes independent LZ4 blocks that each decode alone to 16 KiB', async () => {
  const contents = Buffer.concat([mixed(1_100_000), noise(40_000), mixed(5000)]);
  const [frame] = await framesOf([contents], 'lz4', { independentBlocks: true });
  const blocks = [...blocksOf(frame)];
  expect(blocks).toHaveLength(Math.ceil(contents.length / 2 ** 14));
  expect(blocks.some(({ isStored }) => isStored)).toBe(true);
  for (const [i, { bytes, isStored }] of blocks.entries()) {
    const expected = contents.subarray(i * 2 ** 14, (i + 1) * 2 ** 14);
    const decoded = isStored ? bytes : uncompressSync(Buffer.concat([uint32(expected.length), bytes]));
    expect(decoded.equals(expected)).toBe(true);
  }
});
