import type { ColumnData } from '../../columns/data.js';
import { doubled, type KeyColumn, type KeyWriter, keyWriter, RowKeys } from '../../compute/row-keys.js';
import { sortedPositions } from '../../compute/sort.js';
import type { Pacer } from '../../runtime/pace.js';
import type { SortMemory } from './memory.js';
import type { RowSelector } from './row-selector.js';

/** About this many words of keys are written between pauses, and at least this many between one cut and the next. */
const STEP_WORDS = 2 ** 15;
/** What a key takes besides its words: its start, its row's number, and its part of the sort's four arrays. */
const BYTES_A_KEY = 28;

/**
 * Finds the first `wanted` rows of an order. A row that sorts before the cutoff becomes a candidate. Once the candidates
 * have doubled, they are cut back to the best `wanted`, the last of which is the new cutoff. So the time is linear
 * however the input is ordered.
 */
export class TopKSelector implements RowSelector {
  readonly #order: readonly KeyColumn[];
  readonly #wanted: number;
  readonly #pacer: Pacer;
  readonly #memory: SortMemory;
  /** The keys and the numbers of the candidates, both in stored order. */
  readonly #keys = new RowKeys();
  #numbers = new Float64Array(16);
  #cutAtSize = STEP_WORDS;
  #firstNewcomer = 0;

  constructor(order: readonly KeyColumn[], wanted: number, pacer: Pacer, memory: SortMemory) {
    this.#order = order;
    this.#wanted = wanted;
    this.#pacer = pacer;
    this.#memory = memory;
  }

  get count(): number {
    return this.#keys.count;
  }

  async offer(columns: readonly ColumnData[], numRows: number, numberOf: (row: number) => number): Promise<void> {
    const keys = this.#keys;
    const writers = columns.map((column, i) => keyWriter(column, this.#order[i], keys));
    this.#firstNewcomer = keys.count;
    for (let row = 0; row < numRows; ) {
      row = this.#admit(writers, row, numRows, numberOf);
      if (keys.count > this.#wanted && keys.size >= this.#cutAtSize) await this.#cut();
      this.#memory.setKeyBytes(4 * keys.size + BYTES_A_KEY * keys.count);
      await this.#pacer.pause();
    }
    // The caller may copy the rows of the newcomers, which should not be thousands where a few are wanted.
    if (keys.count > 2 * this.#wanted + 16) await this.#cut();
  }

  newcomers(): Float64Array {
    return this.#numbers.subarray(this.#firstNewcomer, this.count);
  }

  candidates(): Float64Array {
    return this.#numbers.subarray(0, this.count);
  }

  async winners(): Promise<Float64Array> {
    const positions = await sortedPositions(this.#keys, this.#wanted, this.#pacer);
    const [numbers, winners] = [this.#numbers, new Float64Array(positions.length)];
    await this.#pacer.over(winners.length, (start, end) => {
      for (let i = start; i < end; i++) winners[i] = numbers[positions[i]];
    });
    return winners;
  }

  /** Tests one step's rows, and returns the next row. One that ties with the cutoff is dropped, as it comes later. */
  #admit(writers: readonly KeyWriter[], first: number, end: number, numberOf: (row: number) => number): number {
    const keys = this.#keys;
    const { cutoff } = keys;
    let row = first;
    for (let written = 0; row < end && written < STEP_WORDS; row++) {
      const before = keys.size;
      for (let i = 0; i < writers.length; i++) writers[i](row);
      written += keys.size - before;
      if (cutoff >= 0 && keys.compare(keys.count, cutoff) >= 0) {
        keys.discard();
        continue;
      }
      if (keys.count === this.#numbers.length) this.#numbers = doubled(this.#numbers);
      this.#numbers[keys.count] = numberOf(row);
      keys.close();
    }
    return row;
  }

  async #cut(): Promise<void> {
    const keys = this.#keys;
    const best = await sortedPositions(keys, this.#wanted, this.#pacer);
    const last = best[best.length - 1];
    const isBest = new Uint8Array(keys.count);
    for (let i = 0; i < best.length; i++) isBest[best[i]] = 1;
    let [kept, earlier] = [0, 0];
    for (let position = 0; position < isBest.length; position++) {
      if (!isBest[position]) continue;
      if (position === last) keys.cutoff = kept;
      if (position < this.#firstNewcomer) earlier++;
      this.#numbers[kept] = this.#numbers[position];
      best[kept++] = position;
    }
    keys.retain(best);
    this.#firstNewcomer = earlier;
    this.#cutAtSize = 2 * keys.size + STEP_WORDS;
  }
}
