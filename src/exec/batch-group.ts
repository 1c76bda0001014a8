import type { DataBatch } from '../batch/record-batch.js';

/** What every operator yields: batches that are ready together, or none where it only tells of its progress. */
export interface BatchGroup {
  readonly batches: readonly DataBatch[];
  /** How much of the operator's work is done after them, where that is known. */
  readonly fraction: number | undefined;
}
