// Split-block Bloom filters, as in Parquet: a value sets one bit in each of the eight words of one block.
import { viewOf } from '../../bytes.js';
import { corrupt } from '../../errors.js';
import { xxhash32 } from './xxhash.js';

export const BLOCK_WORDS = 8;
export const BLOCK_BYTES = 32;

/** As the Parquet specification gives them. */
const SALTS = Int32Array.of(
  ...[0x47b6137b, 0x44974d91, 0x8824ad5b, 0xa2b7289d, 0x705495c7, 0x2df1424b, 0x9efc4947, 0x5c6bfb31],
);

/** A power of two of blocks. */
export type BloomFilter = Int32Array;

/**
 * The filters of consecutive zones, all of one size, stored as stripes: stripe i has block i of each zone in turn, and
 * then a checksum. So one value is looked up in all the zones by one read.
 */
export interface BloomGroup {
  readonly offset: number;
  readonly zones: number;
  readonly blocks: number;
}

export const stripeBytes = ({ zones }: Pick<BloomGroup, 'zones'>): number => zones * BLOCK_BYTES + 4;

export function blockOf(blocks: number, bytes: Uint8Array, start = 0, end = bytes.length): number {
  return Math.floor((xxhash32(bytes, 0, start, end) / 2 ** 32) * blocks);
}

const bitOf = (hash: number, word: number): number => 1 << (Math.imul(hash, SALTS[word]) >>> 27);

export function insert(filter: BloomFilter, bytes: Uint8Array, start: number, end: number): void {
  const first = BLOCK_WORDS * blockOf(filter.length / BLOCK_WORDS, bytes, start, end);
  const hash = xxhash32(bytes, 1, start, end);
  for (let word = 0; word < BLOCK_WORDS; word++) filter[first + word] |= bitOf(hash, word);
}

/** The blocks of a stripe, once its checksum holds. */
export function blocksOfStripe(stripe: Uint8Array, block: number): Int32Array {
  const end = stripe.length - 4;
  if (xxhash32(stripe, block, 0, end) !== viewOf(stripe).getUint32(end, true)) {
    throw corrupt('a Bloom filter does not match its checksum');
  }
  return new Int32Array(new Uint8Array(stripe.subarray(0, end)).buffer);
}

/** A byte for each zone of the value's stripe: 1 where the zone may hold it. */
export function probe(blocks: Int32Array, value: Uint8Array): Uint8Array {
  const hash = xxhash32(value, 1);
  return Uint8Array.from(
    { length: blocks.length / BLOCK_WORDS },
    (_, zone) => +SALTS.every((_, word) => blocks[zone * BLOCK_WORDS + word] & bitOf(hash, word)),
  );
}

const FLOAT = new Float64Array(1);
const FLOAT_BYTES = new Uint8Array(FLOAT.buffer);
const NAN_BYTES = Uint8Array.of(0, 0, 0, 0, 0, 0, 0xf8, 0x7f);

/** What is hashed for a float of any width, with one form for NaN and one for zero. The next call overwrites it. */
export function floatBytes(value: number): Uint8Array {
  FLOAT[0] = value + 0;
  return Number.isNaN(value) ? NAN_BYTES : FLOAT_BYTES;
}
