import type { DataType, TypedArray } from '../types/data-type.js';
import { type Layout, layoutOf, type TypedArrayClass } from '../types/layout.js';
import { countSetBits, getBit } from './bitmap.js';
import type { Dictionary } from './dictionary.js';

/** Positions as plain numbers: 64-bit ones are narrowed, and need a Float64Array only past 2^31. */
export type Offsets = Int32Array | Float64Array;

export const NO_BYTES: Uint8Array = new Uint8Array(0);
const NO_OFFSETS = new Int32Array(0);
const NONE: readonly never[] = [];

/**
 * The buffers of one column, little-endian, aligned and cut to its rows. Only `validate` makes their contents
 * trustworthy; their lengths always are. Which members a type uses follows from its layout's family.
 */
export class ColumnData {
  readonly type: DataType;
  readonly layout: Layout;
  readonly length: number;
  /** A set bit for each row that has a value; undefined when all do, or when the type has no such bitmap. */
  validity: Uint8Array | undefined = undefined;
  /** The bit of row 0 in `validity` and in a bool column's `values`. */
  bitOffset = 0;
  /** `layout.width` bytes a row, or bits for bool. */
  values: Uint8Array = NO_BYTES;
  /** `length + 1` positions in `data[0]` or `children[0]`, not always from 0; one a row for list views and dense unions. */
  offsets: Offsets = NO_OFFSETS;
  /** The number of items in each row of a list view. */
  sizes: Offsets = NO_OFFSETS;
  /** The bytes that offsets (one buffer) or views (any number) point into. */
  data: readonly Uint8Array[] = NONE;
  /**
   * Those of a struct, fixed-size list and sparse union line up with row 0. A run-end column has its ends, which
   * count from `runOffset` rows before row 0, and their values.
   */
  children: readonly ColumnData[] = NONE;
  runOffset = 0;
  dictionary: Dictionary | undefined = undefined;
  /** The clear bits in `validity` as the header states them, or -1 when it does not speak of just these rows. */
  statedNulls = -1;
  /** Of a top-level column: `limits.unbackedRows`, which bounds how much its rows may share. */
  mostShared: number | undefined = undefined;
  /** Where text that is not UTF-8 is to be replaced and not refused: what validation calls to do that. */
  mendText: ((column: ColumnData) => void) | undefined = undefined;
  /** Whether the contents, children included, have passed validation or are exempt from it. */
  checked = false;

  constructor(type: DataType, length: number, layout: Layout = layoutOf(type)) {
    this.type = type;
    this.layout = layout;
    this.length = length;
  }
}

/** Whether the row's own validity bit is set. Null, union, run-end and dictionary cells can be null in other ways. */
export function hasValue(column: ColumnData, row: number): boolean {
  return column.validity === undefined || getBit(column.validity, column.bitOffset + row);
}

/** The clear bits in the validity bitmap. */
export function countNullBits({ validity, bitOffset, length }: ColumnData): number {
  return validity ? length - countSetBits(validity, bitOffset, length) : 0;
}

/** The `values` buffer as an array of the given class, by default the one with a stored number a row. */
export function storedNumbers<A extends TypedArray = TypedArray>(
  { values, layout }: ColumnData,
  array = layout.array as TypedArrayClass,
): A {
  return new array(values.buffer, values.byteOffset, values.length / array.BYTES_PER_ELEMENT) as A;
}

/** The bytes of the buffers that a column views, without those of its dictionary. It reads no values. */
export function bufferBytes({ validity = NO_BYTES, values, offsets, sizes, data, children }: ColumnData): number {
  const own = [validity, values, offsets, sizes, ...data].reduce((sum, { byteLength }) => sum + byteLength, 0);
  return children.reduce((sum, child) => sum + bufferBytes(child), own);
}

export function bytesOf(array: TypedArray): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

export type CellReader = (row: number) => unknown;
