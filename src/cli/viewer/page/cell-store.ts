import type { GridCell } from '../protocol.js';
import type { Connection, PendingCall } from './connection.js';
import { settle } from './dom.js';

const ROWS_KEPT = 2000;

interface CellsRequest {
  readonly rows: readonly number[];
  readonly columns: readonly number[];
  readonly task: PendingCall;
}

export interface CellListener {
  /** Cells came without a read of the store, which thus had no chance to say that it has changed. */
  onCached(): void;
  /** Cells came that had failed before. */
  onRecovery(): void;
}

/** The text of cells by their rows' numbers, so that it holds under any filter and order. */
export class CellStore {
  readonly #connection: Connection;
  readonly #listener: CellListener;
  readonly #rows = new Map<number, Map<number, GridCell>>();
  readonly #requests = new Set<CellsRequest>();

  constructor(connection: Connection, listener: CellListener) {
    this.#connection = connection;
    this.#listener = listener;
  }

  get tasks(): PendingCall[] {
    return Array.from(this.#requests, ({ task }) => task);
  }

  /** Undefined until it is fetched. */
  get(row: number, column: number): GridCell | undefined {
    return this.#rows.get(row)?.get(column);
  }

  /** Fetches what is missing in view, with the rows `around` it, and gives up on what has left the view. */
  want(rows: readonly number[], columns: readonly number[], around: readonly number[]): void {
    const missing = rows.flatMap((row) =>
      columns.flatMap((column) => (this.get(row, column) === undefined ? { row, column } : [])),
    );
    const brings = (request: CellsRequest, { row, column }: (typeof missing)[number]): boolean =>
      request.columns.includes(column) && request.rows.includes(row);
    for (const request of this.#requests) {
      if (missing.some((cell) => brings(request, cell))) continue;
      request.task.cancel();
      this.#requests.delete(request);
    }
    const unasked = missing.filter((cell) => ![...this.#requests].some((request) => brings(request, cell)));
    if (unasked.length === 0) return;
    const wanted = [...new Set(unasked.map(({ column }) => column))];
    const lacks = (row: number): boolean => wanted.some((column) => this.get(row, column) === undefined);
    this.#request(around.filter(lacks), wanted);
  }

  forgetFailures(): void {
    for (const cells of this.#rows.values()) {
      for (const [column, cell] of cells) if (cell && typeof cell === 'object') cells.delete(column);
    }
  }

  #request(rows: number[], columns: number[]): void {
    const task = this.#connection.start(async (signal) => {
      await settle();
      const requestsBefore = this.#connection.traffic?.requests;
      this.#keep(rows, columns, await this.#connection.ask('cells', { rows, columns }, signal));
      if (task.failure) this.#listener.onRecovery();
      if (this.#connection.traffic?.requests === requestsBefore) this.#listener.onCached();
    });
    this.#requests.add({ rows, columns, task });
  }

  #keep(rows: readonly number[], columns: readonly number[], texts: GridCell[][]): void {
    for (const [i, row] of rows.entries()) {
      const cells = this.#rows.get(row) ?? new Map();
      for (const [j, column] of columns.entries()) cells.set(column, texts[i][j]);
      this.#rows.delete(row);
      this.#rows.set(row, cells);
    }
    for (const oldest of this.#rows.keys()) {
      if (this.#rows.size <= ROWS_KEPT) break;
      this.#rows.delete(oldest);
    }
  }
}
