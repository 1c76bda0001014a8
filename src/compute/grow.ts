import { allocate } from '../bytes.js';
import type { Pacer } from '../runtime/pace.js';
import type { TypedArrayClass } from '../types/layout.js';

type Growable = Uint8Array | Int32Array | Uint32Array | Float64Array;

const STEP_ITEMS = 2 ** 20;

/** The array itself if it has `length` items, and otherwise a copy at least twice as long, which is made in steps. */
export async function grown<A extends Growable>(array: A, length: number, pacer: Pacer): Promise<A> {
  if (length <= array.length) return array;
  const count = Math.max(length, 2 * array.length);
  const { buffer } = allocate(count * array.BYTES_PER_ELEMENT);
  const larger = new (array.constructor as TypedArrayClass)(buffer, 0, count) as A;
  await pacer.over(array.length, (start, end) => larger.set(array.subarray(start, end), start), STEP_ITEMS);
  return larger;
}
