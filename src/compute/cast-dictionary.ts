// The two ways to give a column dictionary indices: keep those that it has, or number its distinct values.
import { emptyBitmap, setBit } from '../columns/bitmap.js';
import { type ColumnData, hasValue } from '../columns/data.js';
import { dictionaryIndices } from '../columns/locate.js';
import { validityReader } from '../columns/nulls.js';
import type { DataType } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { columnLike, newColumn } from './builders.js';
import { cellKeys } from './cell-keys.js';
import { integerValues } from './integers.js';

/** A dictionary column's indices as another type, which can count its values. */
export function castIndices(column: ColumnData, type: DataType): ColumnData {
  const { values, validity, layout } = column;
  if (!validity && layout.width === layoutOf(type).width) return columnLike(column, type, { values });
  // Some readers check the leftovers under nulls too.
  const stored = dictionaryIndices(column);
  const indices = new Float64Array(column.length);
  for (let row = 0; row < indices.length; row++) if (hasValue(column, row)) indices[row] = stored[row];
  return columnLike(column, type, { values: integerValues(type, indices) });
}

/** The key and a row of each distinct value that is not yet `known`, in the order in which a dictionary should get them. */
export function newValues(column: ColumnData, known?: ReadonlyMap<string, number>): [key: string, row: number][] {
  const [keyOf, isValid] = [cellKeys(column), validityReader(column)];
  const rows = new Map<string, number>();
  for (let row = 0; row < column.length; row++) {
    if (!isValid(row)) continue;
    const key = keyOf(row);
    if (!known?.has(key)) rows.set(key, row);
  }
  if (!column.dictionary) return [...rows];
  // The order of an ordered dictionary's values is their meaning.
  const stored = dictionaryIndices(column);
  return [...rows].sort(([, a], [, b]) => stored[a] - stored[b]);
}

/** Each cell as the index that its key has. */
export function indicesByKey(column: ColumnData, known: ReadonlyMap<string, number>, type: DataType): ColumnData {
  const [keyOf, isValid] = [cellKeys(column), validityReader(column)];
  const indices = new Float64Array(column.length);
  const validity = emptyBitmap(column.length);
  for (let row = 0; row < column.length; row++) {
    if (!isValid(row)) continue;
    indices[row] = known.get(keyOf(row)) as number;
    setBit(validity, row);
  }
  return newColumn(type, column.length, { values: integerValues(type, indices), validity });
}
