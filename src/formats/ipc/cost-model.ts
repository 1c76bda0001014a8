// Some rows of a batch can be had with many short reads of just their bytes, or with a few long reads of whole buffers.
// Every such choice is made here: for an uncompressed batch in cut.ts, and for a compressed one in partial/choice.ts.
import type { ReadBudget } from '../../io/costs.js';
import type { Cost } from '../../io/source.js';

/** Once reads queue for their turn, each delays the scan as much as fetching this many of the source's gaps would. */
const QUEUED_READ_GAPS = 8;

/** What one more read costs, in bytes that could have been fetched in the same time. */
export const readCost = ({ gap }: Cost): number => QUEUED_READ_GAPS * gap;

/**
 * Whether to make `extraReads` more reads in order to fetch `savedBytes` less. That is so where it is also quicker.
 * Where it is slower it still is, while the scan's budget lasts, because bytes cost the user money and memory too.
 */
export function prefersShortReads(
  extraReads: number,
  savedBytes: number,
  costOfRead: number,
  budget?: ReadBudget,
): boolean {
  return extraReads * costOfRead <= savedBytes || !!budget?.spend(extraReads);
}
