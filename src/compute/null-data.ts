import { allocate } from '../bytes.js';
import { emptyBitmap } from '../columns/bitmap.js';
import { ColumnData, NO_BYTES } from '../columns/data.js';
import { Dictionary } from '../columns/dictionary.js';
import { childFields, type DataType } from '../types/data-type.js';
import { bytesNeeded, childRowsPerRow } from '../types/layout.js';
import { runEndsColumn } from './builders.js';

/** A column of any type in which every row is null. */
export function nullData(type: DataType, length: number): ColumnData {
  const column = new ColumnData(type, length);
  const { layout } = column;
  const scale = childRowsPerRow(type, layout);
  const standsForChild = layout.family === 'runs' || layout.family === 'denseUnion';
  const childRows = standsForChild ? Math.min(length, 1) : length * Math.max(scale, 0);
  column.children = childFields(type).map((child) => nullData(child.type, childRows));
  for (const shape of layout.buffers) {
    const { role } = shape;
    if (role === 'validity') column.validity = emptyBitmap(length);
    else if (role === 'values') column.values = allocate(bytesNeeded(shape, length));
    else if (role === 'data') column.data = [NO_BYTES];
    else column[role] = new Int32Array(length + shape.extra);
  }
  if (type.kind === 'dictionary') column.dictionary = new Dictionary(nullData(type.valueType, 0));
  if (type.kind === 'union') column.values.fill(type.typeIds[0]);
  if (type.kind === 'runEndEncoded') {
    column.children = [runEndsColumn(type.runEnds.type, length ? [length] : []), column.children[1]];
  }
  column.checked = true;
  return column;
}
