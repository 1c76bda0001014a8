import type { ColumnData } from '../columns/data.js';
import type { DataBatch } from '../columns/record-batch.js';
import type { Projection } from '../decode/projection.js';
import type { Range } from '../ranges.js';
import type { WantedRows } from '../reader/batch-reader.js';
import type { Schema } from '../types/data-type.js';

/** What one run wants of one object. */
export interface Query {
  /** What to call the object in the messages of its batches. */
  readonly place: string;
  readonly output: Projection;
  /** The output's own, and then the row numbers' field if `rowIndex`. */
  readonly schema: Schema;
  readonly rowIndex: boolean;
  readonly filter?: {
    readonly projection: Projection;
    matches(columns: readonly ColumnData[], numRows: number): Uint8Array;
  };
  /** How many matching rows to skip and then to yield. It counts down, so that the next file can go on from it. */
  readonly window: { skip: number; count: number };
  /** In place of a filter and a window. */
  readonly take?: WantedRows;
  readonly batchSize: number;
  readonly part?: Range;
  /** The share of `readAhead` that this object may use. */
  readonly share?: number;
  /** Set to the object's rows, or to at least as many as were wanted. */
  rowsPassed?: number;
}

/** Batches that were read together. */
export interface Step {
  readonly batches: readonly DataBatch[];
  /** How much of the work is done after them. */
  readonly fraction: number | undefined;
}
