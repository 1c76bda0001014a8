import { DataBatch } from '../../batch/record-batch.js';
import { type Fragment, partOf } from '../../dataset/dataset.js';
import { isWholeFile } from '../../dataset/indexed.js';
import { mayMatch, type ScanPlan } from '../../plan/plan.js';
import { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';
import { Pruning } from './pruning.js';

/** Counts whole files, which their indexes do without a read. Only the others go through the pipeline. */
export async function* countByIndexes(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup> {
  const { dataset, offset, limit, schema } = plan;
  const pruning = new Pruning(plan, run);
  const others: Fragment[] = [];
  let known = 0;
  for (const fragment of dataset.fragments.filter((each) => mayMatch(plan, each))) {
    const file = fragment.object.indexedFile;
    if (file && isWholeFile(fragment) && pruning.agrees(fragment, file)) known += file.numRows;
    else others.push(fragment);
  }
  const numRows = Math.min(limit, Math.max(0, known - offset));
  const origin = { modes: dataset.fragments[0].object.context.modes, place: 'the index', released: false };
  const batch = new DataBatch({
    schema: { ...schema, fields: [] },
    numRows,
    columns: [],
    metadata: new Map(),
    origin,
    lease: new Lease(),
  });
  yield { batches: [batch], fraction: 1 - others.length / dataset.fragments.length };
  if (others.length === 0) return;
  const rest = { dataset: partOf(dataset, others), offset: Math.max(0, offset - known), limit: limit - numRows };
  for await (const group of runPipeline({ ...plan, ...rest }, run)) yield { ...group, fraction: undefined };
}
