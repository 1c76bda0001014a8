// The parts of new columns. What is built from validated columns needs no validation of its own.
import { ColumnData, type Offsets } from '../columns/data.js';
import type { DataType, Field } from '../types/data-type.js';
import { greatestInteger, integerColumn } from './integers.js';
import { OverflowError } from './overflow.js';

export function newColumn(type: DataType, length: number, parts: Partial<ColumnData> = {}): ColumnData {
  return Object.assign(new ColumnData(type, length), parts, { checked: true });
}

/** A column with the rows and nulls of `source`. */
export function columnLike(source: ColumnData, type: DataType, parts: Partial<ColumnData>): ColumnData {
  return newColumn(type, source.length, { validity: source.validity, bitOffset: source.bitOffset, ...parts });
}

export function runEndsColumn({ type }: Field, ends: ArrayLike<number>): ColumnData {
  const rows = ends[ends.length - 1];
  if (rows > greatestInteger(type)) throw new OverflowError('runEnds', `${rows} rows do not fit ${type.kind} run ends`);
  return integerColumn(type, ends);
}

/** Zeroed offsets that can count to `greatest`, if those of the column's layout can. */
export function newOffsets({ layout }: ColumnData, count: number, greatest: number): Offsets {
  if (greatest < 2 ** 31) return new Int32Array(count);
  if (layout.offsetWidth < 8)
    throw new OverflowError('offsets', `${greatest} bytes or items do not fit 32-bit offsets`);
  return new Float64Array(count);
}

export function checkIndicesFit(indexType: DataType, valueCount: number): void {
  if (valueCount <= greatestInteger(indexType) + 1) return;
  throw new OverflowError('indices', `its distinct values are too many for ${indexType.kind} dictionary indices`);
}
