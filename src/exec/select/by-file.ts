// The second pass over a dataset. Finding a row by its number opens every file before it, but the first pass has seen
// where each file starts, so only those that hold a winner need be opened again.

import { rowList } from '../../columns/row-selection.js';
import { firstAbove } from '../../columns/search.js';
import { type Fragment, partOf } from '../../dataset/dataset.js';
import { FILES_AHEAD } from '../../dataset/visits.js';
import type { ScanPlan } from '../../plan/plan.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import { withRun } from '../../runtime/iterate.js';
import type { Run } from '../../runtime/run.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';

/** The rows of the files that are read ahead wait whole, outside `readAhead`, so there must be few. */
export const MOST_ROWS_BY_FILE = 2 ** 12;

/** `firstRows` has every file that holds one of `rows`, which rise. */
export async function* readByFile(
  plan: ScanPlan,
  firstRows: ReadonlyMap<Fragment, number>,
  rows: Float64Array,
  run: Run,
): AsyncGenerator<BatchGroup> {
  async function read(fragment: Fragment, firstRow: number, take: Float64Array, own: Run): Promise<BatchGroup[]> {
    own.defer(() => fragment.object.forget());
    const dataset = { ...partOf(plan.dataset, [fragment]), firstRow };
    const groups: BatchGroup[] = [];
    for await (const group of runPipeline({ ...plan, dataset, rows: rowList(take) }, own)) groups.push(group);
    return groups;
  }

  const files = plan.dataset.fragments.filter((fragment) => firstRows.has(fragment));
  const starts = [...files.map((fragment) => firstRows.get(fragment) as number), Infinity];
  const tasks = files.flatMap((fragment, i): Task<BatchGroup[]>[] => {
    const within = rows.subarray(firstAbove(rows, starts[i] - 1), firstAbove(rows, starts[i + 1] - 1));
    const take = within.map((row) => row - starts[i]);
    const start = (): Promise<BatchGroup[]> => withRun(run.fork(), (own) => read(fragment, starts[i], take, own));
    return take.length > 0 ? [{ share: 1 / FILES_AHEAD, start }] : [];
  });
  for await (const groups of inOrder(tasks)) yield* groups;
}
