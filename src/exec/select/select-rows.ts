// Late materialisation. Where the input can seek, a first pass finds the numbers of the selected rows, and a second
// takes the output's columns for just those. Otherwise one pass holds every row that may yet be selected.
import { type FragmentSet, withFragments } from '../../dataset/dataset.js';
import { FILES_AHEAD, openFragments } from '../../dataset/open-fragments.js';
import type { FragmentReader } from '../../formats/fragment.js';
import { withRun } from '../../runtime/iterate.js';
import type { Run } from '../../runtime/run.js';
import type { BatchGroup } from '../batch-group.js';
import type { RowCounts } from '../scan/choose-fragments.js';
import { mayMatch, type ScanSpec } from '../scan/spec.js';
import { takeRows } from '../take.js';
import { type FirstPass, offerAllRows } from './first-pass.js';
import { SortMemory } from './memory.js';
import { selectInOnePass } from './one-pass.js';
import type { Selection } from './selection.js';

/** `withStatistics` is the first pass to use where some fragment has statistics. */
export async function* selectRows(
  input: ScanSpec,
  selection: Selection,
  run: Run,
  withStatistics: FirstPass = offerAllRows,
): AsyncGenerator<BatchGroup> {
  const scan = withoutRuledOut(input);
  const { dataset } = scan;
  if (selection.end <= selection.offset || dataset.fragments.length === 0) return;
  const readers = await seekingReaders(dataset, run);
  if (!readers) return yield* selectInOnePass(scan, selection, run);

  const hasStatistics = [...dataset.fragments, ...readers].some(({ statistics }) => statistics);
  const rowCounts: RowCounts = new Map();
  const selected = yield* (hasStatistics ? withStatistics : offerAllRows)(scan, selection, run, rowCounts);
  if (selected.length <= selection.offset) return;
  const onHold = new SortMemory(dataset.context.limits).addRows;
  // The filter stays only to rule out files by their folders.
  const rest = { ...scan, testsRows: false };
  for await (const { batches, fraction } of takeRows(
    rest,
    selected.subarray(selection.offset),
    run,
    rowCounts,
    onHold,
  )) {
    yield { batches, fraction: fraction && (1 + fraction) / 2 };
  }
}

/** To number rows, even files that their folders rule out must be counted. Unless the caller sees the numbers, they can go. */
function withoutRuledOut(scan: ScanSpec): ScanSpec {
  if (!scan.filter || scan.rowIndex || !scan.rows.isAll) return scan;
  const fragments = scan.dataset.fragments.filter((fragment) => mayMatch(scan, fragment));
  return { ...scan, dataset: withFragments(scan.dataset, fragments), filter: scan.testsRows ? scan.filter : undefined };
}

/**
 * The readers that were opened to see whether the dataset can seek, or undefined where it cannot. The first file speaks
 * for a folder, or for a long list. In a short list each is asked, since any path there may be that of a pipe.
 */
async function seekingReaders(dataset: FragmentSet, run: Run): Promise<FragmentReader[] | undefined> {
  const { fragments } = dataset;
  if (fragments.some(({ isReadOnce }) => isReadOnce)) return undefined;
  if (fragments[0].statistics) return [];
  const isShort = fragments.length <= FILES_AHEAD;
  const asked = [...fragments.keys()].filter(
    (index) => index === 0 || (isShort && fragments[index].size === undefined),
  );
  const ask = async (asking: Run): Promise<FragmentReader[] | undefined> => {
    const readers: FragmentReader[] = [];
    for await (const { reader } of openFragments(dataset, asked, asking)) {
      if (!reader.canSeek) return undefined;
      readers.push(reader);
    }
    return readers;
  };
  // A lone stream stays open, since the pass that follows reads on from where this has left it.
  return fragments.length === 1 ? ask(run) : withRun(run.fork(), ask);
}
