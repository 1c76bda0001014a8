// Arrays of numbers in a message's body, with any strides.
import { ArrowError, corrupt } from '../errors.js';
import type { TypedArray } from '../types/data-type.js';
import type { TypedArrayClass } from '../types/layout.js';

/** The element at an index is `elements[sum of index[axis] * steps[axis]]`. */
export interface Strided {
  readonly elements: TypedArray;
  readonly shape: readonly number[];
  readonly steps: readonly number[];
}

export function countElements(shape: readonly number[]): number {
  return shape.includes(0) ? 0 : shape.reduce((count, size) => count * size, 1);
}

export function rowMajorSteps(shape: readonly number[]): number[] {
  return shape.map((_, axis) => countElements(shape.slice(axis + 1)));
}

export function positionOf(index: readonly number[], steps: readonly number[]): number {
  let position = 0;
  for (let axis = 0; axis < steps.length; axis++) position += index[axis] * steps[axis];
  return position;
}

/** The first `count` elements, over the same memory unless it is misaligned. */
export function elementsOf(bytes: Uint8Array, array: TypedArrayClass, count: number, what: string): TypedArray {
  const size = count * array.BYTES_PER_ELEMENT;
  if (size > bytes.length) throw corrupt(`${what} need ${size} bytes, but their buffer has ${bytes.length}`);
  const aligned = bytes.byteOffset % array.BYTES_PER_ELEMENT ? new Uint8Array(bytes.subarray(0, size)) : bytes;
  return new array(aligned.buffer, aligned.byteOffset, count);
}

/** `strides` are in bytes; where there are none, the layout is row-major. */
export function readStrided(
  bytes: Uint8Array,
  array: TypedArrayClass,
  shape: readonly number[],
  strides: readonly number[],
  what: string,
): Strided {
  const width = array.BYTES_PER_ELEMENT;
  const count = countElements(shape);
  if (strides.length > 0 && strides.length !== shape.length) {
    throw corrupt(`${what} have ${shape.length} dimensions but ${strides.length} strides`);
  }
  const packed = (from: Uint8Array): Strided => ({
    elements: elementsOf(from, array, count, what),
    shape,
    steps: rowMajorSteps(shape),
  });
  if (strides.length === 0 || count === 0) return packed(bytes);

  const used = strides.map((stride, axis) => (shape[axis] > 1 ? stride : 0));
  const lastIndex = shape.map((size) => size - 1);
  const end = positionOf(lastIndex, used) + width;
  if (used.some((stride) => stride < 0) || end > bytes.length) {
    throw corrupt(`the strides of ${what} lead outside their buffer`);
  }
  if (used.every((stride) => stride % width === 0)) {
    return { elements: elementsOf(bytes, array, end / width, what), shape, steps: used.map((each) => each / width) };
  }
  // No typed array has these elements in place, so their bytes are gathered, as one more axis.
  return packed(pack({ elements: bytes, shape: [...shape, width], steps: [...used, 1] }) as Uint8Array);
}

/** A row-major copy. */
export function pack({ elements, shape, steps }: Strided): TypedArray {
  const packed = allocate(elements, countElements(shape));
  const [source, target] = [elements as Float64Array, packed as Float64Array];
  const packedSteps = rowMajorSteps(shape);
  const axes = [...shape.keys()].filter((axis) => shape[axis] > 1);
  if (packed.length === 0 || axes.every((axis) => steps[axis] === packedSteps[axis])) {
    target.set(source.subarray(0, packed.length));
    return packed;
  }
  const copy = (level: number, from: number, to: number): void => {
    const axis = axes[level];
    const [size, step] = [shape[axis], steps[axis]];
    if (level === axes.length - 1) for (let i = 0; i < size; i++) target[to + i] = source[from + i * step];
    else for (let i = 0; i < size; i++) copy(level + 1, from + i * step, to + i * packedSteps[axis]);
  };
  copy(0, 0, 0);
  return packed;
}

/** Zeros, in an array of the same class as `like`. */
export function allocate(like: TypedArray, length: number): TypedArray {
  try {
    return new (like.constructor as TypedArrayClass)(length);
  } catch (cause) {
    throw new ArrowError('LIMIT_EXCEEDED', `there is no room for an array of ${length} elements`, { cause });
  }
}
