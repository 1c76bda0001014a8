// Matches patterns against the stored UTF-8, so strings are never decoded.
import { allocate } from '../bytes.js';
import type { ColumnData } from '../columns/data.js';
import { isContinuation } from '../columns/utf8.js';
import { ArrowError, quote } from '../errors.js';
import { kernelsFor } from '../kernels/table.js';
import { isText } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { type Matcher, testCells } from './byte-kernels.js';
import type { Kernel } from './kernel.js';
import { ANY_CHARACTER, lowerCase } from './like-pattern.js';
import { CASE_BIT, longestFixed, Needle } from './needle.js';
import type { Like } from './predicate.js';

export function likeKernel({ segments, ignoresCase, negated }: Like): Kernel {
  const pattern = new Pattern(segments);
  const matcher = ignoresCase ? new LowerCased(pattern) : pattern;
  // A pattern with a fixed start or end rules most cells out at their first or last byte.
  const isPinned = !ignoresCase && (segments[0].length > 0 || segments[segments.length - 1].length > 0);
  const fixed = longestFixed(segments, ignoresCase);
  const needle = isPinned || fixed.length < 2 ? undefined : new Needle(fixed);
  const search = searcher(fixed, ignoresCase, isJust(fixed, segments) && !ignoresCase ? undefined : matcher);
  return (column, mask) => {
    if (!isText(column.type)) {
      throw new ArrowError(
        'SCHEMA_MISMATCH',
        `the filter is for text, but here it is ${quote(formatType(column.type))}`,
      );
    }
    if (column.layout.family !== 'bytes') testCells(column, matcher, mask);
    else if (!search(column, mask)) {
      if (needle) needle.testCells(column, matcher, mask);
      else testCells(column, matcher, mask);
    }
    if (negated) for (let row = 0; row < mask.length; row++) mask[row] ^= 1;
  };
}

/** Whether the pattern is these bytes between two `%` signs. */
const isJust = (bytes: Uint8Array, segments: readonly Int16Array[]): boolean =>
  segments.length === 3 && segments[0].length + segments[2].length === 0 && segments[1].length === bytes.length;

/**
 * Has the SIMD kernel find the cells that hold `fixed`, and `matcher`, where that does not settle it, test those.
 * The result is false where the kernel is absent or cannot.
 */
function searcher(fixed: Uint8Array, ignoresCase: boolean, matcher: Matcher | undefined) {
  const ignored = ignoresCase ? CASE_BIT : 0;
  const needle = fixed.map((byte) => byte | ignored);
  return (column: ColumnData, mask: Uint8Array): boolean => {
    if (needle.length === 0 || !kernelsFor(4 * mask.length)?.findInCells(column, needle, ignored, mask)) return false;
    if (matcher) testMarked(column, matcher, mask);
    return true;
  };
}

function testMarked({ offsets, data: [bytes] }: ColumnData, matcher: Matcher, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) {
    if (mask[row] !== 0) mask[row] = matcher.test(bytes, offsets[row], offsets[row + 1] - offsets[row]);
  }
}

/**
 * Pins the first and last segments to the cell's ends, and takes each of the others at its first place. That leaves the
 * most room for the rest, so nothing is tried again and a cell costs at most its length times the pattern's.
 */
class Pattern implements Matcher {
  readonly #first: Int16Array;
  readonly #middle: readonly Int16Array[];
  /** Absent where there is no `%`. */
  readonly #last: Int16Array | undefined;

  constructor(segments: readonly Int16Array[]) {
    this.#first = segments[0];
    this.#middle = segments.slice(1, -1);
    this.#last = segments.slice(1).at(-1);
  }

  test(bytes: Uint8Array, start: number, length: number): number {
    let at = matchForwards(this.#first, bytes, start, start + length);
    if (at < 0) return 0;
    if (!this.#last) return +(at === start + length);
    const end = matchBackwards(this.#last, bytes, at, start + length);
    if (end < 0) return 0;
    const middle = this.#middle;
    for (let i = 0; i < middle.length && at >= 0; i++) at = search(middle[i], bytes, at, end);
    return +(at >= 0);
  }
}

/** Where the segment ends if it is at `start`, or -1. */
function matchForwards(segment: Int16Array, bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  for (let i = 0; i < segment.length; i++) {
    if (at === end) return -1;
    if (segment[i] === bytes[at++]) continue;
    if (segment[i] !== ANY_CHARACTER) return -1;
    while (at < end && isContinuation(bytes[at])) at++;
  }
  return at;
}

/** Where the segment starts if it ends at `end`, or -1. */
function matchBackwards(segment: Int16Array, bytes: Uint8Array, start: number, end: number): number {
  let at = end;
  for (let i = segment.length - 1; i >= 0; i--) {
    if (at === start) return -1;
    if (segment[i] === bytes[--at]) continue;
    if (segment[i] !== ANY_CHARACTER) return -1;
    while (at > start && isContinuation(bytes[at])) at--;
  }
  return at;
}

/** Where the segment's first match ends, or -1. */
function search(segment: Int16Array, bytes: Uint8Array, start: number, end: number): number {
  const first = segment[0];
  for (let at = start; at <= end - segment.length; at++) {
    if (first === ANY_CHARACTER ? isContinuation(bytes[at]) : bytes[at] !== first) continue;
    const after = matchForwards(segment, bytes, at, end);
    if (after >= 0) return after;
  }
  return -1;
}

const ASCII_LOWER_CASES = /* @__PURE__ */ Uint8Array.from({ length: 0x80 }, (_, point) => lowerCase(point));

/** Tests a lower-case copy of each cell. */
class LowerCased implements Matcher {
  readonly #pattern: Pattern;
  #copy: Uint8Array = new Uint8Array(256);

  constructor(pattern: Pattern) {
    this.#pattern = pattern;
  }

  test(bytes: Uint8Array, start: number, length: number): number {
    // A character of two bytes may have a lower case of three.
    if (this.#copy.length < 1.5 * length + 4) this.#copy = allocate(2 * length + 4);
    const copy = this.#copy;
    const end = start + length;
    let size = 0;
    for (let at = start; at < end; ) {
      const lead = bytes[at++];
      if (lead < 0x80) {
        copy[size++] = ASCII_LOWER_CASES[lead];
        continue;
      }
      let point = lead & (0xff >> (Math.clz32(~lead << 24) + 1));
      while (at < end && isContinuation(bytes[at])) point = (point << 6) | (bytes[at++] & 0x3f);
      // The bytes under a null may be anything.
      if (point < 0x80 || point > 0x10ffff) return 0;
      size = writeUtf8(lowerCase(point), copy, size);
    }
    return this.#pattern.test(copy, 0, size);
  }
}

/** Returns where the code point ends. */
function writeUtf8(point: number, bytes: Uint8Array, start: number): number {
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  let at = start;
  bytes[at++] = following === 0 ? point : (0xff80 >> following) | (point >> (6 * following));
  for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) bytes[at++] = 0x80 | ((point >> shift) & 0x3f);
  return at;
}
