// Nulls as a user sees them: a cell is also null when the dictionary, run or union value that it stands for is.
import { type ColumnData, countNullBits, hasValue } from './data.js';
import { indirectReader } from './locate.js';

export function validityReader(column: ColumnData): (row: number) => boolean {
  if (column.layout.family === 'null') return () => false;
  const standsForValue = indirectReader(column, validityReader);
  return (row) => hasValue(column, row) && (!standsForValue || standsForValue(row));
}

export function countNulls(column: ColumnData): number {
  const { family } = column.layout;
  if (family === 'null') return column.length;
  if (!column.dictionary && family !== 'runs' && column.type.kind !== 'union') return countNullBits(column);
  const isValid = validityReader(column);
  let count = 0;
  for (let row = 0; row < column.length; row++) if (!isValid(row)) count++;
  return count;
}
