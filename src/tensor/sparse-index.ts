// Reads and checks the index of a sparse tensor.
import { ArrowError, corrupt } from '../errors.js';
import type { Table } from '../messages/table.js';
import type { TypedArray } from '../types/data-type.js';
import type { TypedArrayClass } from '../types/layout.js';
import { readExtent, readExtents, readIndexClass, readInt64s, sliceBody, type TensorBuffer } from './metadata.js';
import { elementsOf, pack, readStrided } from './strided.js';

/** Numbers, whatever integer type the message has them in. A Float64Array is needed only past 2^31. */
export type Positions = Int32Array | Float64Array;

export type SparseIndex =
  /** `indices` has the coordinates of each value in turn. If canonical, they are sorted and do not repeat. */
  | { readonly kind: 'coo'; readonly indices: Positions; readonly isCanonical: boolean }
  /** Row or column i has the values from `indptr[i]` up to `indptr[i + 1]`; `indices` has their other coordinate. */
  | { readonly kind: 'csr' | 'csc'; readonly indptr: Positions; readonly indices: Positions }
  /** A prefix tree whose level i holds axis `axisOrder[i]`. `indptr` gives the children of each node. */
  | {
      readonly kind: 'csf';
      readonly indptr: readonly Positions[];
      readonly indices: readonly Positions[];
      readonly axisOrder: readonly number[];
    };

/** What an index must agree with. */
interface SparseContext {
  readonly body: Uint8Array;
  readonly shape: readonly number[];
  readonly valueCount: number;
}

const INDICES = "the tensor's indices";
const POINTERS = "the tensor's pointers";

/** @internal */
export function readSparseIndex(tag: number, table: Table, context: SparseContext): SparseIndex {
  const read = [readCoordinates, readCompressed, readFibers][tag - 1];
  if (tag === 0) throw corrupt('the metadata lacks the kind of the sparse index');
  if (!read) throw new ArrowError('UNSUPPORTED', `sparse index type ${tag} is not COO, CSR, CSC or CSF`);
  return read(table, context);
}

function readCoordinates(table: Table, { body, shape, valueCount }: SparseContext): SparseIndex {
  const bytes = sliceBody(body, readExtent(table, 2, INDICES), INDICES);
  const matrix = readStrided(
    bytes,
    readIndexClass(table, 0),
    [valueCount, shape.length],
    readInt64s(table, 1),
    INDICES,
  );
  const indices = checkIndices(asPositions(pack(matrix)), shape);
  // The stored flag is only a claim, and a search that trusted a false one would miss values.
  let isCanonical = table.bool(3);
  for (let row = 1; isCanonical && row < valueCount; row++) {
    isCanonical = compareRows(indices, row - 1, indices, row, shape.length) < 0;
  }
  return { kind: 'coo', indices, isCanonical };
}

/** Orders two rows of coordinates. @internal */
export function compareRows(
  a: ArrayLike<number>,
  aRow: number,
  b: ArrayLike<number>,
  bRow: number,
  rank: number,
): number {
  let difference = 0;
  for (let axis = 0; axis < rank && difference === 0; axis++)
    difference = a[aRow * rank + axis] - b[bRow * rank + axis];
  return difference;
}

function readCompressed(table: Table, { body, shape, valueCount }: SparseContext): SparseIndex {
  const axis = table.int16(0);
  if (axis !== 0 && axis !== 1) throw corrupt(`the compressed axis is ${axis}, which is neither rows nor columns`);
  if (shape.length !== 2) throw corrupt(`a CSR or CSC index needs 2 dimensions, but the tensor has ${shape.length}`);
  const indptr = readPositions(
    body,
    readExtent(table, 2, POINTERS),
    readIndexClass(table, 1),
    shape[axis] + 1,
    POINTERS,
  );
  const indices = readPositions(body, readExtent(table, 4, INDICES), readIndexClass(table, 3), valueCount, INDICES);
  checkPointers(indptr, valueCount);
  return { kind: axis === 0 ? 'csr' : 'csc', indptr, indices: checkIndices(indices, [shape[1 - axis]]) };
}

