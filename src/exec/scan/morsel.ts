import { DataBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import type { ValueModes } from '../../columns/modes.js';
import { countSpanned } from '../../columns/spans.js';
import type { OpenFragment } from '../../dataset/open-fragments.js';
import { errorAt } from '../../errors.js';
import type { BatchRows, Chunk } from '../../formats/fragment.js';
import type { Lease } from '../../runtime/memory.js';
import type { Schema } from '../../types/data-type.js';
import type { Binding, ScanSpec } from './spec.js';

/** A fragment as one scan reads it. */
export interface BoundFragment extends OpenFragment, Binding {
  /** The number of its first row in the dataset. */
  readonly firstRow: number;
  readonly modes: ValueModes;
}

/** A chunk on its way through the stages of a scan. */
export interface Morsel {
  readonly source: BoundFragment;
  /** Absent where the morsel only carries a failure, or marks the end of its fragment. */
  readonly chunk?: Chunk;
  /** Damage that comes after the chunk's rows. It travels with them, so that errors come in order. */
  readonly failure?: unknown;
  /** Marks the end of the fragment, which can be closed once this has passed every stage. */
  readonly isEnd?: boolean;
}

/** For the last stage, once it has passed the morsel's rows on: closes its fragment, or throws its failure. */
export function finishMorsel({ source, failure, isEnd }: Morsel): Promise<void> | undefined {
  if (failure) throw errorAt(source.fragment.place, failure);
  return isEnd ? source.close() : undefined;
}

/** How much of the scan is done after the morsel. */
export function progressOf({ source, chunk }: Morsel, { dataset }: ScanSpec): number | undefined {
  const count = dataset.fragments.length;
  return count > 1 ? (source.index + (chunk?.progress ?? 0)) / count : chunk?.progress;
}

export function batchOf(
  { fragment, modes }: BoundFragment,
  { place, metadata, spans }: BatchRows,
  schema: Schema,
  columns: readonly ColumnData[],
  lease: Lease,
): DataBatch {
  const origin = { modes, place: `${fragment.place}: ${place}`, released: false };
  return new DataBatch({ schema, numRows: countSpanned(spans), columns, metadata, origin, lease });
}
