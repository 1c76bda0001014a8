import { intersectSpans, type Spans } from './spans.js';

/**
 * Rows by their numbers, in a dataset or in one object. Offset, limit and take all become one of these.
 *
 * - No row is before `start`, or from `end` on. Either bound may be loose, and `start` may be negative.
 * - `within` gives rising spans that neither touch nor are empty. But with `isAll`, a batch without rows is selected
 *   too, as the span from 0 to 0.
 */
export interface RowSelection {
  readonly start: number;
  readonly end: number;
  /** Whether nothing is left out, however many rows there turn out to be. */
  readonly isAll?: boolean;
  /** Those in a batch, counted from its first row. */
  within(firstRow: number, numRows: number): Spans;
}

export const ALL_ROWS: RowSelection = { start: 0, end: Infinity, isAll: true, within: (_, numRows) => [0, numRows] };

export function rowRange(start: number, end: number): RowSelection {
  if (start <= 0 && end === Infinity) return ALL_ROWS;
  const within = (firstRow: number, numRows: number): Spans =>
    intersectSpans([0, numRows], [start - firstRow, end - firstRow]);
  return { start, end, within };
}

/** The same rows, as numbered in an object whose first row has the number `base`. */
export function rowsFrom(base: number, rows: RowSelection): RowSelection {
  if (rows.isAll) return rows;
  const within = (firstRow: number, numRows: number): Spans => rows.within(base + firstRow, numRows);
  return { start: rows.start - base, end: rows.end - base, within };
}

export function intersectRows(a: RowSelection, b: RowSelection): RowSelection {
  if (a.isAll || b.isAll) return a.isAll ? b : a;
  return {
    start: Math.max(a.start, b.start),
    end: Math.min(a.end, b.end),
    within: (firstRow, numRows) => intersectSpans(a.within(firstRow, numRows), b.within(firstRow, numRows)),
  };
}
