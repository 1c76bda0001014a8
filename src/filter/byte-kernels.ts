// Cells as runs of bytes. UTF-8 orders by code point as it is stored, so strings are never decoded.
import { type ColumnData, hasValue } from '../columns/data.js';
import { viewWords } from '../columns/locate.js';
import { kernelsFor } from '../kernels/table.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { type Kernel, membership } from './kernel.js';
import { EQUAL, GREATER, LESS } from './predicate.js';

export interface Matcher {
  /** The mask byte for the cell at these bytes. */
  test(bytes: Uint8Array, start: number, length: number): number;
}

export function byteKernel(keys: readonly Uint8Array[], accepted: number): Kernel {
  const matcher = keys.length === 1 ? new OneKey(keys[0], accepted) : new KeySet(keys, accepted);
  return (column, mask) => {
    const kernels = keys.length === 1 && column.layout.family === 'bytes' ? kernelsFor(4 * mask.length) : undefined;
    if (!kernels?.compareCells(column, keys[0], accepted, mask)) testCells(column, matcher, mask);
  };
}

export function testCells(column: ColumnData, matcher: Matcher, mask: Uint8Array): void {
  const { family } = column.layout;
  if (family === 'bytes') testOffsets(column, matcher, mask);
  else if (family === 'view') testViews(column, matcher, mask);
  else testFixed(column, matcher, mask);
}

function testOffsets({ offsets, data: [bytes] }: ColumnData, matcher: Matcher, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) {
    mask[row] = matcher.test(bytes, offsets[row], offsets[row + 1] - offsets[row]);
  }
}

function testViews(column: ColumnData, matcher: Matcher, mask: Uint8Array): void {
  const { values, data } = column;
  const words = viewWords(column);
  for (let row = 0; row < mask.length; row++) {
    const length = words[4 * row];
    if (length <= INLINE_VIEW_BYTES) mask[row] = matcher.test(values, 16 * row + 4, length);
    // A view under a null may point anywhere.
    else if (hasValue(column, row)) mask[row] = matcher.test(data[words[4 * row + 2]], words[4 * row + 3], length);
  }
}

function testFixed({ values, layout: { width } }: ColumnData, matcher: Matcher, mask: Uint8Array): void {
  for (let row = 0; row < mask.length; row++) mask[row] = matcher.test(values, row * width, width);
}

/** 0, 1 or 2, as the cell is less than, equal to or greater than the key. */
function outcomeOf(bytes: Uint8Array, start: number, length: number, key: Uint8Array): number {
  const shared = Math.min(length, key.length);
  for (let i = 0; i < shared; i++) {
    if (bytes[start + i] !== key[i]) return 2 * +(bytes[start + i] > key[i]);
  }
  return +(length > key.length) + +(length >= key.length);
}

class OneKey implements Matcher {
  readonly #key: Uint8Array;
  readonly #accepted: number;
  readonly #isEquality: boolean;

  constructor(key: Uint8Array, accepted: number) {
    this.#key = key;
    this.#accepted = accepted;
    this.#isEquality = accepted === EQUAL || accepted === (LESS | GREATER);
  }

  test(bytes: Uint8Array, start: number, length: number): number {
    if (this.#isEquality && length !== this.#key.length) return membership(this.#accepted, false);
    return (this.#accepted >> outcomeOf(bytes, start, length, this.#key)) & 1;
  }
}

/** An open-addressed hash table, since a Set would need a string made from each cell. */
class KeySet implements Matcher {
  readonly #keys: readonly Uint8Array[];
  readonly #accepted: number;
  readonly #longest: number;
  /** Pairs of a hash and its key's position plus one. At most a quarter of them are in use. */
  readonly #slots: Int32Array;
  /** Unknown to whoever wrote the filter, so that its keys cannot be chosen to collide. */
  readonly #seed = (Math.random() * 2 ** 30) | 0;

  constructor(keys: readonly Uint8Array[], accepted: number) {
    this.#keys = keys;
    this.#accepted = accepted;
    this.#longest = keys.reduce((longest, key) => Math.max(longest, key.length), 0);
    this.#slots = new Int32Array(2 ** Math.ceil(Math.log2(8 * keys.length + 64)));
    for (const [position, key] of keys.entries()) {
      const hash = this.#hash(key, 0, key.length);
      const slot = this.#slotOf(hash, key, 0, key.length);
      this.#slots[slot] = hash;
      this.#slots[slot + 1] = position + 1;
    }
  }

  test(bytes: Uint8Array, start: number, length: number): number {
    if (length > this.#longest) return membership(this.#accepted, false);
    const slot = this.#slotOf(this.#hash(bytes, start, length), bytes, start, length);
    return membership(this.#accepted, this.#slots[slot + 1] !== 0);
  }

  #hash(bytes: Uint8Array, start: number, length: number): number {
    let hash = this.#seed ^ length;
    for (let at = start; at < start + length; at++) hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    return hash;
  }

  /** The slot that holds these bytes, or else the empty one where they would go. */
  #slotOf(hash: number, bytes: Uint8Array, start: number, length: number): number {
    const slots = this.#slots;
    const last = slots.length - 2;
    // The high bits of a product are the well-mixed ones.
    let slot = (hash >>> Math.clz32(last)) & last;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & last) {
      if (slots[slot] === hash && outcomeOf(bytes, start, length, this.#keys[slots[slot + 1] - 1]) === 1) break;
    }
    return slot;
  }
}
