import type { RowQuery } from '../protocol.js';
import type { Connection, PendingCall } from './connection.js';
import { settle } from './dom.js';

/** Few rows let an index skip the most. Later windows are long, since each is a pass over the order's columns. */
const FIRST_WINDOW_ROWS = 1000;
const WINDOW_ROWS = 50_000;
const WINDOWS_KEPT = 40;

const windowOf = (position: number): number => Math.floor((position - FIRST_WINDOW_ROWS) / WINDOW_ROWS) + 1;
const startOf = (window: number): number => window && FIRST_WINDOW_ROWS + (window - 1) * WINDOW_ROWS;

/** The numbers of the rows in some order, fetched a window at a time. */
export class Sorted {
  readonly #connection: Connection;
  readonly #query: RowQuery;
  readonly #windows = new Map<number, number[]>();
  readonly #tasks = new Map<number, PendingCall>();

  constructor(connection: Connection, { where, order }: RowQuery) {
    this.#connection = connection;
    this.#query = { where, order };
  }

  get tasks(): PendingCall[] {
    return [...this.#tasks.values()];
  }

  rowAt(position: number): number | undefined {
    const window = windowOf(position);
    return this.#windows.get(window)?.[position - startOf(window)];
  }

  /** Fetches what is missing from `start` up to `end`, and gives up on the rest. */
  want(start: number, end: number): void {
    const wanted = end > start ? [windowOf(start), windowOf(end - 1)] : [];
    for (const [window, task] of this.#tasks) {
      if (wanted.includes(window) && !this.#windows.has(window)) continue;
      task.cancel();
      this.#tasks.delete(window);
    }
    for (const window of wanted) {
      if (this.#windows.has(window) || this.#tasks.has(window)) continue;
      this.#tasks.set(
        window,
        this.#connection.start((signal) => this.#load(window, signal)),
      );
    }
  }

  locate(row: number, signal: AbortSignal): Promise<number> {
    for (const [window, rows] of this.#windows) {
      if (rows.includes(row)) return Promise.resolve(startOf(window) + rows.indexOf(row));
    }
    return this.#connection.ask('locate', { ...this.#query, row }, signal);
  }

  async #load(window: number, signal: AbortSignal): Promise<void> {
    await settle();
    const offset = startOf(window);
    const question = { ...this.#query, offset, limit: startOf(window + 1) - offset };
    this.#windows.set(window, await this.#connection.ask('sort', question, signal));
    const [oldest] = this.#windows.keys();
    if (this.#windows.size > WINDOWS_KEPT) this.#windows.delete(oldest);
  }
}
