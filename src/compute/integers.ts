import { bytesOf, ColumnData } from '../columns/data.js';
import { ArrowError } from '../errors.js';
import type { DataType } from '../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';

/** Of an integer type, or of a dictionary's indices. */
export function greatestInteger(type: DataType): number {
  if (type.kind === 'dictionary') return greatestInteger(type.indexType);
  const [, unsigned, bits] = /^(u?)int(\d+)$/.exec(type.kind) as string[];
  return 2 ** (Number(bits) - (unsigned ? 0 : 1)) - 1;
}

/** Run ends or dictionary indices, as the `values` of a column of the type. */
export function integerValues(type: DataType, integers: ArrayLike<number>): Uint8Array {
  const { array, width } = layoutOf(type);
  const greatest = greatestInteger(type);
  const stored = new (array as TypedArrayClass)(integers.length);
  for (let i = 0; i < integers.length; i++) {
    if (integers[i] > greatest) {
      throw new ArrowError('UNSUPPORTED', 'these rows together overflow their type of run ends or dictionary indices');
    }
    stored[i] = width === 8 ? BigInt(integers[i]) : integers[i];
  }
  return bytesOf(stored);
}

export function integerColumn(type: DataType, integers: ArrayLike<number>): ColumnData {
  return Object.assign(new ColumnData(type, integers.length), { values: integerValues(type, integers), checked: true });
}
