import { loaded } from '../async/loaded.js';
import type { Run } from '../async/run.js';
import { discardUnread } from '../dataset/dataset.js';
import { rowList } from '../reader/row-selection.js';
import { type BatchGroup, runPipeline } from './pipeline.js';
import { placed, type ScanPlan, type Use } from './plan.js';

/** Runs a plan. The pipeline reads rows in stored order, each once; any other order is made from that. */
export async function* execute(planned: ScanPlan, use: Use, run: Run): AsyncGenerator<BatchGroup> {
  const { dataset, query } = planned;
  const plan = use === 'count' ? { ...planned, use, rowIndex: undefined, batchSize: Infinity } : { ...planned, use };
  run.defer(() => discardUnread(dataset.fragments));
  if (!query.take) return yield* runPipeline(plan, run);
  const { sortRows, arrange } = await loaded(import('./take.js'));
  const order = await sortRows(query.take, run.signal);
  try {
    yield* arrange(order, runPipeline({ ...plan, rows: rowList(order.rows) }, run), run.signal);
  } catch (error) {
    throw placed(dataset, error);
  }
}
