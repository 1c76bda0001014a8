import { describe, expect, it } from 'vitest';
import { loadDecoder } from '../../src/codecs/load.js';
import { frameOfBlocks, lz4Blocks, lz4Frame, zstdFrame } from './frames.js';
import { mixed, noise, seeded, skippable } from './support.js';

const contents = Buffer.concat([mixed(300_000), noise(70_000), mixed(200_000, 2)]);
const FRAMES = {
  'LZ4 with independent blocks': ['lz4', lz4Frame(contents)],
  'LZ4 with linked blocks and checksums': [
    'lz4',
    frameOfBlocks(lz4Blocks(contents, 65_536, true), { linked: true, contents }),
  ],
  Zstandard: ['zstd', zstdFrame(contents)],
};

describe.each(Object.keys(FRAMES))('%s', (name) => {
  const [codec, frame] = FRAMES[name];

  it('gives the start of its contents wherever it is cut', async () => {
    const { decompressPrefix } = await loadDecoder(codec);
    const random = seeded(7);
    const cuts = Array.from({ length: 700 }, (_, i) => (i < 600 ? i : random(frame.length)));
    const target = Buffer.alloc(contents.length);
    let last = 0;
    for (const cut of [...cuts.sort((a, b) => a - b), frame.length]) {
      const written = decompressPrefix(frame.subarray(0, cut), target, true);
      expect(target.subarray(0, written).equals(contents.subarray(0, written)), `cut at ${cut}`).toBe(true);
      expect(written).toBeGreaterThanOrEqual(last);
      // LZ4 stops inside a block, and nothing in it shrinks.
      if (codec === 'lz4') expect(written).toBeGreaterThanOrEqual(0.98 * cut - 32);
      last = written;
    }
    expect(last).toBe(contents.length);
  });

  it('stops at a full target, and then reads a whole frame as before', async () => {
    const { decompress, decompressPrefix } = await loadDecoder(codec);
    const start = Buffer.alloc(1000);
    expect(decompressPrefix(frame, start, true)).toBe(1000);
    expect(start.equals(contents.subarray(0, 1000))).toBe(true);
    const all = Buffer.alloc(contents.length);
    decompress(frame, all, true);
    expect(all.equals(contents)).toBe(true);
  });

  it.each([3, 1000, 100_000])('decodes several frames from chunks of up to %i bytes', async (most) => {
    const frames = (await loadDecoder(codec)).createFrameDecoder(true);
    const input = Buffer.concat([frame, skippable(noise(5000)), frame]);
    const random = seeded(most);
    const output = [];
    for (let at = 0; at < input.length; ) {
      const chunk = input.subarray(at, at + random(most + 1));
      at += chunk.length;
      frames.push(chunk);
      for (let bytes = frames.next(50_000); bytes; bytes = frames.next(50_000)) output.push(bytes.slice());
    }
    expect(frames.isBetweenFrames).toBe(true);
    expect(Buffer.concat(output).equals(Buffer.concat([contents, contents]))).toBe(true);
  });
});
