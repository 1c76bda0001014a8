// `orderBy` and `sample`. Where only some rows are wanted and the input can seek, a first pass finds their numbers and
// a second takes them. Otherwise one pass holds the rows that may win.

import { ALL_ROWS } from '../../columns/row-selection.js';
import { type Dataset, type Fragment, partOf } from '../../dataset/dataset.js';
import { hasIndex } from '../../dataset/indexed.js';
import { FILES_AHEAD, visitFragments } from '../../dataset/visits.js';
import type { BatchReader } from '../../formats/ipc/batch-reader.js';
import { isReadOnce } from '../../io/open.js';
import { mayMatch, type ScanPlan } from '../../plan/plan.js';
import { withRun } from '../../runtime/iterate.js';
import { loaded } from '../../runtime/loaded.js';
import type { Run } from '../../runtime/run.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';
import { takeRows } from '../take.js';
import { MOST_ROWS_BY_FILE, readByFile } from './by-file.js';
import { SortMemory } from './memory.js';
import { reorderInOnePass } from './one-pass.js';
import { findWinners, rowsWanted, type Winners } from './winners.js';

export async function* reorder(whole: ScanPlan, run: Run): AsyncGenerator<BatchGroup> {
  const wanted = rowsWanted(whole);
  if (wanted <= whole.offset) return;
  // How many rows there are does not depend on which they are.
  if (whole.use === 'count') return yield* runPipeline({ ...whole, limit: wanted - whole.offset }, run);
  const plan = withoutSkippedFiles(whole);
  if (plan.dataset.fragments.length === 0) return;
  if (wanted === Infinity || !(await canSeek(plan.dataset, run))) return yield* reorderInOnePass(plan, run);
  const { take, firstRows } = yield* firstPass(plan, run);
  if (take.length === 0) return;
  // The filter stays only to skip files.
  const second = { ...plan, query: { ...plan.query, take }, testsRows: false, offset: 0, limit: Infinity };
  const isByFile = plan.dataset.fragments.length > 1 && take.length <= MOST_ROWS_BY_FILE;
  const read = isByFile ? (rows: Float64Array) => readByFile(second, firstRows, rows, run) : undefined;
  for await (const group of takeRows(second, take, run, { onHold: new SortMemory(plan).addRows, read })) {
    yield { ...group, fraction: group.fraction && (1 + group.fraction) / 2 };
  }
}

async function* firstPass(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup, Winners> {
  if (!hasIndex(plan.dataset)) return yield* notingFiles(findWinners(plan, run));
  if (plan.order.length > 0) {
    const { findWinnersByZones } = await loaded(import('../indexed/top-zones.js'));
    return yield* notingFiles(findWinnersByZones(plan, run));
  }
  const drawn = !plan.filter && (await (await loaded(import('../indexed/sample.js'))).sampleByIndexes(plan, run));
  return drawn || (yield* notingFiles(findWinners(plan, run)));
}

/** Passes the first pass's progress on, and returns its winners with the first row of each file that it has read. */
async function* notingFiles(pass: AsyncGenerator<BatchGroup, Float64Array>): AsyncGenerator<BatchGroup, Winners> {
  const firstRows = new Map<Fragment, number>();
  for (;;) {
    const step = await pass.next();
    if (step.done) return { take: step.value, firstRows };
    const { source } = step.value;
    if (source) firstRows.set(source.fragment, source.firstRow);
    yield step.value;
  }
}

/** To number rows, even the files that a filter skips must be counted. Unless the caller sees those numbers, they can go. */
function withoutSkippedFiles(plan: ScanPlan): ScanPlan {
  if (!plan.filter || plan.rowIndex || plan.rows !== ALL_ROWS) return plan;
  const fragments = plan.dataset.fragments.filter((fragment) => mayMatch(plan, fragment));
  const dataset = fragments.length < plan.dataset.fragments.length ? partOf(plan.dataset, fragments) : plan.dataset;
  return { ...plan, dataset, filter: plan.testsRows ? plan.filter : undefined };
}

/** A pipe has no identity, though it has a table where the whole file had to be held in memory. */
const readsAgain = ({ object }: Fragment, { table }: BatchReader): boolean => !!table && object.identity !== undefined;

/** The first file speaks for a folder, or a long list. In a short one, any path may be that of a pipe. */
async function canSeek({ fragments }: Dataset, run: Run): Promise<boolean> {
  if (fragments.some(({ object }) => isReadOnce(object.input))) return false;
  if (fragments[0].object.listedFile) return true;
  if (fragments.length === 1) return readsAgain(fragments[0], await fragments[0].object.open(run));
  const isShort = fragments.length <= FILES_AHEAD;
  const asked = [...fragments.keys()].filter((index) => index === 0 || (isShort && !fragments[index].listed));
  return withRun(run.fork(), async (probe) => {
    for await (const { fragment, reader } of visitFragments(fragments, asked, probe)) {
      if (!readsAgain(fragment, reader)) return false;
    }
    return true;
  });
}
