import { type Bound, compareBounds } from '../compute/bounds.js';

/**
 * What is known of one column in a zone or a file. The bounds speak of the cells that are neither null nor NaN: none
 * is below `min` or above `max`, though none need equal them. A bound that is absent bounds nothing.
 */
export interface Summary {
  readonly rows: number;
  readonly nulls: number;
  readonly nans: number;
  readonly min?: Bound | undefined;
  readonly max?: Bound | undefined;
}

export const NO_ROWS: Summary = { rows: 0, nulls: 0, nans: 0 };

/** Whether there is any cell for the bounds to speak of. */
export const hasBounded = ({ rows, nulls, nans }: Summary): boolean => rows > nulls + nans;

export function mergeSummaries(a: Summary, b: Summary): Summary {
  const outer = (side: 'min' | 'max', sign: number): Bound | undefined => {
    const [x, y] = [a[side], b[side]];
    if (!hasBounded(a) || !hasBounded(b)) return hasBounded(a) ? x : y;
    return x === undefined || y === undefined ? undefined : sign * compareBounds(x, y) > 0 ? x : y;
  };
  const [min, max] = [outer('min', -1), outer('max', 1)];
  return { rows: a.rows + b.rows, nulls: a.nulls + b.nulls, nans: a.nans + b.nans, min, max };
}

const isBeyond = ({ min }: Summary, { max }: Summary): boolean =>
  min !== undefined && max !== undefined && compareBounds(min, max) >= 0;

/** As neighbouring zones of a sorted or clustered column are. They may touch. */
export const areApart = (a: Summary, b: Summary): boolean => isBeyond(a, b) || isBeyond(b, a);
