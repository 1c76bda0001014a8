import { type Bound, compareBounds, type Order } from '../compute/bounds.js';
import { corrupt } from '../errors.js';
import type { WireReader, WireWriter } from '../indexes/format/wire.js';

/**
 * What is known of one column in a zone or a file. The bounds speak of the cells that are neither null nor NaN: none
 * is below `min` or above `max`, though none need equal them. A bound that is absent bounds nothing.
 */
export interface Statistics {
  readonly rows: number;
  readonly nulls: number;
  readonly nans: number;
  readonly min?: Bound | undefined;
  readonly max?: Bound | undefined;
}

export const NO_ROWS: Statistics = { rows: 0, nulls: 0, nans: 0 };

/** Whether there is any cell for the bounds to speak of. */
export const hasBounded = ({ rows, nulls, nans }: Statistics): boolean => rows > nulls + nans;

export function mergeStatistics(a: Statistics, b: Statistics): Statistics {
  const outer = (side: 'min' | 'max', sign: number): Bound | undefined => {
    const [x, y] = [a[side], b[side]];
    if (!hasBounded(a) || !hasBounded(b)) return hasBounded(a) ? x : y;
    return x === undefined || y === undefined ? undefined : sign * compareBounds(x, y) > 0 ? x : y;
  };
  const [min, max] = [outer('min', -1), outer('max', 1)];
  return { rows: a.rows + b.rows, nulls: a.nulls + b.nulls, nans: a.nans + b.nans, min, max };
}

const isBeyond = ({ min }: Statistics, { max }: Statistics): boolean =>
  min !== undefined && max !== undefined && compareBounds(min, max) >= 0;

/** As neighbouring zones of a sorted or clustered column are. They may touch. */
export const areApart = (a: Statistics, b: Statistics): boolean => isBeyond(a, b) || isBeyond(b, a);

const HAS_MIN = 1;
const HAS_MAX = 2;
const HAS_NULLS = 4;
const HAS_NANS = 8;

export function writeStatistics(out: WireWriter, { nulls, nans, min, max }: Statistics): void {
  out.count(
    (min === undefined ? 0 : HAS_MIN) | (max === undefined ? 0 : HAS_MAX) | (nulls && HAS_NULLS) | (nans && HAS_NANS),
  );
  if (nulls > 0) out.count(nulls);
  if (nans > 0) out.count(nans);
  for (const bound of [min, max]) {
    if (typeof bound === 'bigint') out.integer(bound);
    else if (typeof bound === 'number') out.float(bound);
    else if (bound) out.bytes(bound);
  }
}

/** One for each of the row counts. */
export function readStatistics(input: WireReader, order: Order, rowCounts: readonly number[]): Statistics[] {
  const readBound = (): Bound =>
    order === 'integer' ? input.integer() : order === 'float' ? input.float() : input.bytes();
  return input.repeat(rowCounts.length, (i) => {
    const rows = rowCounts[i];
    const flags = input.count(order === 'float' ? 15 : 7);
    const nulls = flags & HAS_NULLS ? input.count(rows) : 0;
    const nans = flags & HAS_NANS ? input.count(rows - nulls) : 0;
    const min = flags & HAS_MIN ? readBound() : undefined;
    const max = flags & HAS_MAX ? readBound() : undefined;
    if (min !== undefined && max !== undefined && compareBounds(min, max) > 0) throw corrupt('two bounds cross');
    return { rows, nulls, nans, min, max };
  });
}
