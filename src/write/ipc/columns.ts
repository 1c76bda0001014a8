// Makes converted columns. In those, a dictionary column is just its indices: its values are written apart.
import { bytesOf, ColumnData, type Offsets } from '../../columns/data.js';
import { nullData } from '../../compute/null-data.js';
import { ArrowError } from '../../errors.js';
import { type DataType, type Field, makeField } from '../../types/data-type.js';
import type { TypedArrayClass } from '../../types/layout.js';
import { jsonStyle } from '../text/json-text.js';
import { printCells } from '../text/print-cells.js';
import type { Printer } from '../text/scalar-text.js';
import { mapType } from './output-schema.js';

export function newColumn(type: DataType, length: number, parts: Partial<ColumnData> = {}): ColumnData {
  const column = new ColumnData(type.kind === 'dictionary' ? type.indexType : type, length);
  return Object.assign(column, parts, { checked: true });
}

/** A column with the rows and nulls of `source`. */
export function columnLike(source: ColumnData, type: DataType, parts: Partial<ColumnData>): ColumnData {
  return newColumn(type, source.length, { validity: source.validity, bitOffset: source.bitOffset, ...parts });
}

export function integerColumn(type: DataType, integers: ArrayLike<number>): ColumnData {
  const column = newColumn(type, integers.length);
  const stored = new (column.layout.array as TypedArrayClass)(integers.length);
  const isLong = column.layout.width === 8;
  for (let i = 0; i < integers.length; i++) stored[i] = isLong ? BigInt(integers[i]) : integers[i];
  column.values = bytesOf(stored);
  return column;
}

export function greatestInteger(type: DataType): number {
  const [, unsigned, bits] = /^(u?)int(\d+)$/.exec(type.kind) as string[];
  return 2 ** (Number(bits) - (unsigned ? 0 : 1)) - 1;
}

export function runEndsColumn({ type }: Field, ends: ArrayLike<number>): ColumnData {
  const rows = ends[ends.length - 1];
  if (rows > greatestInteger(type)) throw tooLarge(`${rows} rows do not fit ${type.kind} run ends`);
  return integerColumn(type, ends);
}

/** Zeroed offsets that can count to `greatest`, if those of the column's layout can. */
export function newOffsets({ layout }: ColumnData, count: number, greatest: number): Offsets {
  if (greatest < 2 ** 31) return new Int32Array(count);
  if (layout.offsetWidth < 8) throw tooLarge(`${greatest} bytes or items do not fit 32-bit offsets`);
  return new Float64Array(count);
}

export function tooLarge(problem: string): ArrowError {
  return new ArrowError('OUT_OF_RANGE', `${problem}; give the encoder a schema with a wider type there`);
}

export function nullColumn(type: DataType, length: number): ColumnData {
  return nullData(
    mapType(type, (each) => (each.kind === 'dictionary' ? each.indexType : each)),
    length,
  );
}

/** Text that two cells of one logical type share exactly when they are equal, whatever their layouts. */
export function cellKeys(column: ColumnData): Printer {
  return printCells(column, makeField('', column.type), jsonStyle({ tagUnions: true }));
}
