import { bytesOf, type ColumnData, storedNumbers } from '../columns/data.js';
import { isFloat, isUnsigned, valueType } from '../types/data-type.js';
import { decimalToNumber } from '../values/decimal.js';
import { integerOf } from './bounds.js';
import { columnLike } from './builders.js';
import { inLayout } from './plain-values.js';
import { firstRows, numbersOf } from './stored-values.js';

/** `floor(x / width) * width` for each cell of a column of numbers, as float64. */
export function numberBuckets(given: ColumnData, width: number): ColumnData {
  const column = inLayout(given, valueType(given.type));
  if (column.type.kind === 'null') return column;
  const numbers = doublesOf(column);
  const starts = new Float64Array(column.length);
  for (let row = 0; row < starts.length; row++) starts[row] = Math.floor(numbers[row] / width) * width;
  return columnLike(column, { kind: 'float64' }, { values: bytesOf(starts) });
}

/** The nearest double to each cell. */
function doublesOf(column: ColumnData): Float64Array {
  const { type, layout, length, values } = column;
  const { width } = layout;
  if (isFloat(type) || (width <= 4 && type.kind !== 'decimal')) return numbersOf({ column, rows: firstRows(length) });
  const doubles = new Float64Array(length);
  if (width === 8 && type.kind !== 'decimal') {
    const low = storedNumbers<Uint32Array>(column, Uint32Array);
    const high = isUnsigned(type) ? low : storedNumbers<Int32Array>(column, Int32Array);
    for (let row = 0; row < length; row++) doubles[row] = high[2 * row + 1] * 2 ** 32 + low[2 * row];
    return doubles;
  }
  const scale = type.kind === 'decimal' ? type.scale : 0;
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const count = width / 4;
  for (let row = 0; row < length; row++) {
    let whole = isUnsigned(type) ? words[count * row + count - 1] >>> 0 : words[count * row + count - 1];
    for (let place = count - 2; place >= 0; place--) whole = whole * 2 ** 32 + (words[count * row + place] >>> 0);
    // A division of two exact doubles rounds once, and so gives the nearest.
    doubles[row] =
      Number.isSafeInteger(whole) && scale >= 0 && scale <= 22
        ? whole / 10 ** scale
        : decimalToNumber(integerOf(type, values.subarray(width * row, width * (row + 1))), scale);
  }
  return doubles;
}
