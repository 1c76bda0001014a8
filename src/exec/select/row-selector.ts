import type { ColumnData } from '../../columns/data.js';

/** Sees every matching row in stored order, and remembers only those that may yet be among the winners. */
export interface RowSelector {
  /** `columns` are the order's. `numberOf` gives a row the number that it is known by; those rise from call to call. */
  offer(columns: readonly ColumnData[], numRows: number, numberOf: (row: number) => number): Promise<void>;
  /** The rows of the last offer that may win, rising. */
  newcomers(): ArrayLike<number>;
  /** How many rows may win. */
  readonly count: number;
  /** Those rows, rising. */
  candidates(): Float64Array;
  /** The winners in the order of the output. No more can be offered afterwards. */
  winners(): Promise<Float64Array>;
}
