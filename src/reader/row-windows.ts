import type { ColumnData } from '../columns/data.js';
import { countSpanned, isScattered, reachOf, type Spans } from '../columns/spans.js';
import type { Range } from '../ranges.js';

/** Rows that are decoded together, and the spans in them that are wanted, counted from the first. */
export interface Window {
  readonly rows: Range;
  readonly spans: number[];
}

export interface DecodedWindow extends Window {
  readonly columns: ColumnData[];
}

/** Whether the wanted rows are just those of one window, and so need no copy. */
export const isOneWindow = (windows: readonly Window[]): boolean =>
  windows.length === 1 && countSpanned(windows[0].spans) === windows[0].rows[1] - windows[0].rows[0];

export const windowOver = (spans: Spans, rows: Range): Window => ({ rows, spans: spans.map((row) => row - rows[0]) });

/** Covers sorted spans of a batch's rows with windows, each of which bridges gaps of up to `gap` rows. */
export function windowsOver(spans: Spans, gap: number, numRows: number): Window[] {
  // A whole batch takes one round trip and no rewriting of offsets, which is worth a few more rows at its ends.
  const isMost = isScattered(spans) && reachOf(spans) > numRows / 2;
  const windows: Window[] = [];
  let last: Window | undefined;
  for (let i = 0; i < spans.length; i += 2) {
    if (!last || spans[i] > last.rows[1] + gap) {
      last = { rows: [isMost && spans[i] <= gap ? 0 : spans[i], 0], spans: [] };
      windows.push(last);
    }
    last.spans.push(spans[i] - last.rows[0], spans[i + 1] - last.rows[0]);
    last.rows[1] = spans[i + 1];
  }
  if (last && isMost && last.rows[1] + gap >= numRows) last.rows[1] = numRows;
  return windows;
}
