// Builds the Bloom filters of one column, and packs them into groups.

import { viewOf } from '../../bytes.js';
import { countBits } from '../../columns/bitmap.js';
import { orderOf } from '../../compute/bounds.js';
import { eachBytes, numbersOf, type StoredValues } from '../../compute/stored-values.js';
import { BLOCK_BYTES, BLOCK_WORDS, type BloomFilter, floatBytes, insert, stripeBytes } from '../format/bloom.js';
import { xxhash32 } from '../format/xxhash.js';

/** A group is held whole until it is written. */
const MOST_GROUP_BYTES = 2 ** 24;
const MOST_GROUP_ZONES = 4096;
/** Filters shrink until one lookup would read this many zones of a group in vain, or this share of them. */
const WASTED_ZONES = 0.5;
const WORST_RATE = 0.01;

/** With 32 bits a row, which is more than any group needs. */
export const emptyFilter = (rows: number): BloomFilter => new Int32Array(Math.max(BLOCK_WORDS, rows));

export function addValues(filter: BloomFilter, values: StoredValues): void {
  const { type } = values.column;
  const add = (bytes: Uint8Array): void => insert(filter, bytes, 0, bytes.length);
  if (orderOf(type) === 'float') for (const number of numbersOf(values)) add(floatBytes(number));
  else if (type.kind === 'bool') for (const bit of new Set(numbersOf(values))) add(Uint8Array.of(bit));
  else eachBytes(values, (bytes, start, end) => insert(filter, bytes, start, end));
}

/** A block is chosen by the top bits of a hash, so a filter halves by joining neighbours. */
function folded(filter: BloomFilter): BloomFilter {
  const half = new Int32Array(filter.length / 2);
  for (let i = 0; i < half.length; i++) {
    const from = 2 * i - (i % BLOCK_WORDS);
    half[i] = filter[from] | filter[from + BLOCK_WORDS];
  }
  return half;
}

/** How often it holds a value that it was not given. */
function falseRate(filter: BloomFilter): number {
  let sum = 0;
  for (let first = 0; first < filter.length; first += BLOCK_WORDS) {
    let rate = 1;
    for (let word = 0; word < BLOCK_WORDS; word++) rate *= countBits(filter[first + word]) / 32;
    sum += rate;
  }
  return sum / (filter.length / BLOCK_WORDS);
}

/** As small as it can be and still serve the largest group. Few distinct values need few blocks. */
export function trimmed(filter: BloomFilter): BloomFilter {
  const half = filter.length > BLOCK_WORDS && folded(filter);
  return half && falseRate(half) <= WASTED_ZONES / MOST_GROUP_ZONES ? trimmed(half) : filter;
}

export interface PackedGroup {
  readonly zones: number;
  readonly blocks: number;
  readonly bytes: Uint8Array;
}

/** Takes the filters of consecutive zones. */
export class BloomPacker {
  #filters: BloomFilter[] = [];
  #ownBytes = 0;
  #largest = 0;

  /** Returns the group so far where the filter does not fit in it. */
  add(filter: BloomFilter): PackedGroup | undefined {
    const zones = this.#filters.length + 1;
    const stored = zones * Math.max(this.#largest, filter.byteLength);
    // All are stored at the size of the largest, which must not cost the small ones much.
    const most = Math.min(MOST_GROUP_BYTES, 4 * (this.#ownBytes + filter.byteLength) + 2 ** 18);
    const full = zones > MOST_GROUP_ZONES || stored > most ? this.flush() : undefined;
    this.#filters.push(filter);
    this.#ownBytes += filter.byteLength;
    this.#largest = Math.max(this.#largest, filter.byteLength);
    return full;
  }

  flush(): PackedGroup | undefined {
    let filters = this.#filters;
    let blocks = this.#largest / BLOCK_BYTES;
    const zones = filters.length;
    [this.#filters, this.#ownBytes, this.#largest] = [[], 0, 0];
    if (zones === 0) return undefined;
    for (; blocks > 1; blocks /= 2) {
      const halves = filters.map((filter) => (filter.length === blocks * BLOCK_WORDS ? folded(filter) : filter));
      const wasted = halves.reduce((sum, half) => sum + falseRate(half), 0);
      if (wasted > Math.min(WASTED_ZONES, WORST_RATE * zones)) break;
      filters = halves;
    }
    return { zones, blocks, bytes: interleave(filters, blocks) };
  }
}

/** A smaller filter has each of its blocks repeated, which holds the same values. */
function interleave(filters: readonly BloomFilter[], blocks: number): Uint8Array {
  const stripe = stripeBytes({ zones: filters.length });
  const bytes = new Uint8Array(blocks * stripe);
  const words = new Int32Array(bytes.buffer);
  for (let block = 0; block < blocks; block++) {
    const start = block * stripe;
    for (const [zone, filter] of filters.entries()) {
      const from = BLOCK_WORDS * Math.floor((block * filter.length) / BLOCK_WORDS / blocks);
      words.set(filter.subarray(from, from + BLOCK_WORDS), start / 4 + zone * BLOCK_WORDS);
    }
    viewOf(bytes).setUint32(start + stripe - 4, xxhash32(bytes, block, start, start + stripe - 4), true);
  }
  return bytes;
}
