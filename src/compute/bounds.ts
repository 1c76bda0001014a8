// Every type that has an order is ordered in one of three ways: as integers, as floats or as bytes.
import { type DataType, isFloat, isUnsigned } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';

export type Order = 'integer' | 'float' | 'bytes';

/** A bigint, a number or bytes, by the order. */
export type Bound = bigint | number | Uint8Array;

/** Of the type of a column's values. Undefined for the null type and the nested ones. */
export function orderOf(type: DataType): Order | undefined {
  if (isFloat(type)) return 'float';
  const { family } = layoutOf(type);
  if (family === 'bytes' || family === 'view' || type.kind === 'fixedSizeBinary') return 'bytes';
  return family === 'fixed' || family === 'bits' ? 'integer' : undefined;
}

/** Both are of one order. As in filters, NaN equals itself and is greatest, and -0 is 0. */
export function compareBounds(a: Bound, b: Bound): number {
  if (typeof a !== 'object' && typeof b !== 'object')
    return a < b ? -1 : a > b ? 1 : +Number.isNaN(a) - +Number.isNaN(b);
  const [x, y] = [a as Uint8Array, b as Uint8Array];
  for (let i = 0; i < x.length && i < y.length; i++) if (x[i] !== y[i]) return x[i] - y[i];
  return x.length - y.length;
}

/** A stored value as an integer. The signed fields of an interval are its digits, the first the most significant. */
export function integerOf(type: DataType, bytes: Uint8Array): bigint {
  let value = 0n;
  let at = 0;
  for (const width of layoutOf(type).buffers[1].words) {
    const field = bytes.subarray(at, at + width).reduceRight((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
    value = (value << BigInt(8 * width)) + (isUnsigned(type) ? field : BigInt.asIntN(8 * width, field));
    at += width;
  }
  return value;
}
