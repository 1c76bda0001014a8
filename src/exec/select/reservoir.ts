import type { ColumnData } from '../../columns/data.js';
import { doubled } from '../../compute/row-keys.js';
import type { Pacer } from '../../runtime/pace.js';
import type { SortMemory } from './memory.js';
import type { RowSelector } from './row-selector.js';

/** A row's number, and its share of the arrays that put the rows in order. */
const BYTES_A_ROW = 24;
/** So many rows enter without a pause. */
const STEP_ROWS = 2 ** 14;

/**
 * A uniform sample by Li's Algorithm L, which draws how many rows to pass over before the next one enters. So it need
 * not know how many rows will come, spends nothing on those that it passes, and is blind to where batches end.
 */
export class Reservoir implements RowSelector {
  count = 0;
  readonly #size: number;
  readonly #random: () => number;
  readonly #pacer: Pacer;
  readonly #memory: SortMemory;
  #numbers = new Float64Array(16);
  #newcomers: number[] = [];
  /** The next row to enter, counted from the first of the next offer. */
  #next = 0;
  /** Had each row drawn a number from 0 to 1, the greatest of those in the sample. */
  #threshold = 1;

  constructor(size: number, seed: number, pacer: Pacer, memory: SortMemory) {
    this.#size = size;
    this.#random = seededRandom(seed);
    this.#pacer = pacer;
    this.#memory = memory;
  }

  async offer(_: readonly ColumnData[], numRows: number, numberOf: (row: number) => number): Promise<void> {
    this.#newcomers = [];
    while (this.#next < numRows) {
      for (let i = 0; i < STEP_ROWS && this.#next < numRows; i++) this.#admit(numberOf(this.#next));
      this.#memory.setKeyBytes(BYTES_A_ROW * this.count);
      await this.#pacer.pause();
    }
    this.#next -= numRows;
  }

  newcomers(): readonly number[] {
    return this.#newcomers;
  }

  candidates(): Float64Array {
    return this.#numbers.slice(0, this.count).sort();
  }

  /** Shuffled by Fisher and Yates. */
  async winners(): Promise<Float64Array> {
    const numbers = this.#numbers.subarray(0, this.count);
    await this.#pacer.over(numbers.length, (start, end) => {
      for (let i = start; i < end; i++) {
        const other = Math.floor(this.#random() * (i + 1));
        const number = numbers[i];
        numbers[i] = numbers[other];
        numbers[other] = number;
      }
    });
    return numbers;
  }

  #admit(number: number): void {
    const size = this.#size;
    if (this.count === this.#numbers.length) this.#numbers = doubled(this.#numbers);
    this.#numbers[this.count < size ? this.count++ : Math.floor(this.#random() * size)] = number;
    this.#newcomers.push(number);
    this.#next++;
    if (this.count < size) return;
    this.#threshold *= Math.exp(Math.log(this.#random()) / size);
    this.#next += Math.floor(Math.log(this.#random()) / Math.log1p(-this.#threshold));
  }
}

/** Numbers between 0 and 1, neither included, from the generator sfc32. A change here changes users' samples. */
function seededRandom(seed: number): () => number {
  // Adding 0 turns -0 into 0.
  let [a, b] = new Int32Array(Float64Array.of(seed + 0).buffer);
  let [c, counter] = [0x9e37_79b9 | 0, 1];
  const next = (): number => {
    const result = (a + b + counter) | 0;
    counter = (counter + 1) | 0;
    a = b ^ (b >>> 9);
    b = (c + (c << 3)) | 0;
    c = (((c << 21) | (c >>> 11)) + result) | 0;
    return result;
  };
  // Seeds that differ in one bit need some rounds to drift apart.
  for (let round = 0; round < 20; round++) next();
  return () => ((next() >>> 6) * 2 ** 26 + (next() >>> 6) + 0.5) / 2 ** 52;
}
