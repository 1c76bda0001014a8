// Finds the cells that may match a pattern, by searching all their bytes as one text for a piece of the pattern.
import type { ColumnData } from '../columns/data.js';
import type { Matcher } from './byte-kernels.js';
import { ANY_CHARACTER } from './like-pattern.js';

/** Its pairs of bytes each take one bit of a byte. */
const MOST_BYTES = 9;
/** The bit in which ASCII's two cases differ. The search ignores it, so one search serves `$like` and `$ilike`. */
export const CASE_BIT = 0x20;

const hashOf = (first: number, second: number): number => ((first & 31) << 5) | (second & 31);

/** `İ` and the Kelvin sign lower to `i` and `k`, and the cases of other scripts differ in more than one bit. */
const hasOnlyAsciiCases = (byte: number): boolean => byte < 0x80 && byte !== 0x69 && byte !== 0x6b;

/** The longest run of bytes that every match holds, or its start. */
export function longestFixed(segments: readonly Int16Array[], ignoresCase: boolean): Uint8Array {
  const isFixed = (byte: number): boolean => byte !== ANY_CHARACTER && (!ignoresCase || hasOnlyAsciiCases(byte));
  let longest: Int16Array = new Int16Array();
  for (const segment of segments) {
    for (let start = 0, end = 0; end <= segment.length; end++) {
      if (end < segment.length && isFixed(segment[end])) continue;
      if (end - start > longest.length) longest = segment.subarray(start, end);
      start = end + 1;
    }
  }
  return Uint8Array.from(longest.subarray(0, MOST_BYTES));
}

/**
 * Wherever a needle of n bytes lies, it covers one of the pairs that start at every (n - 1)th byte, so only those are
 * looked at. Unlike in Boyer and Moore's search, no step waits for the byte that the one before it loads.
 */
export class Needle {
  readonly #bytes: Uint8Array;
  /** By the hash of a pair, a bit for each place where the needle has it. */
  readonly #places = new Uint8Array(2 ** 10);

  /** Of two bytes or more. */
  constructor(bytes: Uint8Array) {
    this.#bytes = bytes.map((byte) => byte | CASE_BIT);
    for (let i = 0; i + 1 < bytes.length; i++) this.#places[hashOf(bytes[i], bytes[i + 1])] |= 1 << i;
  }

  /** Tests the cells in which the needle starts, and fails the others. The column has offsets. */
  testCells({ offsets, data: [bytes] }: ColumnData, matcher: Matcher, mask: Uint8Array): void {
    const end = offsets[mask.length];
    mask.fill(0);
    for (let row = 0; row < mask.length; row++) {
      const found = this.#find(bytes, offsets[row], end);
      if (found < 0) return;
      while (offsets[row + 1] <= found) row++;
      mask[row] = matcher.test(bytes, offsets[row], offsets[row + 1] - offsets[row]);
    }
  }

  /** Where it first starts, or -1. */
  #find(text: Uint8Array, start: number, end: number): number {
    const bytes = this.#bytes;
    const places = this.#places;
    const step = bytes.length - 1;
    for (let at = start + step - 1; at < end - 1; at += step) {
      for (let bits = places[hashOf(text[at], text[at + 1])]; bits !== 0; ) {
        // The latest place in the needle gives the earliest start.
        const place = 31 - Math.clz32(bits);
        bits ^= 1 << place;
        const from = at - place;
        if (from + step >= end) return -1;
        let i = 0;
        while (i <= step && (text[from + i] | CASE_BIT) === bytes[i]) i++;
        if (i > step) return from;
      }
    }
    return -1;
  }
}
