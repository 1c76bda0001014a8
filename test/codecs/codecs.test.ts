import { spawnSync } from 'node:child_process';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { mostDecompressed } from '../../src/codecs/load.js';
import { describeWith, found, pythonEnv } from '../support/needs.js';
import { sized } from '../support/size.js';
import { FRAME_OF, frameOfBlocks, lz4Blocks, lz4Frame, zstdFrame, zstdRuns } from './frames.js';
import { decode, expectCorrupt, expectDecoded, mixed, SAMPLES, seeded, skippable } from './support.js';

const CODECS = ['lz4', 'zstd'];
const text = SAMPLES['a short text'];

const flipped = (bytes, at) => {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= 1;
  return copy;
};

describe.each(CODECS)('%s', (codec) => {
  const frameOf = FRAME_OF[codec];

  it.each(Object.keys(SAMPLES))('reads %s, within its bound', async (name) => {
    const frame = frameOf(SAMPLES[name]);
    await expectDecoded(codec, frame, SAMPLES[name]);
    expect(mostDecompressed(codec, frame)).toBeGreaterThanOrEqual(SAMPLES[name].length);
  });

  it('reads an empty frame, and no frame, as nothing', async () => {
    await expectDecoded(codec, frameOf(Buffer.alloc(0)), Buffer.alloc(0));
    await expectDecoded(codec, Buffer.alloc(0), Buffer.alloc(0));
  });

  it('joins frames and passes over skippable ones', async () => {
    const long = mixed(400_000);
    const source = Buffer.concat([skippable(text), frameOf(text), skippable(long), frameOf(long), skippable(text)]);
    await expectDecoded(codec, source, Buffer.concat([text, long]));
    expect(mostDecompressed(codec, source)).toBeGreaterThanOrEqual(text.length + long.length);
  });

  it('refuses contents that are shorter or longer than declared', async () => {
    await expectCorrupt(decode(codec, frameOf(text), text.length + 1), /holds 60 bytes where 61 are declared/);
    await expectCorrupt(decode(codec, frameOf(text), text.length - 1), /more bytes than are declared/);
    await expectCorrupt(decode(codec, frameOf(SAMPLES.zeros), 0), /more bytes than are declared/);
  });

  it('refuses other bytes before or after a frame', async () => {
    await expectCorrupt(decode(codec, text, 10), /magic number/);
    await expectCorrupt(decode(codec, Buffer.concat([frameOf(text), text]), text.length), /magic number/);
  });

  it('refuses every truncation, and reads the whole frame afterwards', async () => {
    const contents = mixed(3000);
    const frame = frameOf(contents);
    for (let end = 0; end < frame.length; end++) await expectCorrupt(decode(codec, frame.subarray(0, end), 3000));
    await expectDecoded(codec, frame, contents);
  });

  it('fills the target or throws an ArrowError for mutated frames', async () => {
    const random = seeded(7);
    const samples = [200, 3000, 70_000].map((length) => ({ length, frame: frameOf(mixed(length)) }));
    const outcomes = new Set();
    for (let round = 0; round < sized(900, 6000); round++) {
      const { length, frame } = samples[round % samples.length];
      const source = Buffer.from(frame);
      for (let n = random(3); n >= 0; n--) source[random(source.length)] = [0, 255, random(256)][random(3)];
      const outcome = await decode(codec, source, length).then(
        () => (mostDecompressed(codec, source) >= length ? 'filled' : 'past its bound'),
        (error) => error.code ?? error,
      );
      outcomes.add(outcome);
    }
    expect(outcomes).toEqual(new Set(['filled', 'CORRUPT']));
  });
});

