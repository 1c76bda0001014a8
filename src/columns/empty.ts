import { childFields, type DataType } from '../types/data-type.js';
import { ColumnData, NO_BYTES } from './data.js';
import { Dictionary } from './dictionary.js';

/** A column of any type with no rows. */
export function emptyData(type: DataType): ColumnData {
  const column = new ColumnData(type, 0);
  const { family } = column.layout;
  column.children = childFields(type).map((child) => emptyData(child.type));
  if (family === 'bytes' || family === 'list') column.offsets = new Int32Array(1);
  if (family === 'bytes') column.data = [NO_BYTES];
  if (type.kind === 'dictionary') column.dictionary = new Dictionary(emptyData(type.valueType));
  column.checked = true;
  return column;
}
