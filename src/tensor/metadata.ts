// The fields that the tables of Tensor.fbs and SparseTensor.fbs have in common.
import { corrupt } from '../errors.js';
import { readInt64, type Table } from '../messages/table.js';
import { readIntType } from '../messages/type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';

/** Where a buffer is in the message's body. */
export interface TensorBuffer {
  readonly offset: number;
  readonly length: number;
}

const EXTENT_BYTES = 16;

function extentAt({ view }: Table, at: number): TensorBuffer {
  return { offset: readInt64(view, at), length: readInt64(view, at + 8) };
}

export function readExtent(table: Table, slot: number, what: string): TensorBuffer {
  const at = table.position(slot, EXTENT_BYTES);
  if (!at) throw corrupt(`the metadata lacks the buffer of ${what}`);
  return extentAt(table, at);
}

export function readExtents(table: Table, slot: number): TensorBuffer[] {
  const { at, length } = table.vector(slot, EXTENT_BYTES);
  return Array.from({ length }, (_, i) => extentAt(table, at + EXTENT_BYTES * i));
}

export function readInt64s(table: Table, slot: number): number[] {
  const { at, length } = table.vector(slot, 8);
  return Array.from({ length }, (_, i) => readInt64(table.view, at + 8 * i));
}

export function readIndexClass(table: Table, slot: number): TypedArrayClass {
  return layoutOf(readIntType(table.requiredTable(slot, "the type of the tensor's index"))).array as TypedArrayClass;
}

export function sliceBody(body: Uint8Array, { offset, length }: TensorBuffer, what: string): Uint8Array {
  if (offset < 0 || length < 0 || offset + length > body.length) {
    throw corrupt(`${what} lie outside the message's body of ${body.length} bytes`);
  }
  return body.subarray(offset, offset + length);
}
