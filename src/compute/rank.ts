import { countBits } from '../columns/bitmap.js';
import type { Pacer } from '../runtime/pacer.js';

export interface Ranking {
  /** Rising, without repeats. */
  readonly distinct: Float64Array;
  /** Where each of the numbers is in `distinct`. */
  readonly ranks: Uint32Array;
}

/** Ranks whole numbers from 0 to `greatest`, and may overwrite them. `[7, 2, 7]` gives `[2, 7]` and `[1, 0, 1]`. */
export function rank(numbers: Float64Array, greatest: number, pacer: Pacer): Promise<Ranking> {
  const isDense = greatest < Math.min(2 ** 31, 64 * numbers.length);
  return isDense ? rankByBitmap(numbers, greatest, pacer) : rankByRadixSort(numbers, pacer);
}

/** With a bit set for each number, its rank is the count of set bits before its own. */
async function rankByBitmap(numbers: Float64Array, greatest: number, pacer: Pacer): Promise<Ranking> {
  const words = new Int32Array((greatest >>> 5) + 1);
  await pacer.over(numbers.length, (start, end) => {
    for (let i = start; i < end; i++) words[numbers[i] >>> 5] |= 1 << numbers[i];
  });
  const before = new Uint32Array(words.length + 1);
  await pacer.over(words.length, (start, end) => {
    for (let word = start; word < end; word++) before[word + 1] = before[word] + countBits(words[word]);
  });
  const ranks = new Uint32Array(numbers.length);
  await pacer.over(numbers.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const number = numbers[i] | 0;
      ranks[i] = before[number >>> 5] + countBits(words[number >>> 5] & ~(-1 << number));
    }
  });
  const distinct = numbers.subarray(0, before[words.length]);
  const listBits = (start: number, end: number): void => {
    for (let word = start, to = before[start]; word < end; word++) {
      for (let bits = words[word]; bits !== 0; bits &= bits - 1) {
        distinct[to++] = 32 * word + 31 - Math.clz32(bits & -bits);
      }
    }
  };
  await pacer.over(words.length, listBits, 2 ** 12);
  return { distinct, ranks };
}

/** Numbers, each with the position that it first had. */
interface Entries {
  readonly numbers: Float64Array;
  readonly positions: Uint32Array;
}

async function rankByRadixSort(unsorted: Float64Array, pacer: Pacer): Promise<Ranking> {
  const { length } = unsorted;
  let entries: Entries = { numbers: unsorted, positions: new Uint32Array(length) };
  let spare: Entries = { numbers: new Float64Array(length), positions: new Uint32Array(length) };
  await pacer.over(length, (start, end) => {
    for (let i = start; i < end; i++) entries.positions[i] = i;
  });
  for (let byte = 0; byte < 8; byte++) {
    if (await sortByByte(entries, spare, byte, pacer)) [entries, spare] = [spare, entries];
  }
  const { numbers, positions } = entries;
  const ranks = spare.positions;
  let count = 0;
  await pacer.over(length, (start, end) => {
    for (let i = start; i < end; i++) {
      if (count === 0 || numbers[i] !== numbers[count - 1]) numbers[count++] = numbers[i];
      ranks[positions[i]] = count - 1;
    }
  });
  return { distinct: numbers.subarray(0, count), ranks };
}

/** One stable pass, as positive doubles sort like their bytes. Returns false, with nothing moved, if all share the byte. */
async function sortByByte(from: Entries, to: Entries, byte: number, pacer: Pacer): Promise<boolean> {
  const { numbers, positions } = from;
  const bytes = new Uint8Array(numbers.buffer, numbers.byteOffset, numbers.byteLength);
  const next = new Uint32Array(257);
  await pacer.over(numbers.length, (start, end) => {
    for (let i = start; i < end; i++) next[bytes[8 * i + byte] + 1]++;
  });
  if (next.includes(numbers.length)) return false;
  for (let digit = 1; digit < 256; digit++) next[digit] += next[digit - 1];
  await pacer.over(numbers.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const at = next[bytes[8 * i + byte]]++;
      to.numbers[at] = numbers[i];
      to.positions[at] = positions[i];
    }
  });
  return true;
}
