import { ALL_ROWS } from '../columns/row-selection.js';
import { discardUnread } from '../dataset/dataset.js';
import { hasIndex } from '../dataset/indexed.js';
import { type BatchGroup, runPipeline } from '../exec/pipeline.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { ScanPlan, Use } from './plan.js';

const countsFiles = ({ use, testsRows, rows }: ScanPlan): boolean => use === 'count' && !testsRows && rows === ALL_ROWS;

/** Runs a plan. The pipeline reads rows in stored order, each once; any other order is made from that. */
export async function* execute(planned: ScanPlan, use: Use, run: Run): AsyncGenerator<BatchGroup> {
  const { dataset, query } = planned;
  const plan = use === 'count' ? { ...planned, use, rowIndex: undefined, batchSize: Infinity } : { ...planned, use };
  run.defer(() => discardUnread(dataset.fragments));
  if (query.take) yield* (await loaded(import('../exec/take.js'))).takeRows(plan, query.take, run);
  else if (query.sample || plan.order.length > 0)
    yield* (await loaded(import('../exec/select/reorder.js'))).reorder(plan, run);
  else if (countsFiles(plan) && hasIndex(dataset))
    yield* (await loaded(import('../exec/indexed/count.js'))).countByIndexes(plan, run);
  else yield* runPipeline(plan, run);
}
