// Finds the last rows of a scan, reading as little as it can of those before them.

import type { DataBatch, RecordBatch } from '../batch/record-batch.js';
import { type FragmentSet, withFragments } from '../dataset/dataset.js';
import { FileFragment } from '../dataset/file-fragment.js';
import { ArrowError } from '../errors.js';
import type { Fragment } from '../formats/fragment.js';
import { StreamReader } from '../formats/ipc/stream/stream-reader.js';
import { isPipe } from '../io/pipes.js';
import type { Query } from '../plan/plan.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import type { ScanSource } from './delivery.js';

type TailBatches = AsyncIterable<RecordBatch>;

/** The scans that the last rows are found with. */
export interface Scanner {
  count(query: Query, dataset: FragmentSet): Promise<number>;
  /** At least one batch, which may be empty. */
  read(query: Query, dataset: FragmentSet): TailBatches;
  /** The whole scan, as it was planned. */
  readAll(): TailBatches;
}

/** The last rows of some files. */
interface Ending {
  readonly rows: number;
  batches(): TailBatches | RecordBatch[];
}

export async function* lastRows(count: number, whole: ScanSource, scanner: Scanner, run: Run): TailBatches {
  const { query, dataset, plan } = whole.plan;
  if (plan.op === 'aggregate') return yield* await keepLastRows(scanner.readAll(), count);
  const source = { ...whole, isTail: true };
  for await (const batch of lastRowsOfFiles(count, query, dataset, scanner, run)) {
    (batch as DataBatch).parts.origin.source = source;
    yield batch;
  }
}

async function* lastRowsOfFiles(
  count: number,
  query: Query,
  dataset: FragmentSet,
  scanner: Scanner,
  run: Run,
): TailBatches {
  const { fragments } = dataset;
  const hasPipe = (await Promise.all(fragments.map(readsOnce))).includes(true);
  // Where the first file can seek, two passes are taken to cost less than one that reads everything.
  const seeks = !hasPipe && !query.take && !query.sample && (await seeksCheaply(fragments[0], run));
  const endingOf = (part: FragmentSet, most: number): Promise<Ending> =>
    (seeks ? seekEnding : readEnding)(most, query, part, scanner);
  // Row numbers and a window count from the first file, and an order may end in any.
  const { rowIndex, range, offset, limit, orderBy, take, sample } = query;
  const areFilesApart =
    rowIndex === undefined && limit === undefined && !(range || offset || orderBy || take || sample);
  const backwards =
    fragments.length > 1 && !hasPipe && areFilesApart
      ? await walkBackwards(dataset, count, endingOf).catch((error) => {
          // Files may disagree on columns that are not used. Only a scan of the whole allows that, or names both files.
          if (!(error instanceof ArrowError && error.code === 'SCHEMA_MISMATCH')) throw error;
        })
      : undefined;
  for (const ending of backwards ?? [await endingOf(dataset, count)]) yield* ending.batches();
}

export async function readsOnce(fragment: Fragment): Promise<boolean> {
  return fragment instanceof FileFragment && !fragment.listed ? isPipe(fragment.object.input) : fragment.isReadOnce;
}

/** A stream of tiny batches can seek, but finding its headers reads all of it. */
function seeksCheaply(fragment: Fragment, parent: Run): Promise<boolean> {
  return withRun(parent.fork(), async (run) => {
    const stored = fragment instanceof FileFragment && (await fragment.object.open(run));
    return stored instanceof StreamReader ? stored.seeksCheaply(run) : (await fragment.open(run)).canSeek;
  });
}

/** Takes 1, 2, 4… files at a time, so that a long way back is not one round trip after another. */
async function walkBackwards(
  dataset: FragmentSet,
  count: number,
  endingOf: (part: FragmentSet, most: number) => Promise<Ending>,
): Promise<Ending[]> {
  const endings: Ending[] = [];
  let [end, missing] = [dataset.fragments.length, count];
  do {
    const group = dataset.fragments.slice(Math.max(0, end - 2 ** endings.length), end);
    const ending = await endingOf(withFragments(dataset, group), missing);
    endings.unshift(ending);
    end -= group.length;
    missing -= ending.rows;
  } while (end > 0 && missing > 0);
  const withRows = endings.filter(({ rows }) => rows > 0);
  return withRows.length > 0 ? withRows : endings.slice(-1);
}

/** Finds the rows from headers and the filter's columns alone, to be fetched later. */
async function seekEnding(most: number, query: Query, dataset: FragmentSet, scanner: Scanner): Promise<Ending> {
  const { where, orderBy, offset = 0 } = query;
  // The row numbers of a split count from the start of its whole scan, so `take` cannot use them.
  if (!where || orderBy || dataset.firstRow !== undefined) {
    const all = await scanner.count(query, dataset);
    const rows = Math.min(all, most);
    return { rows, batches: () => scanner.read({ ...query, offset: offset + all - rows, limit: rows }, dataset) };
  }
  const last = await keepLastRows(scanner.read({ ...query, columns: [], rowIndex: '(row number)' }, dataset), most);
  const take = last.flatMap(({ columns }) => [...columns[columns.length - 1].valuesAs(Float64Array)]);
  const taking = { ...query, take, range: undefined, where: undefined, offset: undefined, limit: undefined };
  return { rows: take.length, batches: () => scanner.read(taking, dataset) };
}

async function readEnding(most: number, query: Query, dataset: FragmentSet, scanner: Scanner): Promise<Ending> {
  const kept = await keepLastRows(scanner.read(query, dataset), most);
  return { rows: kept.reduce((sum, { numRows }) => sum + numRows, 0), batches: () => kept };
}

async function keepLastRows(batches: TailBatches, count: number): Promise<RecordBatch[]> {
  const kept: RecordBatch[] = [];
  let rows = 0;
  for await (const batch of batches) {
    kept.push(batch);
    rows += batch.numRows;
    while (kept.length > 1 && rows - kept[0].numRows >= count) {
      rows -= kept[0].numRows;
      kept.shift()?.release();
    }
  }
  kept[0] = kept[0].slice(Math.max(0, rows - count));
  return kept;
}
