// 64-bit integers as JavaScript numbers, where those hold them exactly.
import { arrowError, hint } from '../errors.js';
import { type ColumnData, storedNumbers } from './data.js';

/** Reads 64-bit integers below 2^53 as numbers, which takes no BigInt. Others give NaN. */
export function smallLongReader(column: ColumnData): (row: number) => number {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const least = column.type.kind === 'uint64' ? 0 : -(2 ** 21);
  return (row) => {
    const high = words[2 * row + 1];
    return high >= least && high < 2 ** 21 ? high * 2 ** 32 + (words[2 * row] >>> 0) : Number.NaN;
  };
}

export function safeNumberReader(column: ColumnData): (row: number) => number {
  const small = smallLongReader(column);
  return (row) => {
    const number = small(row);
    if (!Number.isNaN(number)) return number;
    return safeNumber(storedNumbers<BigInt64Array>(column)[row]);
  };
}

export function safeNumber(value: bigint): number {
  if (value >= -(2n ** 53n) && value <= 2n ** 53n) return Number(value);
  throw arrowError('OUT_OF_RANGE', [
    `${value} is past 2^53, so no number holds it; use `,
    hint('values=exact', "values: { int64: 'exact' }"),
  ]);
}
