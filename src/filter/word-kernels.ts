// Cells of several 32-bit words, compared without a BigInt: 64- and 128-bit integers, wide decimals and intervals.
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { UNSIGNED, type WordOrder, wordOrder } from '../compute/bounds.js';
import { type Kernel, membership } from './kernel.js';
import { EQUAL, GREATER, LESS } from './predicate.js';

/** Compares with one key, given as stored, in columns of the same type as `sample`. */
export function wordKernel(sample: ColumnData, keyBytes: Uint8Array, accepted: number): Kernel {
  const order = wordOrder(sample.type);
  const stored = new Int32Array(keyBytes.buffer);
  const key = order.positions.map((position, i) => stored[position] ^ order.flips[i]);
  const isLong = sample.layout.buffers[1].words[0] === 8;
  const isEquality = accepted === EQUAL || accepted === (LESS | GREATER);
  return (column, mask) => {
    const words = storedNumbers<Int32Array>(column, Int32Array);
    if (!isLong) compareWords(words, order, key, accepted, mask);
    else if (isEquality) findLong(words, stored[1], stored[0], accepted, mask);
    else compareLongs(words, order.flips[0], key[0], key[1], accepted, mask);
  };
}

function findLong(words: Int32Array, high: number, low: number, accepted: number, mask: Uint8Array): void {
  const hit = membership(accepted, true);
  mask.fill(membership(accepted, false));
  for (let at = 0; at < words.length; at += 2) if (words[at] === low && words[at + 1] === high) mask[at >>> 1] = hit;
}

function compareLongs(
  words: Int32Array,
  highFlip: number,
  keyHigh: number,
  keyLow: number,
  accepted: number,
  mask: Uint8Array,
): void {
  for (let row = 0; row < mask.length; row++) {
    const high = words[2 * row + 1] ^ highFlip;
    const low = words[2 * row] ^ UNSIGNED;
    const tied = +(high === keyHigh);
    const outcome = 2 * +(high > keyHigh) + tied * (+(low > keyLow) + +(low >= keyLow));
    mask[row] = (accepted >> outcome) & 1;
  }
}

function compareWords(words: Int32Array, order: WordOrder, key: Int32Array, accepted: number, mask: Uint8Array): void {
  const { positions, flips } = order;
  const count = key.length;
  for (let row = 0; row < mask.length; row++) {
    let outcome = 1;
    for (let i = 0; i < count && outcome === 1; i++) {
      const word = words[row * count + positions[i]] ^ flips[i];
      outcome = +(word > key[i]) + +(word >= key[i]);
    }
    mask[row] = (accepted >> outcome) & 1;
  }
}
