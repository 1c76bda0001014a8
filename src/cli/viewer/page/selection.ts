import type { ArrowFile, Filter, ScanOptions } from '../../../index.js';

/** The rows that the table lists, by their position in it. */
export interface Selection {
  /** The rows known so far. */
  readonly count: number;
  readonly state: 'searching' | 'paused' | 'complete';
  rowNumber(position: number): number;
  /** The position of this row of the file, or of the next one listed. */
  positionOf(rowNumber: number): number;
  /** The options of a scan of the rows from `start` up to `end`. */
  window(start: number, end: number): ScanOptions;
  /** Says how far the reader has scrolled. */
  reach(position: number): void;
  cancel(): void;
}

export function allRows(count: number, state: Selection['state']): Selection {
  return {
    count,
    state,
    rowNumber: (position) => position,
    positionOf: (rowNumber) => rowNumber,
    window: (start, end) => ({ offset: start, limit: end - start }),
    reach() {},
    cancel() {},
  };
}

/** A search stops this many matches past the reader, which bounds its memory and what it fetches. */
const MATCHES_AHEAD = 5_000_000;
const SEARCH_BATCH_ROWS = 2 ** 20;

/** The rows that pass a filter. The search reads the filter's columns alone, and keeps the numbers of the rows. */
export class Matches implements Selection {
  state: Selection['state'] = 'searching';
  readonly #rowNumbers: number[] = [];
  readonly #controller = new AbortController();
  #reached = 0;
  #resume = (): void => {};

  get count(): number {
    return this.#rowNumbers.length;
  }

  async search(file: ArrowFile, where: Filter, onChange: () => void): Promise<void> {
    const { signal } = this.#controller;
    const options = { where, columns: [], rowIndex: '(row number)', batchSize: SEARCH_BATCH_ROWS, signal };
    try {
      for await (const batch of file.scan(options)) {
        for (const rowNumber of batch.column(0).valuesAs(Float64Array)) this.#rowNumbers.push(rowNumber);
        batch.release();
        if (this.count > this.#reached + MATCHES_AHEAD) await this.#pause(onChange);
        onChange();
      }
    } catch (error) {
      if (!signal.aborted) throw error;
    } finally {
      this.state = 'complete';
      onChange();
    }
  }

  async #pause(onChange: () => void): Promise<void> {
    this.state = 'paused';
    await new Promise<void>((resolve) => {
      this.#resume = resolve;
      onChange();
    });
    this.state = 'searching';
  }

  rowNumber(position: number): number {
    return this.#rowNumbers[position];
  }

  positionOf(rowNumber: number): number {
    return this.#rowNumbers.findLastIndex((match) => match < rowNumber) + 1;
  }

  window(start: number, end: number): ScanOptions {
    return { take: this.#rowNumbers.slice(start, end) };
  }

  reach(position: number): void {
    this.#reached = position;
    if (this.count < position + MATCHES_AHEAD / 2) this.#resume();
  }

  cancel(): void {
    this.#controller.abort();
    this.#resume();
  }
}