function readFibers(table: Table, { body, shape, valueCount }: SparseContext): SparseIndex {
  const [pointerClass, indexClass] = [readIndexClass(table, 0), readIndexClass(table, 2)];
  let [pointerExtents, indexExtents] = [readExtents(table, 1), readExtents(table, 3)];
  const rank = shape.length;
  if (indexExtents.length !== rank || pointerExtents.length !== rank - 1) {
    const found = `${indexExtents.length} arrays of indices and ${pointerExtents.length} of pointers`;
    throw corrupt(`the CSF index has ${found}, which does not fit ${rank} dimensions`);
  }
  const axisOrder = readAxisOrder(table, rank);

  // The schema asks for lengths in bytes, but Arrow C++ writes them in elements.
  const inElements =
    indexExtents[rank - 1].length === valueCount &&
    pointerExtents.every(({ length }, level) => length === indexExtents[level].length + 1);
  if (inElements) {
    pointerExtents = pointerExtents.map((extent) => inBytes(extent, pointerClass));
    indexExtents = indexExtents.map((extent) => inBytes(extent, indexClass));
  }

  const indptr: Positions[] = [];
  const indices: Positions[] = [];
  let count = rank === 1 ? valueCount : countRoots(body, pointerExtents[0], pointerClass, inElements);
  for (let level = 0; level < rank; level++) {
    const nodes = readPositions(body, indexExtents[level], indexClass, count, INDICES);
    indices.push(checkIndices(nodes, [shape[axisOrder[level]]]));
    if (level === rank - 1) break;
    const pointers = readPositions(body, pointerExtents[level], pointerClass, count + 1, POINTERS);
    const stated = inElements ? indexExtents[level + 1].length / indexClass.BYTES_PER_ELEMENT : pointers[count];
    count = level === rank - 2 ? valueCount : stated;
    checkPointers(pointers, count);
    indptr.push(pointers);
  }
  return { kind: 'csf', indptr, indices, axisOrder };
}

function inBytes({ offset, length }: TensorBuffer, array: TypedArrayClass): TensorBuffer {
  return { offset, length: length * array.BYTES_PER_ELEMENT };
}

/** The nodes of the first level, which only its pointers count. A length in bytes may take in zeros of padding. */
function countRoots(body: Uint8Array, extent: TensorBuffer, array: TypedArrayClass, isExact: boolean): number {
  const length = Math.floor(extent.length / array.BYTES_PER_ELEMENT);
  const pointers = readPositions(body, extent, array, length, POINTERS);
  return Math.max(0, isExact ? length - 1 : pointers.findLastIndex((pointer) => pointer !== 0));
}

function readAxisOrder(table: Table, rank: number): readonly number[] {
  const { at, length } = table.vector(4, 4);
  const order = Array.from({ length: length === rank ? rank : 0 }, (_, i) => table.view.getInt32(at + 4 * i, true));
  if (new Set(order.filter((axis) => axis >= 0 && axis < rank)).size === rank) return Object.freeze(order);
  throw corrupt(`the CSF index's axisOrder is not a permutation of the ${rank} axes`);
}

function readPositions(
  body: Uint8Array,
  extent: TensorBuffer,
  array: TypedArrayClass,
  count: number,
  what: string,
): Positions {
  return asPositions(elementsOf(sliceBody(body, extent, what), array, count, what));
}

function asPositions(stored: TypedArray): Positions {
  const numbers = new Float64Array(stored.length);
  let fits = true;
  for (let i = 0; i < numbers.length; i++) {
    numbers[i] = Number(stored[i]);
    fits &&= numbers[i] === (numbers[i] | 0);
  }
  return fits ? new Int32Array(numbers) : numbers;
}

/** Each index is checked against the next of `sizes`, round and round. */
function checkIndices(indices: Positions, sizes: readonly number[]): Positions {
  for (let i = 0; i < indices.length; i++) {
    const size = sizes[i % sizes.length];
    if (indices[i] < 0 || indices[i] >= size)
      throw corrupt(`${INDICES} hold ${indices[i]}, outside an axis of ${size}`);
  }
  return indices;
}

function checkPointers(pointers: Positions, count: number): void {
  for (let i = 1; i < pointers.length; i++) {
    if (pointers[i] < pointers[i - 1]) throw corrupt(`${POINTERS} fall, from ${pointers[i - 1]} to ${pointers[i]}`);
  }
  const [first, last] = [pointers[0], pointers[pointers.length - 1]];
  if (first !== 0 || last !== count) throw corrupt(`${POINTERS} run from ${first} to ${last}, not from 0 to ${count}`);
}
