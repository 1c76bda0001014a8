import type { UnknownRow } from '../batch/record-batch.js';
import type { DatasetOptions, FragmentSet } from '../dataset/dataset.js';
import { type Input, isSplit } from '../dataset/input.js';
import { datasetOpener } from '../dataset/open.js';
import type { Context } from '../formats/context.js';
import { type PlannedQuery, planQuery } from '../plan/plan.js';
import { platform } from '../platform.js';
import { loaded } from '../runtime/loaded.js';
import { ignore, Run } from '../runtime/run.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import {
  checkScanOptions,
  contextOf,
  DATASET_RULES,
  READ_RULES,
  type ReadOptions,
  SCAN_RULES,
  type ScanOptions,
} from './options.js';
import { snapshot } from './snapshot.js';

const copyOf = (input: Input): Input =>
  input instanceof URL ? new URL(input) : isSplit(input) ? snapshot(input) : input;

/**
 * Describes a read of one input or of many as one. It does no I/O and never throws: errors come with the first pull.
 * `Row` is the caller's unchecked claim about the output.
 *
 * @example
 * for await (const batch of scan('s3://bucket/trips.arrow', { columns: ['fare'], where: { fare: { $gte: 10 } } })) {
 *   console.log(batch.numRows);
 * }
 */
export function scan<Row = UnknownRow>(
  input: Input | readonly Input[],
  options: ScanOptions & ReadOptions & DatasetOptions = {},
): Scan<Row> {
  options = snapshot(options);
  input = Array.isArray(input) ? input.map(copyOf) : copyOf(input as Input);
  // A promise that fails before the first pull is reported by that pull.
  for (const each of [input].flat()) if (each instanceof Promise) each.catch(ignore);
  let context: Context | undefined;
  let openDataset: ((run: Run) => Promise<FragmentSet>) | undefined;

  async function plan(run: Run): Promise<PlannedQuery> {
    context ??= contextOf(options);
    if (isSplit(input)) {
      const { openSplit } = await loaded(import('../dataset/saved-split.js'));
      const { dataset, query } = await openSplit(input, options, context, run);
      return planQuery({ ...options, ...query }, dataset);
    }
    // Its code can load while the first request is on its way. Node waits until that has left, since compiling blocks it.
    if (options.where && !platform.loadAhead) import('../filter/compile.js').catch(ignore);
    openDataset ??= datasetOpener(input, options, context);
    return planQuery(options, await openDataset(run));
  }

  return new LazyScan({
    options,
    plan,
    begin(stats) {
      checkScanOptions(options, { ...SCAN_RULES, ...READ_RULES, ...DATASET_RULES });
      const run = new Run(stats);
      run.defer(() => context?.pool.clear());
      return run.follow(options.signal);
    },
  });
}
