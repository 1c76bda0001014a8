// The aggregate operator: it adds each batch of its input to the groups and lets it go, and then yields the groups.
import { DataBatch } from '../batch/record-batch.js';
import { columnAt } from '../compute/plain-values.js';
import type { Context } from '../formats/context.js';
import { loaded } from '../runtime/loaded.js';
import { Pacer } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import type { Aggregation } from './aggregate/aggregation.js';
import type { FragmentStates } from './aggregate/from-statistics.js';
import { Groups } from './aggregate/groups.js';
import type { BatchGroup } from './batch-group.js';
import type { ScanSpec } from './scan/spec.js';
import { scanBatches } from './scan.js';

export async function* aggregate(
  input: ScanSpec | AsyncIterable<BatchGroup>,
  aggregation: Aggregation,
  context: Context,
  run: Run,
): AsyncGenerator<BatchGroup> {
  const { order, offset, end } = aggregation;
  if (end <= offset) return;
  const groups = new Groups(aggregation, context, new Pacer(run.signal));
  const answers: FragmentStates[] = [];
  for await (const { batches, fraction } of 'dataset' in input ? scanInput(input, aggregation, answers, run) : input) {
    for (const batch of batches) {
      await groups.add(batch);
      batch.release();
    }
    yield { batches: [], fraction };
  }
  for (const { keys, states } of answers) await groups.merge(keys, states);
  if (order.length === 0) {
    for await (const batch of groups.batches(offset, end)) yield { batches: [batch], fraction: 1 };
    return;
  }
  const { topKOfBatches } = await loaded(import('./top-k.js'));
  const flatOrder = order.map((column) => ({ ...column, depth: 0 }));
  yield* topKOfBatches(withOrderFirst(groups, aggregation), flatOrder, offset, end, context.limits, run);
}

async function* scanInput(
  scan: ScanSpec,
  aggregation: Aggregation,
  answers: FragmentStates[],
  run: Run,
): AsyncGenerator<BatchGroup> {
  const { dataset, columns, rows, testsRows, offset, limit, rowIndex } = scan;
  const { keys, measures, isMerge } = aggregation;
  const wantsWholeFragments = rows.isAll && !testsRows && offset === 0 && limit === Infinity && !rowIndex;
  const mayUseStatistics =
    wantsWholeFragments &&
    !isMerge &&
    measures.every(({ kind }) => kind === 'count' || kind === 'min' || kind === 'max') &&
    keys.every(({ path }) =>
      dataset.fragments.some((fragment) => dataset.constantOf(fragment, columns[path[0]][0][0])),
    );
  const statistics = mayUseStatistics && (await loaded(import('./aggregate/from-statistics.js')));
  yield* scanBatches(statistics ? statistics.withStatistics(scan, aggregation, answers, run) : scan, run);
}

/** All the groups, with the columns to order by in front of their own. */
async function* withOrderFirst(groups: Groups, { order, schema: output }: Aggregation): AsyncGenerator<BatchGroup> {
  const schema = { ...output, fields: [...order.map(({ path }) => output.fields[path[0]]), ...output.fields] };
  for await (const { parts } of groups.batches(0, Infinity)) {
    const columns = [...order.map(({ path }) => columnAt(parts.columns, path)), ...parts.columns];
    yield { batches: [new DataBatch({ ...parts, schema, columns })], fraction: 1 };
  }
}
