import type { Origin } from '../batch/column.js';
import { type BatchParts, DataBatch } from '../batch/record-batch.js';
import { EXACT } from '../columns/modes.js';
import { quantityReader } from '../columns/quantities.js';
import { setQuantityReader } from '../columns/scalars.js';
import { Lease } from '../runtime/memory.js';

/** A batch that no scan has read. */
export function newBatch<Row>(
  parts: Pick<BatchParts, 'schema' | 'numRows' | 'columns'> & Partial<Pick<BatchParts, 'metadata' | 'lease'>>,
  origin: Partial<Origin> = {},
): DataBatch<Row> {
  // A scan in a page loads this when it meets a schema that needs it. Here there is no time to wait.
  setQuantityReader(quantityReader);
  return new DataBatch({
    metadata: new Map(),
    lease: new Lease(),
    ...parts,
    origin: { modes: EXACT, place: 'a batch made in memory', released: false, ...origin },
  });
}
