import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import type { Input } from '../dataset/input.js';
import type { AggregateQuery } from '../plan/aggregate-query.js';
import { loaded } from '../runtime/loaded.js';
import type { LazyScan, Scan } from './lazy-scan.js';
import type { ReadOptions } from './options.js';
import { scan } from './scan.js';
import { snapshot } from './snapshot.js';

/**
 * Finishes an aggregate from the results of the same query with `partial: true`, which may come in any order.
 *
 * @example
 * const partials = await Promise.all(splits.map((split) => toIPC(scan(split).aggregate({ ...query, partial: true }))));
 * console.log(await mergeAggregates(query, partials).toRows());
 */
export function mergeAggregates<Out = UnknownRow>(
  query: AggregateQuery,
  partials: Input | readonly Input[],
  options?: ReadOptions,
): Scan<Out> {
  const copy = snapshot(query);
  // A filter that rules out every file leaves no splits, and so nothing that tells the columns' types.
  if (Array.isArray(partials) && partials.length === 0) {
    async function* noRows(): AsyncGenerator<RecordBatch> {
      yield (await loaded(import('../plan/merge-aggregates.js'))).emptyInputOf(copy);
    }
    return scan({ [Symbol.asyncIterator]: noRows }, options).aggregate(copy);
  }
  const states = scan(partials, { ...options, schema: 'union', hive: false }) as LazyScan<UnknownRow>;
  return states.derive(() => import('../plan/merge-aggregates.js').then(({ planMerge }) => planMerge), copy);
}
