import { allocate } from '../pool.js';
import { extensionName, type Field, isFloat, isInteger, type TypedArray } from '../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';
import type { Column } from './column.js';
import type { ValueModes } from './modes.js';

/** One column's values across batches: a typed array for integers and floats without nulls, else an Array. */
export function collectValues(
  field: Field,
  columns: readonly Column[],
  modes: ValueModes,
): ArrayLike<unknown> & Iterable<unknown> {
  const length = columns.reduce((sum, column) => sum + column.length, 0);
  const { type } = field;
  const isNumber = (isInteger(type) || isFloat(type)) && extensionName(field) !== 'arrow.bool8';
  let at = 0;
  if (!isNumber || columns.some((column) => column.nullCount > 0)) {
    const cells = new Array<unknown>(length);
    for (const column of columns) for (const cell of column.toArray()) cells[at++] = cell;
    return cells;
  }
  const converts = modes.int64 && /int64/.test(type.kind);
  const Class = (
    converts ? Float64Array : type.kind === 'float16' ? Float32Array : layoutOf(type).array
  ) as TypedArrayClass;
  const numbers: TypedArray = new Class(allocate(length * Class.BYTES_PER_ELEMENT).buffer, 0, length);
  for (const column of columns) {
    // In a dataset, one file may encode what the others store plainly.
    const stored = !converts && column.field.type.kind === type.kind;
    numbers.set((stored ? column.values : column.toArray()) as never, at);
    at += column.length;
  }
  return numbers;
}
