// A dataset as ranges of rows, each with a summary of one column. At first each range is a whole file, and a file is
// divided into its zones only once it looks worth reading.
import { ALL_ROWS } from '../../columns/row-selection.js';
import { startsOf } from '../../columns/search.js';
import { orderOf } from '../../compute/bounds.js';
import type { FragmentSet } from '../../dataset/dataset.js';
import { openFragment, openFragments } from '../../dataset/open-fragments.js';
import { ArrowError, errorAt } from '../../errors.js';
import type { Fragment, FragmentReader } from '../../formats/fragment.js';
import { withRun } from '../../runtime/iterate.js';
import type { Run } from '../../runtime/run.js';
import type { ColumnStatistics, FileGroup, Statistics, ZoneStatistics } from '../../statistics/statistics.js';
import { areApart, mergeSummaries, type Summary } from '../../statistics/summary.js';
import { type ColumnPath, fieldAt } from '../../types/column-path.js';
import { type DataType, type Field, valueType } from '../../types/data-type.js';
import { isSameType } from '../../types/same-type.js';
import type { RowCounts } from '../scan/choose-fragments.js';
import { FINDING_SHARE } from '../scan/find-chunks.js';
import { perGroup, statisticsAt } from '../scan/pruning.js';
import { mayMatch, type ScanSpec } from '../scan/spec.js';

export interface Zone {
  /** By their numbers in the dataset. */
  readonly start: number;
  readonly end: number;
  /** In the terms of the dataset's type. Absent where nothing is known. */
  readonly summary: Summary | undefined;
  /** Of a whole file that has several zones: opens it, and gives those. */
  readonly divide?: (() => Promise<Zone[]>) | undefined;
}

/** A file without statistics from its folder is opened to be counted, and then again for its rows. */
const MOST_FILES_COUNTED = 64;

/** Whether the bounds of one type can be compared with those of the other. */
export const haveSameBounds = (a: DataType, b: DataType): boolean =>
  isSameType(a, b) && (a.kind === b.kind || orderOf(a) === 'bytes');

/** One for each file that the filter may match. Undefined where too few have statistics to number the rows cheaply. */
export async function filesAsZones(
  scan: ScanSpec,
  path: ColumnPath,
  run: Run,
  rowCounts: RowCounts,
): Promise<Zone[] | undefined> {
  const { dataset } = scan;
  const known = await statisticsOfFiles(dataset, run, rowCounts);
  if (!known) return undefined;
  const summarize = fileSummarizer(dataset, path, run);
  const files: Promise<Zone>[] = [];
  const starts = startsOf(dataset.fragments.map((fragment, i) => known[i]?.numRows ?? rowCounts.get(fragment) ?? 0));
  for (const [index, fragment] of dataset.fragments.entries()) {
    const [start, end, statistics] = [starts[index], starts[index + 1], known[index]];
    if (end === start || !mayMatch(scan, fragment)) continue;
    const summarizing = statistics && summarize(fragment, statistics);
    const zoneOf = async (): Promise<Zone> => {
      const { column, summaries } = (await summarizing) ?? {};
      const whole = { start, end, summary: statistics && summaries?.[statistics.position] };
      if (!column || !statistics || statistics.group.files[statistics.position].numZones < 2) return whole;
      return { ...whole, divide: () => zonesOfFile(dataset, index, whole, statistics.group, column, run) };
    };
    files.push(zoneOf());
  }
  return Promise.all(files);
}

/** For each fragment. Those that have none are counted into `rowCounts`. */
async function statisticsOfFiles(
  dataset: FragmentSet,
  run: Run,
  rowCounts: RowCounts,
): Promise<(Statistics | undefined)[] | undefined> {
  const known = dataset.fragments.map(({ statistics }) => statistics);
  const unknown = [...known.keys()].filter((index) => !known[index]);
  if (unknown.length > MOST_FILES_COUNTED) return undefined;
  await withRun(run.fork(), async (counting) => {
    for await (const { index, fragment, reader, run, close } of openFragments(dataset, unknown, counting)) {
      known[index] = reader.statistics;
      const numRows = reader.statistics?.numRows ?? (await countChunks(fragment, reader, run));
      rowCounts.set(fragment, numRows);
      await close();
    }
  });
  return known;
}

async function countChunks({ place }: Fragment, reader: FragmentReader, run: Run): Promise<number> {
  let numRows = 0;
  try {
    for await (const chunk of reader.chunks({ rows: ALL_ROWS, share: FINDING_SHARE }, run)) {
      numRows = chunk.endRow;
      chunk.release();
    }
  } catch (error) {
    throw errorAt(place, error);
  }
  return numRows;
}

interface GroupSummaries {
  readonly column: ColumnStatistics;
  /** For each file of the group, unless they are damaged. */
  readonly summaries: readonly Summary[] | undefined;
}

/** Gives the way to the summaries of a file's group, which are read once for all the files that share their folder keys. */
function fileSummarizer(
  dataset: FragmentSet,
  path: ColumnPath,
  run: Run,
): (fragment: Fragment, statistics: Statistics) => Promise<GroupSummaries | undefined> {
  const type = valueType((fieldAt(dataset.columns.schema.fields, path) as Field).type);
  const read = async (fragment: Fragment, statistics: Statistics): Promise<GroupSummaries | undefined> => {
    try {
      const column = statisticsAt(dataset, fragment, statistics.group, path);
      if (!column || !haveSameBounds(column.type, type)) return undefined;
      return { column, summaries: await statistics.attempt(column.byFile(run), run) };
    } catch (error) {
      // A file that disagrees with the dataset raises this again when it is read.
      if (error instanceof ArrowError) return undefined;
      throw error;
    }
  };
  return perGroup(read);
}

async function zonesOfFile(
  { fragments }: FragmentSet,
  index: number,
  whole: Zone,
  group: FileGroup,
  column: ColumnStatistics,
  run: Run,
): Promise<Zone[]> {
  const summaries = await withRun(run.fork(), async (reading) => {
    const { statistics } = (await openFragment(fragments, index, reading)).reader;
    // The file may have changed since its folder's index was built, and now have other statistics or none.
    if (statistics?.group !== group || !statistics.zones) return undefined;
    return statistics.attempt(readableZones(statistics.zones, column, reading), reading);
  });
  if (!summaries) return [whole];
  const starts = startsOf(summaries.map(({ rows }) => rows));
  return summaries.map((summary, i) => ({ start: whole.start + starts[i], end: whole.start + starts[i + 1], summary }));
}

/**
 * A summary for each zone. But where reading a zone also reads those before it in its batch, zones whose values overlap
 * are joined, so that the batch is not read again in every round.
 */
async function readableZones(zones: ZoneStatistics, column: ColumnStatistics, run: Run): Promise<readonly Summary[]> {
  const [summaries, restarts] = await Promise.all([zones.byZone(column, run), zones.restartRows(run)]);
  if (!restarts) return summaries;
  const joined: Summary[] = [];
  for (let i = 0, row = 0; i < summaries.length; row += summaries[i++].rows) {
    const joins = !restarts.has(row) && !areApart(summaries[i - 1], summaries[i]);
    joined.push(joins ? mergeSummaries(joined.pop() as Summary, summaries[i]) : summaries[i]);
  }
  return joined;
}
