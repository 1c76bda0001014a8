// Fixed-width cells as JavaScript values.

import { loaded } from '../runtime/loaded.js';
import { childFields, type DataType, type Schema, valueType } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';
import { type CellReader, type ColumnData, storedNumbers } from './data.js';
import { bytesReader } from './locate.js';
import type { ValueModes } from './modes.js';
import { safeNumberReader } from './safe-numbers.js';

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

function uuid(bytes: Uint8Array): string {
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
