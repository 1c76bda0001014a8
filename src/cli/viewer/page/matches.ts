import type { Connection, PendingCall } from './connection.js';

/** A search pauses after this many runs of matching rows, which bounds its memory and what it fetches unasked. */
const RUNS_AT_A_TIME = 2_000_000;

/** The rows that pass a filter, or all rows, in stored order and as far as they have been found. */
export class Matches {
  readonly where: string;
  readonly task: PendingCall;
  count = 0;
  isComplete = false;
  /** For each run of consecutive rows: its first row, and that row's position among the matches. */
  readonly #firstRows: number[] = [];
  readonly #positions: number[] = [];
  /** Just past the last match. A search that starts over goes on from here. */
  #end = 0;

  constructor(connection: Connection, where: string) {
    this.where = where;
    const search = async (signal: AbortSignal): Promise<void> => {
      const pauseAt = this.#firstRows.length + RUNS_AT_A_TIME;
      for await (const ranges of connection.parts('list', { where, start: this.#end }, signal)) {
        for (let i = 0; i < ranges.length; i += 2) this.#add(ranges[i], ranges[i + 1]);
        connection.onChange();
        if (this.#firstRows.length >= pauseAt) return;
      }
      this.isComplete = true;
    };
    // A search may read the whole input, so after a failure it waits for the reader, or for the store to answer other reads.
    this.task = connection.start(search, false);
  }

  get isPaused(): boolean {
    return !this.isComplete && !this.task.isRunning && !this.task.failure;
  }

  rowAt(position: number): number {
    const run = lastAtMost(this.#positions, position);
    return this.#firstRows[run] + position - this.#positions[run];
  }

  /** The position of this row, or of the next match; `count` where none has been found. */
  positionOf(row: number): number {
    const run = lastAtMost(this.#firstRows, row);
    if (run < 0) return 0;
    return Math.min(this.#positions[run] + row - this.#firstRows[run], this.#positions[run + 1] ?? this.count);
  }

  resume(): void {
    if (this.isPaused) this.task.restart();
  }

  #add(start: number, end: number): void {
    if (start !== this.#end || this.count === 0) {
      this.#firstRows.push(start);
      this.#positions.push(this.count);
    }
    this.count += end - start;
    this.#end = end;
  }
}

/** The last position in a rising list whose number is at most `value`, or -1. */
function lastAtMost(rising: readonly number[], value: number): number {
  let [low, high] = [0, rising.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (rising[middle] <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
