// The summary of a column in a zone or a file, as an index stores it.
import { type Bound, type BoundKind, compareBounds } from '../../compute/bounds.js';
import { corrupt } from '../../errors.js';
import type { Summary } from '../../statistics/summary.js';
import type { WireReader, WireWriter } from './wire.js';

const HAS_MIN = 1;
const HAS_MAX = 2;
const HAS_NULLS = 4;
const HAS_NANS = 8;

export function writeStatistics(out: WireWriter, { nulls, nans, min, max }: Summary): void {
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
export function readStatistics(input: WireReader, order: BoundKind, rowCounts: readonly number[]): Summary[] {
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
