import { allocate } from '../bytes.js';
import type { ValueModes } from '../columns/modes.js';
import { setOwn } from '../columns/objects.js';
import {
  extensionName,
  type Field,
  isFloat,
  isInteger,
  type Schema,
  type TypedArray,
  uniqueNames,
} from '../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';
import type { Column } from './column.js';
import type { RecordBatch } from './record-batch.js';

/** Several times faster than `flat`, and than pushing, which copies at each growth. */
export function joinArrays<T>(arrays: readonly T[][]): T[] {
  if (arrays.length === 1) return arrays[0];
  const joined = new Array<T>(arrays.reduce((sum, array) => sum + array.length, 0));
  let at = 0;
  for (const array of arrays) for (let i = 0; i < array.length; i++) joined[at++] = array[i];
  return joined;
}

/** The values of each column across batches, by the column's name. */
export function collectColumns(
  { fields }: Schema,
  batches: readonly RecordBatch<unknown>[],
  modes: ValueModes,
): object {
  const columns = {};
  for (const [i, name] of uniqueNames(fields).entries()) {
    const parts = batches.map((batch) => batch.column(i));
    setOwn(columns, name, collectValues(fields[i], parts, modes));
  }
  return columns;
}

/** One column's values across batches: a typed array for floats and integers of up to 64 bits without nulls, else an Array. */
function collectValues(
  field: Field,
  columns: readonly Column[],
  modes: ValueModes,
): ArrayLike<unknown> & Iterable<unknown> {
  const length = columns.reduce((sum, column) => sum + column.length, 0);
  const { type } = field;
  const isNumber = (isInteger(type) || isFloat(type)) && layoutOf(type).array && extensionName(field) !== 'arrow.bool8';
  if (!isNumber || columns.some((column) => column.nullCount > 0))
    return joinArrays(columns.map((column) => column.toArray()));
  let at = 0;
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