describe('LZ4 frames', () => {
  const contents = mixed(5_000_011);
  const block = (...bytes) => ({ bytes: Buffer.from(bytes) });

  it.each([4, 5, 6, 7].flatMap((sizeCode) => [true, false].map((linked) => ({ sizeCode, linked }))))(
    'reads block size code $sizeCode, linked $linked, with every checksum',
    async (options) => {
      const blocks = lz4Blocks(contents, 1 << (8 + 2 * options.sizeCode), options.linked);
      await expectDecoded('lz4', frameOfBlocks(blocks, { ...options, contents }), contents);
    },
  );

  it('carries history and the checksum across blocks of odd sizes, stored ones too', async () => {
    const sample = SAMPLES['noise between copies'];
    const blocks = lz4Blocks(sample, 9973, true);
    expect(new Set(blocks.map(({ isStored }) => isStored)).size).toBe(2);
    await expectDecoded('lz4', frameOfBlocks(blocks, { linked: true, contents: sample }), sample);
  });

  it('checks the checksum of every short length', async () => {
    for (let length = 1; length < 70; length++) {
      const sample = contents.subarray(0, length);
      await expectDecoded('lz4', lz4Frame(sample, { contentChecksum: true, blockChecksums: true }), sample);
    }
  });

  it('repeats a pattern of every short distance and length', async () => {
    for (let distance = 1; distance <= 34; distance++) {
      for (let length = 4; length <= 70; length++) {
        const pattern = Buffer.from(Array.from({ length: distance }, (_, i) => i + 1));
        const match = length < 19 ? [length - 4, distance, 0] : [15, distance, 0, length - 19];
        const frame = frameOfBlocks([{ bytes: pattern, isStored: true }, block(...match, 0x10, 99)], { linked: true });
        await expectDecoded('lz4', frame, Buffer.concat([Buffer.alloc(distance + length, pattern), Buffer.of(99)]));
      }
    }
  });

  it('checks block and content checksums only when asked to, and the header always', async () => {
    const frame = frameOfBlocks(lz4Blocks(text, 100, false), { contents: text });
    await expectCorrupt(decode('lz4', flipped(frame, -1), text.length), /a frame does not match its checksum/);
    await expectCorrupt(decode('lz4', flipped(frame, -9), text.length), /a block does not match its checksum/);
    await expectCorrupt(decode('lz4', flipped(frame, 14), text.length, false), /header does not match/);
    expect(await decode('lz4', flipped(flipped(frame, -1), -9), text.length, false)).toEqual(text);
  });

  it('refuses a frame that misstates its size', async () => {
    const frame = frameOfBlocks(lz4Blocks(text, 100, false), { contents: text, size: 59 });
    await expectCorrupt(decode('lz4', frame, text.length), /holds 60 bytes and states 59/);
  });

  it.each([
    ['a match before the start', [block(0x10, 1, 2, 0, 0x10, 1)], 6],
    ['a distance of zero', [block(0x10, 1, 0, 0, 0x10, 1)], 6],
    ['a match into an earlier independent block', [block(0x10, 1), block(0, 1, 0, 0x10, 1)], 6],
    ['literals past the end', [block(0x30, 1, 2)], 3],
    ['long literals past the end', [block(0xf0, 200, 1, 2)], 215],
    ['a block that ends in a match', [block(0x10, 1, 1, 0)], 5],
    ['a length that never ends', [block(0x1f, 1, 1, 0, 255, 255)], 530],
    ['output past the block size', [block(0x1f, 1, 1, 0, ...Array(257).fill(255), 0, 0x10, 1)], 65_556],
    ['a stored block past the block size', [{ bytes: Buffer.alloc(65_537), isStored: true }], 65_537],
  ])('refuses %s', async (_, blocks, length) => {
    await expectCorrupt(decode('lz4', frameOfBlocks(blocks, {}), length), /a block (points outside|is larger)/);
  });

  it('never copies from an earlier frame', async () => {
    const source = Buffer.concat([lz4Frame(text), frameOfBlocks([block(0, 1, 0, 0x10, 1)], { linked: true })]);
    await expectCorrupt(decode('lz4', source, text.length + 5), /points outside/);
  });
});

describe('Zstandard frames', () => {
  it.each([-5, 1, 19])('reads level %i', async (level) => {
    const contents = mixed(300_000);
    await expectDecoded('zstd', zstdFrame(contents, level), contents);
  });

  it('reads a frame that states no size, and bounds it by its blocks', async () => {
    await expectDecoded('zstd', zstdRuns(100, 7), Buffer.alloc(100 << 17, 7));
    expect(mostDecompressed('zstd', zstdRuns(100, 7))).toBe(100 << 17);
    expect(mostDecompressed('zstd', zstdFrame(SAMPLES.noise))).toBe(SAMPLES.noise.length);
  });

  it('keeps no large memory after a frame with a large window', async () => {
    const instances = [];
    const { Instance } = WebAssembly;
    vi.spyOn(WebAssembly, 'Instance').mockImplementation(function track(...args) {
      instances.push(new Instance(...args));
      return instances.at(-1);
    });
    const frame = zstdRuns(3, 7);
    frame[5] = 17 << 3; // a window of 128 MiB
    await expectDecoded('zstd', frame, Buffer.alloc(3 << 17, 7));
    await expectDecoded('zstd', zstdFrame(text), text);
    vi.restoreAllMocks();
    expect(instances.at(-1).exports.memory.buffer.byteLength).toBeLessThan(2 ** 25);
  });
});

describeWith(['python'], 'frames written by pyarrow', () => {
  const WRITERS = {
    'at once': 'sys.stdout.buffer.write(pa.Codec(codec).compress(data))',
    'as a stream':
      'out = pa.CompressedOutputStream(sys.stdout.buffer, codec); out.write(data[:70001]); out.flush(); out.write(data[70001:]); out.close()',
  };

  it.each(CODECS.flatMap((codec) => Object.keys(WRITERS).map((how) => [codec, how])))('%s, %s', async (codec, how) => {
    const input = Buffer.concat(Object.values(SAMPLES));
    const program = `import sys, pyarrow as pa; codec = sys.argv[1]; data = sys.stdin.buffer.read(); ${WRITERS[how]}`;
    const { stdout } = spawnSync(found.python, ['-c', program, codec], { input, env: pythonEnv, maxBuffer: 2 ** 26 });
    await expectDecoded(codec, stdout, input);
    expect(mostDecompressed(codec, stdout)).toBeGreaterThanOrEqual(input.length);
  });
});

// Last, because it resets the modules that the tests above load lazily.
describe('without WebAssembly', () => {
  afterEach(() => vi.unstubAllGlobals());

  it.each(CODECS)('%s loads, and says what it needs when it is used', async (codec) => {
    vi.resetModules();
    const { loadCodec } = await import('../../src/codecs/load.js');
    vi.stubGlobal('WebAssembly', undefined);
    const decompress = await loadCodec(codec);
    expect(() => decompress(text, text, true)).toThrow(
      expect.objectContaining({ code: 'UNSUPPORTED', message: expect.stringContaining("'wasm-unsafe-eval'") }),
    );
  });
});
