// Every type that has an order is ordered in one of three ways: as integers, as floats or as bytes.
import { type DataType, isFloat, isUnsigned } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';

export type BoundKind = 'integer' | 'float' | 'bytes';

/** A bigint, a number or bytes, by the order. */
export type Bound = bigint | number | Uint8Array;

/** Of the type of a column's values. Undefined for the null type and the nested ones. */
export function orderOf(type: DataType): BoundKind | undefined {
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

/** Flipping this bit makes unsigned words order as signed ones do. */
export const UNSIGNED = -0x8000_0000;

/** Where a cell's 32-bit words are, most significant first, and what to flip in each so that it compares as signed. */
export interface WordOrder {
  readonly positions: Int32Array;
  readonly flips: Int32Array;
}

/** Of a type that is ordered as integers, and stored in whole words. */
export function wordOrder(type: DataType): WordOrder {
  const positions: number[] = [];
  const flips: number[] = [];
  for (const fieldWidth of layoutOf(type).buffers[1].words) {
    const top = positions.length + fieldWidth / 4 - 1;
    for (let i = 0; i < fieldWidth / 4; i++) {
      positions.push(top - i);
      flips.push(i > 0 || isUnsigned(type) ? UNSIGNED : 0);
    }
  }
  return { positions: Int32Array.from(positions), flips: Int32Array.from(flips) };
}
