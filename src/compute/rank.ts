import { countBits } from '../columns/bitmap.js';
import { bytesOf } from '../columns/data.js';
import { firstAbove } from '../columns/search.js';
import type { Pacer } from '../runtime/pace.js';
import { newColumn } from './builders.js';
import { EXACT_CELLS, keyWriter, RowKeys } from './row-keys.js';
import { sortedPositions } from './sort.js';

/** The engine's own sort needs no warming up but cannot pause, so it is used for up to this many numbers. */
const FEW_NUMBERS = 2 ** 16;

export interface Ranking {
  /** Rising, without repeats. */
  readonly distinct: Float64Array;
  /** Where each of the numbers is in `distinct`. */
  readonly ranks: Uint32Array;
}

/** Ranks whole numbers from 0 to `greatest`, and may overwrite them. `[7, 2, 7]` gives `[2, 7]` and `[1, 0, 1]`. */
export async function rank(numbers: Float64Array, greatest: number, pacer: Pacer): Promise<Ranking> {
  // A bitmap is several times as fast as sorting, and up to here it takes about as much memory.
  const isDense = greatest < Math.min(2 ** 31, 256 * numbers.length);
  if (isDense) return rankByBitmap(numbers, greatest, pacer);
  return numbers.length <= FEW_NUMBERS ? rankFew(numbers) : rankBySorting(numbers, pacer);
}

function rankFew(numbers: Float64Array): Ranking {
  const distinct = numbers.toSorted().filter((number, i, sorted) => i === 0 || number !== sorted[i - 1]);
  return { distinct, ranks: new Uint32Array(numbers.length).map((_, i) => firstAbove(distinct, numbers[i]) - 1) };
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

async function rankBySorting(numbers: Float64Array, pacer: Pacer): Promise<Ranking> {
  const { length } = numbers;
  const keys = new RowKeys();
  keys.reserve(2 * length);
  const write = keyWriter(newColumn({ kind: 'float64' }, length, { values: bytesOf(numbers) }), EXACT_CELLS, keys);
  await pacer.over(length, (start, end) => {
    for (let i = start; i < end; i++) {
      write(i);
      keys.close();
    }
  });
  const positions = await sortedPositions(keys, length, pacer);
  const [distinct, ranks] = [new Float64Array(length), new Uint32Array(length)];
  let count = 0;
  await pacer.over(length, (start, end) => {
    for (let i = start; i < end; i++) {
      const number = numbers[positions[i]];
      if (count === 0 || number !== distinct[count - 1]) distinct[count++] = number;
      ranks[positions[i]] = count - 1;
    }
  });
  return { distinct: distinct.subarray(0, count), ranks };
}
