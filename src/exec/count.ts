// The count operator: a scan without its last stage. Statistics answer for a whole fragment unless a filter tests its
// rows, and otherwise the chunks know their own sizes.
import { DataBatch } from '../batch/record-batch.js';
import { countSpanned } from '../columns/spans.js';
import type { Run } from '../runtime/run.js';
import type { BatchGroup } from './batch-group.js';
import type { RowCounts } from './scan/choose-fragments.js';
import { findChunks } from './scan/find-chunks.js';
import { finishMorsel, progressOf } from './scan/morsel.js';
import type { ScanSpec } from './scan/spec.js';
import { matching } from './scan.js';

/** Yields batches without columns, whose rows add up to the count. */
export async function* countRows(
  scan: ScanSpec,
  run: Run,
  rowCounts: RowCounts = new Map(),
): AsyncGenerator<BatchGroup> {
  let unreported = 0;
  const report = (fraction: number | undefined): BatchGroup => {
    const metadata = new Map();
    const origin = { modes: scan.dataset.context.modes, place: 'the count', released: false };
    const schema = { fields: [], metadata };
    const batch = new DataBatch({ schema, numRows: unreported, columns: [], metadata, origin, lease: undefined });
    unreported = 0;
    return { batches: [batch], fraction };
  };
  const morsels = findChunks(scan, run, rowCounts, (count) => (unreported += count));
  for await (const morsel of await matching(morsels, scan)) {
    if (morsel.chunk) {
      for (const { spans } of morsel.chunk.batches) unreported += countSpanned(spans);
      morsel.chunk.release();
      yield report(progressOf(morsel, scan));
    }
    await finishMorsel(morsel);
  }
  if (unreported > 0) yield report(1);
}
