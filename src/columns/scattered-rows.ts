// Selections of rows that lie anywhere, as a take or an index gives them.
import { spansOfRows } from './pick-spans.js';
import type { RowSelection } from './row-selection.js';
import { firstAbove } from './search.js';
import { intersectSpans, type Spans } from './spans.js';

/** `rows` rise, without repeats. */
export function rowList(rows: Float64Array): RowSelection {
  const firstFrom = (row: number): number => firstAbove(rows, row - 1);
  return {
    start: rows[0] ?? 0,
    end: (rows[rows.length - 1] ?? -1) + 1,
    within: (firstRow, numRows) =>
      spansOfRows(rows.subarray(firstFrom(firstRow), firstFrom(firstRow + numRows)), -firstRow),
  };
}

/** `spans` rise and do not touch. */
export function rowsInSpans(spans: Spans): RowSelection {
  return {
    start: spans[0] ?? 0,
    end: spans[spans.length - 1] ?? 0,
    within(firstRow, numRows) {
      const [from, to] = [firstAbove(spans, firstRow), firstAbove(spans, firstRow + numRows - 1)];
      const near = spans.slice(from - (from % 2), to + (to % 2)).map((row) => row - firstRow);
      return intersectSpans(near, [0, numRows]);
    },
  };
}
