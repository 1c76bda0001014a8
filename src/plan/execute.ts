import { discardUnread } from '../dataset/dataset.js';
import type { BatchGroup } from '../exec/batch-group.js';
import { scanBatches } from '../exec/scan.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import { type PhysicalPlan, sourceOf } from './nodes.js';

/** Runs a plan, with one operator for each kind of node. Those that a plain scan does not need load on first use. */
export async function* execute(plan: PhysicalPlan, run: Run): AsyncGenerator<BatchGroup> {
  const spec = sourceOf(plan);
  run.defer(() => discardUnread(spec.dataset.fragments));
  switch (plan.op) {
    case 'scan':
      return yield* scanBatches(spec, run);
    case 'count':
      return yield* (await loaded(import('../exec/count.js'))).countRows(spec, run);
    case 'aggregate': {
      const { aggregate } = await loaded(import('../exec/aggregate.js'));
      const input = plan.input.op === 'scan' ? plan.input.spec : execute(plan.input, run);
      return yield* aggregate(input, plan.aggregation, spec.dataset.context, run);
    }
    case 'take':
      return yield* (await loaded(import('../exec/take.js'))).takeRows(spec, plan.rows, run);
    case 'topK':
      return yield* (await loaded(import('../exec/top-k.js'))).topK(spec, plan.order, plan.offset, plan.end, run);
    case 'sample':
      return yield* (await loaded(import('../exec/sample.js'))).sample(spec, plan.sample, plan.offset, plan.end, run);
  }
}
