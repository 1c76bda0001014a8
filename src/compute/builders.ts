// The parts of new columns. What is built from validated columns needs no validation of its own.
import { emptyBitmap, setBit } from '../columns/bitmap.js';
import { bytesOf, ColumnData, type Offsets } from '../columns/data.js';
import type { DataType } from '../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';
import { OverflowError } from './overflow.js';

export function newColumn(type: DataType, length: number, parts: Partial<ColumnData> = {}): ColumnData {
  return Object.assign(new ColumnData(type, length), parts, { checked: true });
}

/** A column with the rows and nulls of `source`. */
export function columnLike(source: ColumnData, type: DataType, parts: Partial<ColumnData>): ColumnData {
  return newColumn(type, source.length, { validity: source.validity, bitOffset: source.bitOffset, ...parts });
}

/** A shallow copy with some members replaced. */
export function withParts(column: ColumnData, parts: Partial<ColumnData>): ColumnData {
  return Object.assign(new ColumnData(column.type, column.length, column.layout), column, parts);
}

/** Of an integer type, or of a dictionary's indices. */
export function greatestInteger(type: DataType): number {
  if (type.kind === 'dictionary') return greatestInteger(type.indexType);
  const [, unsigned, bits] = /^(u?)int(\d+)$/.exec(type.kind) as string[];
  return 2 ** (Number(bits) - (unsigned ? 0 : 1)) - 1;
}

/** Run ends or dictionary indices that fit the type, as the `values` of a column. */
export function integerValues(type: DataType, integers: ArrayLike<number>): Uint8Array {
  const { array, width } = layoutOf(type);
  const stored = new (array as TypedArrayClass)(integers.length);
  if (width < 8) (stored as Int32Array).set(integers);
  else for (let i = 0; i < integers.length; i++) stored[i] = BigInt(integers[i]);
  return bytesOf(stored);
}

/** The buffers of a column of dictionary indices that fit the type. An index of -1 stands for a null. */
export function indexBuffers(type: DataType, indices: Int32Array): Pick<ColumnData, 'values' | 'validity'> {
  if (!indices.includes(-1)) return { values: integerValues(type, indices), validity: undefined };
  const validity = emptyBitmap(indices.length);
  const stored = new Int32Array(indices.length);
  for (let row = 0; row < indices.length; row++) {
    if (indices[row] < 0) continue;
    stored[row] = indices[row];
    setBit(validity, row);
  }
  return { values: integerValues(type, stored), validity };
}

export function runEndsColumn(type: DataType, ends: ArrayLike<number>): ColumnData {
  const rows = ends[ends.length - 1];
  if (rows > greatestInteger(type)) throw new OverflowError('runEnds', `${rows} rows do not fit ${type.kind} run ends`);
  return newColumn(type, ends.length, { values: integerValues(type, ends) });
}

/** Zeroed offsets that can count to `greatest`, if those of the column's layout can. */
export function newOffsets({ layout }: ColumnData, count: number, greatest: number): Offsets {
  if (greatest < 2 ** 31) return new Int32Array(count);
  if (layout.offsetWidth < 8)
    throw new OverflowError('offsets', `${greatest} bytes or items do not fit 32-bit offsets`);
  return new Float64Array(count);
}

export function checkIndicesFit(indexType: DataType, valueCount: number, fittingShare = 1 / 2): void {
  if (valueCount <= greatestInteger(indexType) + 1) return;
  throw new OverflowError('indices', `its distinct values are too many for ${indexType.kind} dictionary indices`, {
    fittingShare,
  });
}
