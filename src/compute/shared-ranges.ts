// Views and list views point at ranges of bytes or items, and many rows may point at the same ones, as after a join.
// Copying each row's range by itself would multiply them, so ranges that overlap are copied once.
import { firstAbove } from '../columns/search.js';

/** Ranges that are this long on average take longer to copy than to sort, so they are always checked for overlaps. */
const LONG_RANGE = 256;

/** The union of some ranges: `[4, 9)`, `[0, 2)` and `[6, 12)` give `[0, 2)` and `[4, 12)`. */
export interface RangeUnion {
  /** They rise, and no two ranges touch. */
  readonly starts: readonly number[];
  readonly ends: readonly number[];
  /** The sum of their lengths. */
  readonly size: number;
}

/** The position in the union of the range that holds a point. */
export const rangeHolding = ({ starts }: RangeUnion, point: number): number => firstAbove(starts, point) - 1;

/** The union of ranges that are not empty, or undefined where it would save little or nothing. It may reorder both arrays. */
export function unionOfShared(starts: Float64Array, ends: Float64Array): RangeUnion | undefined {
  let [total, least, greatest, areRising] = [0, Infinity, 0, true];
  for (let i = 0; i < starts.length; i++) {
    total += ends[i] - starts[i];
    if (starts[i] < greatest) areRising = false;
    if (starts[i] < least) least = starts[i];
    if (ends[i] > greatest) greatest = ends[i];
  }
  if (areRising || total <= Math.min(greatest - least, LONG_RANGE * starts.length)) return undefined;
  // There is a gap just where the first i ranges to end have all ended before the next one starts.
  starts.sort();
  ends.sort();
  const union = { starts: [] as number[], ends: [] as number[], size: 0 };
  for (let i = 0, first = 0; i < starts.length; i++) {
    if (i + 1 < starts.length && starts[i + 1] <= ends[i]) continue;
    union.starts.push(starts[first]);
    union.ends.push(ends[i]);
    union.size += ends[i] - starts[first];
    first = i + 1;
  }
  return union.size < total ? union : undefined;
}
