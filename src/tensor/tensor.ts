import { describe } from '../arguments.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import type { DataType, TypedArray } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';
import { lookupOf, type TensorLookup } from './lookup.js';
import type { SparseIndex } from './sparse-index.js';
import { allocate, countElements, pack, positionOf, rowMajorSteps, type Strided } from './strided.js';

/** A bigint for int64 and uint64 tensors, and else a number. */
type Element = number | bigint;

/** @internal */
export type TensorDescription = Pick<Tensor, 'type' | 'shape' | 'dimNames'>;

/** A dense tensor, over the bytes that it was read from. */
export class Tensor {
  /** An integer or float type. */
  readonly type: DataType;
  readonly shape: readonly number[];
  /** One for each dimension; '' where it has no name. */
  readonly dimNames: readonly string[];
  /** Absent, which tells a dense tensor from a sparse one. */
  declare readonly index?: undefined;
  readonly #data: Strided;

  /** @internal */
  constructor({ type, shape, dimNames }: TensorDescription, data: Strided) {
    this.type = type;
    this.shape = shape;
    this.dimNames = dimNames;
    this.#data = data;
  }

  at(...index: number[]): Element {
    const stored = this.#data.elements[positionOf(checkIndex(index, this.shape), this.#data.steps)];
    return this.type.kind === 'float16' ? halfToNumber(stored as number) : stored;
  }

  /** A row-major copy. Half-precision floats come as a Float32Array. */
  toDense(): TypedArray {
    return widenHalves(this.type, pack(this.#data));
  }
}

/** A tensor that stores some of its elements; the others are zero. Values at a repeated index add up. */
export class SparseTensor {
  /** An integer or float type. */
  readonly type: DataType;
  readonly shape: readonly number[];
  /** One for each dimension; '' where it has no name. */
  readonly dimNames: readonly string[];
  readonly index: SparseIndex;
  /** Bigints add as numbers do, so one array type stands for all. */
  readonly #values: Float64Array;
  readonly #lookup: TensorLookup;
  readonly #limits: Limits;

  /** @internal */
  constructor({ type, shape, dimNames }: TensorDescription, index: SparseIndex, values: TypedArray, limits: Limits) {
    this.type = type;
    this.shape = shape;
    this.dimNames = dimNames;
    this.index = index;
    this.#values = widenHalves(type, values) as Float64Array;
    this.#lookup = lookupOf(index, shape.length, values.length);
    this.#limits = limits;
  }

  /** Searches the index, so it works on a tensor too large to be made dense. */
  at(...index: number[]): Element {
    return this.#sum(this.#lookup.find(checkIndex(index, this.shape)));
  }

  /** Every element, in row-major order. Half-precision floats come as a Float32Array. */
  toDense(): TypedArray {
    const dense = allocate(this.#values, countDense(this.shape, this.#limits)) as Float64Array;
    const steps = rowMajorSteps(this.shape);
    let position = 0;
    for (const index of this.#lookup.walk()) {
      const target = positionOf(index, steps);
      dense[target] = add(dense[target], this.#values[position++]);
    }
    return dense;
  }

  /** Each stored index once, in stored order, with its value. */
  *entries(): IterableIterator<[index: number[], value: Element]> {
    const { walk, find, mayRepeat } = this.#lookup;
    const added = new Uint8Array(mayRepeat ? this.#values.length : 0);
    let position = 0;
    for (const index of walk()) {
      if (!mayRepeat) yield [[...index], this.#values[position]];
      else if (!added[position]) {
        const positions = find(index);
        for (const each of positions) added[each] = 1;
        yield [[...index], this.#sum(positions)];
      }
      position++;
    }
  }

  /** Adds in the tensor's own type, as `toDense` does. */
  #sum(positions: readonly number[]): Element {
    if (positions.length === 1) return this.#values[positions[0]];
    const total = allocate(this.#values, 1) as Float64Array;
    for (const position of positions) total[0] = add(total[0], this.#values[position]);
    return total[0];
  }
}

/** @internal */
export function countDense(shape: readonly number[], limits: Limits): number {
  const count = countElements(shape);
  checkLimit(limits, 'tensorElements', count, 'the number of elements in the dense tensor');
  return count;
}

/** Keeps a stored -0, which adding to 0 would lose. */
function add(total: number, value: number): number {
  return total === 0 ? value : total + value;
}

function widenHalves(type: DataType, stored: TypedArray): TypedArray {
  return type.kind === 'float16' ? new Float32Array(stored as Uint16Array).map(halfToNumber) : stored;
}

function checkIndex(index: readonly number[], shape: readonly number[]): readonly number[] {
  if (index.length !== shape.length) {
    throw invalidArgument(
      `at takes one index for each of the tensor's ${shape.length} dimensions, not ${index.length}`,
    );
  }
  for (const [axis, position] of index.entries()) {
    if (!Number.isInteger(position)) throw invalidArgument(`an index must be an integer, not ${describe(position)}`);
    if (position < 0 || position >= shape[axis]) {
      throw new ArrowError('OUT_OF_RANGE', `index ${position} is outside axis ${axis}, whose size is ${shape[axis]}`);
    }
  }
  return index;
}
