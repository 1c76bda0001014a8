// What consecutive rows of a column hold, for building an index and for checking one.
import type { ColumnData } from '../../columns/data.js';
import { runFinder } from '../../columns/locate.js';
import { type StoredValues, storedValues } from '../../compute/stored-values.js';
import { summarizeRows } from '../../statistics/summarize.js';
import type { Summary } from '../../statistics/summary.js';

export interface Survey {
  readonly statistics: Summary;
  /** Every value that is not null, at least once. */
  readonly values: readonly StoredValues[];
}

let latestRows = new Uint32Array(0);

/** Each column of a zone asks for the same. */
function rowsFrom(start: number, count: number): Uint32Array {
  if (latestRows[0] !== start || latestRows.length !== count) {
    latestRows = new Uint32Array(count);
    for (let i = 0; i < count; i++) latestRows[i] = start + i;
  }
  return latestRows;
}

/** Of at least one row. `path` leads down through structs. */
export function survey(column: ColumnData, path: readonly number[], start: number, count: number): Survey {
  const runOf = column.type.kind === 'runEndEncoded' && runFinder(column);
  // A few bytes can hold a run of billions of rows, for which one row speaks.
  if (runOf && runOf(start) === runOf(start + count - 1)) {
    const values = storedValues(column, path, [start]);
    const one = summarizeRows(values, 1);
    return { values, statistics: { ...one, rows: count, nulls: count * one.nulls, nans: count * one.nans } };
  }
  const values = storedValues(column, path, rowsFrom(start, count));
  return { values, statistics: summarizeRows(values, count) };
}
