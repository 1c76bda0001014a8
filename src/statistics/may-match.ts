// One test of a predicate against statistics. Only what is provably false is ruled out.

import { type Bound, compareBounds, integerOf, orderOf } from '../compute/bounds.js';
import { divide } from '../filter/keys.js';
import { type Comparison, EQUAL, GREATER, type Key, LESS, type Point } from '../filter/predicate.js';
import type { DataType } from '../types/data-type.js';
import { hasBounded, type Summary } from './summary.js';

export type SummaryTest = (statistics: Summary) => boolean;

/** A key in the unit in which the column stores its cells. */
export const pointOf = (key: Point, type: DataType): Point => (type.kind === 'date32' ? divide(key, 86_400_000n) : key);

/** Integers are doubled, which leaves the odd numbers for keys that lie between two of them. */
const doubled = (bound: Bound | undefined): Bound | undefined => (typeof bound === 'bigint' ? 2n * bound : bound);

function boundOf(key: Key, type: DataType): Bound {
  if (orderOf(type) !== 'integer') return key as Bound;
  if (key instanceof Uint8Array) return 2n * integerOf(type, key);
  const { floor, exact } = pointOf(key as Point, type);
  return 2n * floor + (exact ? 0n : 1n);
}

/** The bounds of an `arrow.bool8`, in which all but 0 count as 1. */
function boundsOfBool8({ min = -1n, max = 1n }: Summary): { min: bigint; max: bigint } {
  return { min: BigInt((min as bigint) > 0n || (max as bigint) < 0n), max: BigInt(min !== 0n || max !== 0n) };
}

/** `type` is that of the stored values. */
export function comparisonTest({ accepts, keys: given, isBool8 }: Comparison, type: DataType): SummaryTest {
  const keys = given.map((key) => boundOf(key, type)).sort(compareBounds);
  const firstFrom = (least: Bound): Bound | undefined => {
    let [low, high] = [0, keys.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (compareBounds(keys[middle], least) < 0) low = middle + 1;
      else high = middle;
    }
    return keys[low];
  };
  const mayAccept = (min: Bound | undefined, max: Bound | undefined): boolean => {
    const nearest = min === undefined ? keys[0] : firstFrom(min);
    const mayEqual = nearest !== undefined && (max === undefined || compareBounds(nearest, max) <= 0);
    if (accepts & EQUAL && mayEqual) return true;
    if ((accepts & (LESS | GREATER)) === (LESS | GREATER)) {
      return !mayEqual || min === undefined || max === undefined || compareBounds(min, max) < 0;
    }
    if (accepts & LESS) return min === undefined || compareBounds(min, keys[0]) < 0;
    return !!(accepts & GREATER) && (max === undefined || compareBounds(max, keys[0]) > 0);
  };
  const acceptsNaN = orderOf(type) === 'float' && mayAccept(NaN, NaN);
  return (statistics) => {
    if (statistics.nans > 0 && acceptsNaN) return true;
    const { min, max } = isBool8 ? boundsOfBool8(statistics) : statistics;
    return hasBounded(statistics) && mayAccept(doubled(min), doubled(max));
  };
}

/** For strings that must start with these bytes. */
export function prefixTest(prefix: Uint8Array): SummaryTest {
  const compareStart = (bound: Bound): number =>
    compareBounds((bound as Uint8Array).subarray(0, prefix.length), prefix);
  return (statistics) => {
    const { min, max } = statistics;
    return hasBounded(statistics) && !(min && compareStart(min) > 0) && !(max && compareStart(max) < 0);
  };
}
