// Stored values to their statistics.

import type { ColumnData } from '../columns/data.js';
import { bytesReader } from '../columns/locate.js';
import { integerOf, orderOf } from '../compute/bounds.js';
import { minMaxRows } from '../compute/min-max.js';
import { numbersOf, type StoredValues } from '../compute/stored-values.js';
import { mergeSummaries, type Summary } from './summary.js';

/** Longer strings are cut to this, which leaves room past the start that URLs and paths have in common. */
export const BOUND_BYTES = 64;

/** The statistics of `rows` rows, of which `parts` has the values that are not null. */
export function summarizeRows(parts: readonly StoredValues[], rows: number): Summary {
  const nulls = parts.reduce((rest, part) => rest - part.rows.length, rows);
  return parts.map(summarize).reduce(mergeSummaries, { rows: nulls, nulls, nans: 0 });
}

/** Of at least one value. */
export function summarize(values: StoredValues): Summary {
  // One byte more than is kept tells whether the greatest was cut.
  const { least, greatest, nans = 0 } = minMaxRows(values, { mostBytes: BOUND_BYTES + 1 });
  const counts = { rows: values.rows.length, nulls: 0, nans };
  return least < 0 ? counts : { ...counts, ...boundsOf(values.column, [least, greatest]) };
}

/** `rows` are those of the least and the greatest value. */
function boundsOf(column: ColumnData, rows: readonly number[]): Pick<Summary, 'min' | 'max'> {
  const order = orderOf(column.type);
  if (order === 'float' || column.type.kind === 'bool') {
    const [min, max] = numbersOf({ column, rows });
    // Adding 0 turns -0 into 0.
    return order === 'float' ? { min: min + 0, max: max + 0 } : { min: BigInt(min), max: BigInt(max) };
  }
  const [least, greatest] = rows.map(bytesReader(column));
  if (order === 'integer') return { min: integerOf(column.type, least), max: integerOf(column.type, greatest) };
  const [min, max] = [least, greatest].map((bytes) => new Uint8Array(bytes.subarray(0, BOUND_BYTES)));
  return { min, max: greatest.length > BOUND_BYTES ? after(max) : max };
}

/** The least bytes that are greater than all that start with these. There are none after a run of 0xff. */
function after(prefix: Uint8Array): Uint8Array | undefined {
  let length = prefix.length;
  while (prefix[length - 1] === 255) length--;
  if (length === 0) return undefined;
  const next = new Uint8Array(prefix.subarray(0, length));
  next[length - 1]++;
  return next;
}
