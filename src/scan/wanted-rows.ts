import { firstAbove } from '../columns/search.js';
import { spansOfRows } from '../columns/spans.js';
import { ArrowError } from '../errors.js';
import type { WantedRows } from '../reader/batch-reader.js';
import type { Step } from './query.js';
import { arrange, type RowOrder, sortRows } from './take.js';

/** The rows of `take`, as each object is asked for them. */
export class Take {
  readonly #order: RowOrder;
  readonly #signal: AbortSignal;

  static async create(take: ArrayLike<number>, signal: AbortSignal): Promise<Take> {
    return new Take(await sortRows(take, signal), signal);
  }

  constructor(order: RowOrder, signal: AbortSignal) {
    this.#order = order;
    this.#signal = signal;
  }

  /** The wanted rows of an object whose first has this number, or undefined where all come before that. */
  from(base: number): WantedRows | undefined {
    const { rows } = this.#order;
    const firstFrom = (row: number): number => firstAbove(rows, base + row - 1);
    if (firstFrom(0) === rows.length) return undefined;
    return {
      start: rows[firstFrom(0)] - base,
      end: rows[rows.length - 1] - base + 1,
      within: (firstRow, numRows) =>
        spansOfRows(rows.subarray(firstFrom(firstRow), firstFrom(firstRow + numRows)), -base - firstRow),
    };
  }

  /** `steps` hold the wanted rows in stored order, and once they have ended `total` tells how many there are in all. */
  arrange(steps: AsyncIterable<Step>, total: () => number): AsyncGenerator<Step> {
    return arrange(this.#order, this.#counted(steps, total), this.#signal);
  }

  async *#counted(steps: AsyncIterable<Step>, total: () => number): AsyncGenerator<Step> {
    const { rows } = this.#order;
    let count = 0;
    for await (const step of steps) {
      for (const batch of step.batches) count += batch.numRows;
      yield step;
    }
    if (count < rows.length) {
      throw new ArrowError('OUT_OF_RANGE', `take asks for row ${rows[count]}, but there are only ${total()} rows`);
    }
  }
}
