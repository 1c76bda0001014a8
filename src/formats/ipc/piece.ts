import type { Spans } from '../../columns/spans.js';
import type { Range } from '../../ranges.js';
import type { StoredBatch } from './batch-reader.js';
import type { SharedBuffers } from './shared-buffers.js';

/** Some rows of one batch. */
export interface Piece {
  readonly batch: StoredBatch;
  readonly spans: Spans;
  /**
   * A range of rows around the spans that is read in their place, where a few long reads cost less than many short
   * ones.
   */
  readonly cover?: Range;
  /** Set where a batch is read in several pieces whose rows may all point into the same buffers, as string views do. */
  readonly shared?: SharedBuffers;
}
