// Rows are numbered through the whole dataset, so which rows of a fragment are wanted depends on those before it.
import { ALL_ROWS, intersectRows, type RowSelection, rowRange, rowsFrom } from '../../columns/row-selection.js';
import type { ScanSpec } from './spec.js';

/** What lies before a fragment. */
export interface Position {
  /** The fragments that the scan has dealt with, and how many of those it opened. */
  readonly fragments: number;
  readonly opened: number;
  readonly rows: number;
  /** How many of those rows count towards `offset` and `limit`. It is used only where no filter tests rows. */
  readonly countedRows: number;
}

export const START: Position = { fragments: 0, opened: 0, rows: 0, countedRows: 0 };

/** The wanted rows, numbered from the start of the fragment at `position`. Its `end` is 0 or less once none is left. */
export function wantedRows(scan: ScanSpec, position: Position): RowSelection {
  const { rows, testsRows, offset, limit } = scan;
  // Without a filter to test rows, `offset` and `limit` are a range of row numbers like any other.
  const start = rowsBeforeRange(scan, position) + offset - position.countedRows;
  const window = limit === 0 ? rowRange(0, 0) : testsRows ? ALL_ROWS : rowRange(start, start + limit);
  return intersectRows(rowsFrom(position.rows, rows), window);
}

export interface PassedFragment {
  readonly numRows: number;
  /** Its folders rule it out, so its rows do not count towards `offset` and `limit`. */
  readonly isRuledOut: boolean;
  readonly isOpened: boolean;
}

export function positionAfter(
  scan: ScanSpec,
  position: Position,
  { numRows, isRuledOut, isOpened }: PassedFragment,
): Position {
  const counted = isRuledOut ? 0 : Math.max(0, numRows - rowsBeforeRange(scan, position));
  return {
    fragments: position.fragments + 1,
    opened: position.opened + Number(isOpened),
    rows: position.rows + numRows,
    countedRows: position.countedRows + counted,
  };
}

const rowsBeforeRange = ({ rows }: ScanSpec, position: Position): number => Math.max(0, rows.start - position.rows);

/** Where the reading of a scan has got to. The code that opens files ahead of it waits on this. */
export class Cursor {
  position = START;
  #onMove: (() => void) | undefined;

  moveTo(position: Position): void {
    this.position = position;
    this.#onMove?.();
  }

  moved(): Promise<void> {
    return new Promise((resolve) => (this.#onMove = resolve));
  }
}
