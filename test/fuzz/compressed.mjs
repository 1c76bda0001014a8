// Inputs for the ways of reading compressed data in part: prefixes, indexed blocks, and compression around a whole input.
import { gzipSync } from 'node:zlib';
import { scan, toIPC } from 'longbow';
import { compressFrameSync } from 'lz4-napi';
import { column, concat, craftFile, craftStream, int64s, ints, NONE, strings, text } from '../support/craft.mjs';
import { zstd } from '../support/zstd.mjs';
import { messageStarts, mutateBytes } from './mutate.mjs';
import { limits, readBytes } from './read.mjs';

const lz4Frame = (bytes) => compressFrameSync(Buffer.from(bytes));
const zstdFrame = (bytes) => zstd.compress(bytes, 1);
const seedOf = (name, bytes) => ({ name, bytes, starts: messageStarts(bytes) });

// Few stored bytes, so that edits often meet a length, and yet buffers of several blocks.
const ROWS = 40_000;
const numbers = Array.from({ length: ROWS }, (_, row) => row >> 10);
const words = numbers.map((number) => `word ${number}`);
const plainColumns = [ints(numbers, { name: 'n' }), strings(words, { name: 'word' })];

function compressedSeed(name, craft, codec, store) {
  const stored = ({ type, length, buffers, name }) =>
    column(
      type,
      length,
      buffers.map((bytes) => (bytes.length > 0 ? store(bytes) : NONE)),
      { name },
    );
  return seedOf(name, craft(plainColumns.map(stored), { codec }));
}

const framed = (frameOf) => (bytes) => concat([int64s(bytes.length), frameOf(bytes)]);
const prefixSeeds = [
  compressedSeed('LZ4 file', craftFile, 0, framed(lz4Frame)),
  compressedSeed('Zstandard file', craftFile, 1, framed(zstdFrame)),
  compressedSeed('Zstandard stream', craftStream, 1, framed(zstdFrame)),
  compressedSeed('raw buffers', craftFile, 0, (bytes) => concat([int64s(-1), bytes])),
];

/** Most of a large seed is values, so most edits are kept to the start of a buffer or a header, or to the end. */
function mutateNearStarts(seed, random) {
  if (random.oneIn(4)) return mutateBytes(seed, random);
  const bytes = Buffer.from(seed.bytes);
  const marks = [text('\x04"M\x18'), Uint8Array.of(0x28, 0xb5, 0x2f, 0xfd), int64s(-1), int64s(-1).subarray(4)];
  const found = bytes.indexOf(random.pick(marks), random.oneIn(3) ? 0 : random.below(bytes.length));
  const start = random.oneIn(4) ? bytes.length - 1 - random.below(random.pick([24, 600])) : Math.max(0, found - 8);
  const part = bytes.subarray(start, start + random.pick([24, 64, 400]));
  part.set(mutateBytes({ bytes: part, starts: [] }, random).subarray(0, part.length));
  return bytes;
}

function readSomeRows(bytes, rows, random) {
  const source = { size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
  const row = () => random.below(random.pick([10, rows / 10, rows * 0.7]));
  const selection = random.oneIn(3) ? { take: [row(), row(), row()] } : { offset: row(), limit: 1 + random.below(50) };
  return scan(random.oneIn(4) ? bytes : source, { ...selection, limits, onWarning() {} }).toRows();
}

export function prefixInput(random) {
  const seed = random.pick(prefixSeeds);
  const content = mutateNearStarts(seed, random);
  return { source: seed.name, content, read: () => readSomeRows(content, ROWS, random) };
}

const indexed = seedOf(
  'indexed LZ4 file',
  await toIPC(scan(craftFile(plainColumns)), { format: 'file', compression: 'lz4', index: true }),
);

/** The index has checksums and the blocks have none, so it is the blocks that come to disagree with it. */
export function pieceInput(random) {
  const content = mutateNearStarts(indexed, random);
  return { source: indexed.name, content, read: () => readSomeRows(content, ROWS, random) };
}

const WRAPPERS = { gzip: gzipSync, Zstandard: zstdFrame, LZ4: lz4Frame };
const STRAY = ['\n', 'Error: out of memory\n', '\0\0\0done', 'é'.repeat(200)].map(text);

/** Damages the wrapper or what is in it, or adds text to either. */
export function wrapperInputs(seeds) {
  return (random) => {
    const seed = random.pick(seeds);
    const name = random.pick(Object.keys(WRAPPERS));
    const wrap = WRAPPERS[name];
    const withText = (bytes) =>
      concat([bytes.subarray(0, random.pick([bytes.length, ...seed.starts])), random.pick(STRAY)]);
    const content = random.pick([
      () => mutateBytes(seedOf(name, wrap(seed.bytes)), random),
      () => wrap(mutateBytes(seed, random)),
      () => wrap(withText(seed.bytes)),
      () => withText(wrap(seed.bytes)),
    ])();
    return { source: `${seed.name} in ${name}`, content, read: () => readBytes('wrapped', content, random) };
  };
}
