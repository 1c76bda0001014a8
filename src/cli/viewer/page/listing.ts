import { counted, formatCount } from '../../text.js';
import type { RowQuery } from '../protocol.js';
import type { Connection, PendingCall } from './connection.js';
import { Matches } from './matches.js';
import { Sorted } from './sorted.js';

/** Rows are fetched in blocks of these many. Those of an order lie apart, so each costs reads of its own. */
const [BLOCK_ROWS, SORTED_BLOCK_ROWS] = [50, 10];
/** A paused search goes on when the reader is this near its end. */
const NEAR_THE_END = 10_000;

/** As the row to go to: the one that is listed last. */
export const LAST_ROW = Infinity;

interface Goal {
  readonly row: number;
  /** In an order, the server finds its position. */
  task?: PendingCall;
  position?: number;
}

/** The rows that the table lists, by their positions in it, and the row that the reader waits to be taken to. */
export class RowListing {
  readonly #connection: Connection;
  #matches: Matches;
  #sorted: Sorted | undefined;
  #goal: Goal | undefined;

  constructor(connection: Connection, query: RowQuery) {
    this.#connection = connection;
    this.#matches = new Matches(connection, query.where);
    this.setQuery(query);
  }

  /** Of the rows found so far. */
  get count(): number {
    return this.#matches.count;
  }

  get isComplete(): boolean {
    return this.#matches.isComplete;
  }

  get goal(): number | undefined {
    return this.#goal?.row;
  }

  get tasks(): PendingCall[] {
    return [this.#matches.task, ...(this.#sorted?.tasks ?? []), ...(this.#goal?.task ? [this.#goal.task] : [])];
  }

  /** A count says when it is not final, and why. */
  get status(): string {
    const { count, where, task, isComplete, isPaused } = this.#matches;
    const rows = counted(count, where ? 'matching row' : 'row');
    const stopped = ` so far (a partial count: the ${where ? 'search' : 'counting'} stopped)`;
    const rest = isComplete ? '' : task.failure ? stopped : isPaused ? ' so far; scroll on for more' : ' so far…';
    const sorting = this.#sorted?.tasks.some(({ isRunning }) => isRunning) ? ' · sorting…' : '';
    const { goal } = this;
    if (goal === undefined) return rows + rest + sorting;
    return `${rows}${rest}${sorting} · going to ${goal === LAST_ROW ? 'the last row' : `row ${formatCount(goal)}`} once it is found`;
  }

  setQuery(query: RowQuery): void {
    this.goTo(undefined);
    if (query.where !== this.#matches.where) {
      this.#matches.task.cancel();
      this.#matches = new Matches(this.#connection, query.where);
    }
    this.#matches.task.retry();
    this.#sorted?.want(0, 0);
    this.#sorted = query.order.length > 0 ? new Sorted(this.#connection, query) : undefined;
  }

  /** Undefined until a sort has found it. */
  rowAt(position: number): number | undefined {
    return this.#sorted ? this.#sorted.rowAt(position) : this.#matches.rowAt(position);
  }

  rowsIn(start: number, end: number): (number | undefined)[] {
    return Array.from({ length: Math.min(end, this.count) - start }, (_, i) => this.rowAt(start + i));
  }

  /** Says which positions are on screen. Gives the rows that are worth fetching with those. */
  want(start: number, end: number): number[] {
    if (this.#goal || end + NEAR_THE_END > this.count) this.#matches.resume();
    this.#sorted?.want(start, end);
    const block = this.#sorted ? SORTED_BLOCK_ROWS : BLOCK_ROWS;
    return this.rowsIn(start - (start % block), Math.ceil(end / block) * block).filter((row) => row !== undefined);
  }

  goTo(row: number | undefined): void {
    this.#goal?.task?.cancel();
    this.#goal = row === undefined ? undefined : { row };
  }

  /** The position of the goal, or of the next row listed, once that and a screenful after it are found. It is then met. */
  arrive(rowsInView: number): number | undefined {
    const [goal, sorted] = [this.#goal, this.#sorted];
    if (!goal) return undefined;
    const match = this.#matches.positionOf(goal.row);
    if (match >= this.count && !this.isComplete) return undefined;
    const nearest = Math.max(0, Math.min(match, this.count - 1));
    if (!sorted || this.count === 0 || goal.row === LAST_ROW) goal.position = nearest;
    else {
      goal.task ??= this.#connection.start(async (signal) => {
        goal.position = await sorted.locate(this.#matches.rowAt(nearest), signal);
      });
    }
    const { position } = goal;
    if (position === undefined) return undefined;
    const needed = this.#matches.task.failure ? 1 : rowsInView;
    if (position + needed > this.count && !this.isComplete) return undefined;
    this.#goal = undefined;
    return position;
  }

  /** Whether the row is among those found. */
  has(row: number): boolean {
    const position = this.#matches.positionOf(row);
    return position < this.count && this.#matches.rowAt(position) === row;
  }
}
