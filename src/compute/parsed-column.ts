import { byText } from '../columns/by-text.js';
import type { ColumnData } from '../columns/data.js';
import { validityReader } from '../columns/nulls.js';
import type { DataType } from '../types/data-type.js';
import { parseConstant } from './constants.js';
import { concatData } from './gather.js';
import { nullData } from './null-data.js';
import { indexedColumn, inLayout } from './plain-values.js';

/** The values that a text column spells, as a folder's `hour=08` does. */
export function parsedColumn(column: ColumnData, type: DataType): ColumnData {
  const cells = [nullData(type, 1)];
  const indexOf = byText(column, (text) => cells.push(parseConstant(type, text) ?? cells[0]) - 1);
  const isValid = validityReader(column);
  const indices = new Int32Array(column.length).map((_, row) => (isValid(row) ? indexOf(row) : 0));
  return inLayout(indexedColumn(column, indices, concatData(cells)), type);
}
