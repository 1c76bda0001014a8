// Fixed-width cells as JavaScript values.

import { arrowError, hint } from '../errors.js';
import { loaded } from '../runtime/loaded.js';
import { childFields, type DataType, type Schema, valueType } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';
import { type ColumnData, storedNumbers } from './data.js';
import { bytesReader } from './locate.js';
import type { ValueModes } from './modes.js';

export type CellReader = (row: number) => unknown;

type QuantityReader = (column: ColumnData, plain: ValueModes) => CellReader;

/** Decimals, dates, times, intervals and 128-bit integers. Their classes are large, so a page loads them only for a schema that has any. */
let quantityReader: QuantityReader | undefined;

const isQuantity = ({ kind }: DataType): boolean => /^(decimal|date|time|duration|interval|u?int128)/.test(kind);

function holdsQuantity(outer: DataType): boolean {
  const type = valueType(outer);
  return isQuantity(type) || childFields(type).some((child) => holdsQuantity(child.type));
}

export function setQuantityReader(reader: QuantityReader): void {
  quantityReader = reader;
}

/** Loads what reading the cells of a schema takes, or with none, those of any schema. */
export async function prepareCells(schema?: Schema): Promise<void> {
  if (quantityReader || (schema && !schema.fields.some(({ type }) => holdsQuantity(type)))) return;
  quantityReader = (await loaded(import('./quantities.js'))).quantityReader;
}

export function scalarReader(column: ColumnData, extension: string | undefined, plain: ValueModes): CellReader {
  const { type } = column;
  if (type.kind === 'fixedSizeBinary') {
    const bytesOf = bytesReader(column);
    return extension === 'arrow.uuid' && type.size === 16 ? (row) => uuid(bytesOf(row)) : (row) => bytesOf(row).slice();
  }
  if (isQuantity(type)) return (quantityReader as QuantityReader)(column, plain);
  const stored = storedNumbers(column);
  const numbers = stored as Int32Array;
  const longs = stored as BigInt64Array;
  switch (type.kind) {
    case 'float16':
      return (row) => halfToNumber(numbers[row]);
    case 'int64':
    case 'uint64':
      return plain.int64 ? safeNumberReader(column) : (row) => longs[row];
    // One function for each common array class, so that each is compiled for that class alone.
    case 'float64':
      return (row) => numbers[row];
    case 'float32':
      return (row) => numbers[row];
    case 'int32':
      return (row) => numbers[row];
    default:
      return extension === 'arrow.bool8' && type.kind === 'int8' ? (row) => numbers[row] !== 0 : (row) => numbers[row];
  }
}

/** Reads 64-bit integers below 2^53 as numbers, which takes no BigInt. Others give NaN. */
export function smallLongReader(column: ColumnData): (row: number) => number {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const least = column.type.kind === 'uint64' ? 0 : -(2 ** 21);
  return (row) => {
    const high = words[2 * row + 1];
    return high >= least && high < 2 ** 21 ? high * 2 ** 32 + (words[2 * row] >>> 0) : Number.NaN;
  };
}

function safeNumberReader(column: ColumnData): CellReader {
  const small = smallLongReader(column);
  return (row) => {
    const number = small(row);
    if (!Number.isNaN(number)) return number;
    return safeNumber(storedNumbers<BigInt64Array>(column)[row]);
  };
}

export function safeNumber(value: bigint): number {
  if (value >= -(2n ** 53n) && value <= 2n ** 53n) return Number(value);
  throw arrowError('OUT_OF_RANGE', [
    `${value} is past 2^53, so no number holds it; use `,
    hint('values=exact', "values: { int64: 'exact' }"),
  ]);
}

function uuid(bytes: Uint8Array): string {
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
