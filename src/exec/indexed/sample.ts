import type { Fragment } from '../../dataset/dataset.js';
import { isWholeFile } from '../../dataset/indexed.js';
import type { ScanPlan } from '../../plan/plan.js';
import { Pacer } from '../../runtime/pacer.js';
import type { Run } from '../../runtime/run.js';
import { SortMemory } from '../select/memory.js';
import { contestOf, rowsWanted, type Winners } from '../select/winners.js';
import { Pruning } from './pruning.js';

/** A sample with no filter needs only the count of rows. Undefined unless indexes have that of every file. */
export async function sampleByIndexes(plan: ScanPlan, run: Run): Promise<Winners | undefined> {
  const pruning = new Pruning(plan, run);
  const firstRows = new Map<Fragment, number>();
  let total = 0;
  for (const fragment of plan.dataset.fragments) {
    const file = fragment.object.indexedFile;
    if (!file || !isWholeFile(fragment) || !pruning.agrees(fragment, file)) return undefined;
    firstRows.set(fragment, total);
    total += file.numRows;
  }
  const { start, end } = plan.rows;
  const contest = contestOf(plan, new Pacer(run.signal), new SortMemory(plan));
  await contest.offer([], Math.max(0, Math.min(end, total) - start), (row) => start + row);
  return { take: (await contest.winners()).subarray(plan.offset, rowsWanted(plan)), firstRows };
}
