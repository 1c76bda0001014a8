import { expect } from 'vitest';
import { loadCodec } from '../../src/codecs/load.js';
import { ArrowError } from '../../src/errors.js';

/** Returns a seeded source of integers below a bound. */
export function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

export function noise(length, seed = 1) {
  const random = seeded(seed);
  return Buffer.from(new Uint8Array(length).map(() => random(256)).buffer);
}

/** Literals and repeats, short and long, near and far: every kind of copy that a decoder makes. */
export function mixed(length, seed = 1) {
  const random = seeded(seed);
  const bytes = Buffer.alloc(length);
  for (let at = 0; at < length; ) {
    for (let n = random(random(8) ? 6 : 300); n > 0 && at < length; n--) bytes[at++] = random(256);
    const distance = 1 + random(Math.min(at, [20, 300, 65_535][random(3)]));
    for (let n = random(random(8) ? 22 : 700); n > 0 && at < length; n--, at++) bytes[at] = bytes[at - distance];
  }
  return bytes;
}

export const SAMPLES = {
  'one byte': Buffer.from('a'),
  'a short text': Buffer.from('to be or not to be, to be or not to be, that is the question'),
  zeros: Buffer.alloc(5_000_000),
  noise: noise(300_001),
  'copies of every kind': mixed(1_000_003),
  'noise between copies': Buffer.concat([mixed(100_000), noise(200_000), noise(200_000).subarray(-50_000)]),
  'several of the largest blocks': Buffer.concat([mixed(4_500_000), noise(4_500_000)]),
};

export const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer);
export const skippable = (bytes) => Buffer.concat([uint32(0x184d2a53), uint32(bytes.length), bytes]);

/** Decompresses between guard bytes, and checks that they are untouched whatever happens. */
export async function decode(codec, source, length, verify = true) {
  const decompress = await loadCodec(codec);
  const guarded = Buffer.alloc(length + 6, 0xee);
  try {
    decompress(source, guarded.subarray(3, 3 + length), verify);
  } finally {
    expect(guarded.toString('hex', 0, 3) + guarded.toString('hex', 3 + length)).toBe('e'.repeat(12));
  }
  return guarded.subarray(3, 3 + length);
}

export async function expectDecoded(codec, source, contents) {
  expect((await decode(codec, source, contents.length)).equals(contents)).toBe(true);
}

export async function expectCorrupt(promise, message = /damaged/) {
  const error = await promise.then(
    () => 'no error',
    (failure) => failure,
  );
  expect(error).toBeInstanceOf(ArrowError);
  expect(error).toMatchObject({ code: 'CORRUPT', message: expect.stringMatching(message) });
}
