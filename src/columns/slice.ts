import { childRowsPerRow } from '../types/layout.js';
import { ColumnData } from './data.js';

/** The rows from `start` up to `end`, over the same memory. */
export function sliceData(column: ColumnData, start: number, end: number): ColumnData {
  if (start === 0 && end === column.length) return column;
  const { type, layout, offsets, children } = column;
  const { family, width } = layout;
  const slice = new ColumnData(type, end - start, layout);
  const bit = column.bitOffset + start;
  slice.bitOffset = bit % 8;
  slice.validity = column.validity?.subarray(bit >>> 3);
  slice.values =
    family === 'bits' ? column.values.subarray(bit >>> 3) : column.values.subarray(start * width, end * width);
  slice.offsets = offsets.subarray(start, family === 'bytes' || family === 'list' ? end + 1 : end);
  slice.sizes = column.sizes.subarray(start, end);
  slice.data = column.data;
  slice.dictionary = column.dictionary;
  slice.runOffset = column.runOffset + start;
  slice.mostShared = column.mostShared;
  slice.mendText = column.mendText;
  slice.checked = column.checked;
  const scale = childRowsPerRow(type, layout);
  slice.children = scale < 0 ? children : children.map((child) => sliceData(child, start * scale, end * scale));
  return slice;
}
