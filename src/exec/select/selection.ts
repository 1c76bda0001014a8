// Top-k and sampling both choose some rows of a scan and put them in an order. This is what the two have in common.
import type { KeyColumn } from '../../compute/row-keys.js';
import type { Pacer } from '../../runtime/pace.js';
import type { ColumnPath } from '../../types/column-path.js';
import type { BatchGroup } from '../batch-group.js';
import type { SortMemory } from './memory.js';
import type { RowSelector } from './row-selector.js';

/** One column of `orderBy`, checked against a schema. */
export interface OrderColumn extends KeyColumn {
  readonly path: ColumnPath;
}

export interface Selection {
  /** The columns that the selector looks at. A sample has none. */
  readonly order: readonly OrderColumn[];
  /** The selected rows from `offset` up to `end` are the output. */
  readonly offset: number;
  readonly end: number;
  newSelector(pacer: Pacer, memory: SortMemory): RowSelector;
}

/** The most rows that a selector is offered at once, which keeps memory flat for a file that is one huge batch. */
export const BATCH_ROWS = 2 ** 16;

/** Word of progress without rows. Choosing the rows counts as the first half of the work. */
export const progressOfChoosing = ({ fraction }: BatchGroup): BatchGroup => ({
  batches: [],
  fraction: fraction && fraction / 2,
});
