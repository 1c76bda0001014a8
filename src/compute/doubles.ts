import { getBit } from '../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { isFloat, isUnsigned } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';

/**
 * The stored numbers of a flat column as doubles, so that one loop serves every type. Rounding may make large integers
 * tie, but never swaps two. Undefined where a cell is not one number.
 */
export function nearestDoubles(column: ColumnData): Float64Array | undefined {
  const { type, layout, length, values, bitOffset } = column;
  if (type.kind === 'float64') return storedNumbers<Float64Array>(column);
  if (type.kind === 'bool') return new Float64Array(length).map((_, row) => +getBit(values, bitOffset + row));
  if (layout.family !== 'fixed' || layout.buffers[1].words.length !== 1) return undefined;
  if (layout.width < 4 || isFloat(type)) {
    const doubles = new Float64Array(storedNumbers<Float32Array>(column));
    return type.kind === 'float16' ? doubles.map(halfToNumber) : doubles;
  }
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const count = layout.width / 4;
  const isSigned = !isUnsigned(type);
  const doubles = new Float64Array(length);
  for (let row = 0; row < length; row++) {
    let at = (row + 1) * count - 1;
    let value = isSigned ? words[at] : words[at] >>> 0;
    while (at > row * count) value = value * 2 ** 32 + (words[--at] >>> 0);
    doubles[row] = value;
  }
  return doubles;
}
