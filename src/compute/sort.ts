// A stable radix sort of row keys, from the most significant word down. Buckets past the wanted keys stay unsorted.
import type { Pacer } from '../runtime/pace.js';
import type { RowKeys } from './row-keys.js';

/** A bucket of up to this many keys is sorted by insertion. */
const FEW_KEYS = 16;
const MOST_RADIX_BITS = 11;
/** About this many keys are visited between pauses. */
const STEP_KEYS = 2 ** 16;

/** A range of the order, whose keys have the same first `depth` words. */
interface Bucket {
  readonly start: number;
  readonly end: number;
  readonly depth: number;
  /** Whether `digits` has their next words already. Fetching those misses the cache for every key. */
  readonly hasDigits: boolean;
}

/** The positions of the least `wanted` keys, in order. Equal keys stay in the order that they have. */
export async function sortedPositions(keys: RowKeys, wanted: number, pacer: Pacer): Promise<Uint32Array> {
  const { words, starts, count } = keys;
  const [order, spare] = [new Uint32Array(count), new Uint32Array(count)];
  const [digits, spareDigits] = [new Int32Array(count), new Int32Array(count)];
  const ends = new Uint32Array(2 ** MOST_RADIX_BITS + 1);
  const bounds = new Int32Array(2);
  const pending: Bucket[] = [];

  function settle(start: number, end: number, depth: number, hasDigits = false): void {
    if (end - start < 2 || starts[order[start]] + depth === starts[order[start] + 1]) return;
    if (end - start > FEW_KEYS) pending.push({ start, end, depth, hasDigits });
    else sortByInsertion(keys, order, start, end, depth);
  }

  /**
   * Splits a bucket by its keys' next word: by the top bits of how far that is above the least of them. After each
   * step it yields how many keys that visited. Most buckets are small, and a promise for each would cost more than they do.
   */
  function* divide({ start, end, depth, hasDigits }: Bucket): Generator<number> {
    bounds[0] = 2 ** 31 - 1;
    bounds[1] = -(2 ** 31);
    yield* inSteps(start, end, (from, to) => {
      if (!hasDigits) loadDigits(words, starts, order, depth, digits, from, to);
      widenBounds(digits, bounds, from, to);
    });
    const [least, greatest] = [bounds[0], bounds[1]];
    if (least === greatest) return settle(start, end, depth + 1);
    const bits = Math.min(MOST_RADIX_BITS, 32 - Math.clz32(end - start));
    const shift = Math.max(0, 32 - Math.clz32(greatest - least) - bits);
    const buckets = ((greatest - least) >>> shift) + 1;
    ends.fill(0, 0, buckets + 1)[0] = start;
    yield* inSteps(start, end, (from, to) => countDigits(digits, least, shift, ends, from, to));
    for (let i = 1; i < buckets; i++) ends[i] += ends[i - 1];
    yield* inSteps(start, end, (from, to) => scatter(digits, order, least, shift, ends, spareDigits, spare, from, to));
    yield* inSteps(start, end, (from, to) => {
      order.set(spare.subarray(from, to), from);
      if (shift > 0) digits.set(spareDigits.subarray(from, to), from);
    });
    for (let i = 0, from = start; i < buckets && from < wanted; from = ends[i++]) {
      settle(from, ends[i], shift === 0 ? depth + 1 : depth, shift > 0);
    }
  }

  await pacer.over(count, (start, end) => {
    for (let i = start; i < end; i++) order[i] = i;
  });
  settle(0, count, 0);
  for (let visited = 0; pending.length > 0; ) {
    for (const step of divide(pending.pop() as Bucket)) {
      visited += step;
      if (visited < STEP_KEYS) continue;
      visited = 0;
      await pacer.pause();
    }
  }
  return order.subarray(0, Math.min(count, wanted));
}

function* inSteps(start: number, end: number, work: (from: number, to: number) => void): Generator<number> {
  for (let from = start; from < end; from += STEP_KEYS) {
    const to = Math.min(end, from + STEP_KEYS);
    work(from, to);
    yield to - from;
  }
}

/** Fills `digits` with each key's word at `depth`. */
function loadDigits(
  words: Int32Array,
  starts: Uint32Array,
  order: Uint32Array,
  depth: number,
  digits: Int32Array,
  from: number,
  to: number,
): void {
  for (let i = from; i < to; i++) digits[i] = words[starts[order[i]] + depth];
}

function widenBounds(digits: Int32Array, bounds: Int32Array, from: number, to: number): void {
  for (let i = from; i < to; i++) {
    const digit = digits[i];
    if (digit < bounds[0]) bounds[0] = digit;
    if (digit > bounds[1]) bounds[1] = digit;
  }
}

/** Counts each digit in the place after that of its bucket. */
function countDigits(
  digits: Int32Array,
  least: number,
  shift: number,
  ends: Uint32Array,
  from: number,
  to: number,
): void {
  for (let i = from; i < to; i++) ends[((digits[i] - least) >>> shift) + 1]++;
}

function scatter(
  digits: Int32Array,
  order: Uint32Array,
  least: number,
  shift: number,
  ends: Uint32Array,
  newDigits: Int32Array,
  newOrder: Uint32Array,
  from: number,
  to: number,
): void {
  for (let i = from; i < to; i++) {
    const at = ends[(digits[i] - least) >>> shift]++;
    newDigits[at] = digits[i];
    newOrder[at] = order[i];
  }
}

function sortByInsertion(keys: RowKeys, order: Uint32Array, start: number, end: number, depth: number): void {
  for (let i = start + 1; i < end; i++) {
    const position = order[i];
    let at = i;
    for (; at > start && keys.compare(position, order[at - 1], depth) < 0; at--) order[at] = order[at - 1];
    order[at] = position;
  }
}
