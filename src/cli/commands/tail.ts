// Finds the last rows, reading as little as it can of those before them.

import type { InputFile } from '../../api/inner.js';
import { ArrowError, type RecordBatch, type Scan, type ScanOptions } from '../../node.js';
import type { Job } from '../job.js';
import type { Batches } from '../output/rows.js';

type Scanner = (changes: ScanOptions) => Scan;

/** The last rows of some files. */
interface Ending {
  readonly rows: number;
  /** At least one, which may be empty. */
  batches(): Batches | RecordBatch[];
}

export async function* lastRows(job: Job, count: number): Batches {
  for (const ending of await endingsOf(job, count)) yield* ending.batches();
}

async function endingsOf(job: Job, count: number): Promise<Ending[]> {
  const scanAll: Scanner = (changes) => job.scan(changes);
  if (job.readsOnce) return [await readEnding(scanAll, count)];
  const files = await job.files();
  // Whether two passes cost less than one that reads everything. The first file speaks for all.
  const canSeek = await job.inputs.canSeek(files[0]);
  const endingOf = (scan: Scanner, most: number): Promise<Ending> =>
    canSeek ? seekEnding(scan, most, job) : readEnding(scan, most);
  // Row numbers and an offset count from the first file, and an order may end in any.
  const { rowIndex, range, offset, orderBy } = job.flags;
  if (files.length > 1 && rowIndex === undefined && !range && !offset && !orderBy) {
    try {
      return await walkBackwards(job, files, count, endingOf);
    } catch (error) {
      // Files may disagree on columns that are not used. Only a scan of the whole allows that, or names both files.
      if (!(error instanceof ArrowError && error.code === 'SCHEMA_MISMATCH')) throw error;
    }
  }
  return [await endingOf(scanAll, count)];
}

/** Takes 1, 2, 4… files at a time, so that a long way back is not one round trip after another. */
async function walkBackwards(
  job: Job,
  files: readonly InputFile[],
  count: number,
  endingOf: (scan: Scanner, most: number) => Promise<Ending>,
): Promise<Ending[]> {
  const scanPart = await job.parts();
  const endings: Ending[] = [];
  let [end, missing] = [files.length, count];
  do {
    const group = files.slice(Math.max(0, end - 2 ** endings.length), end);
    const ending = await endingOf((changes) => scanPart(group, changes), missing);
    endings.unshift(ending);
    end -= group.length;
    missing -= ending.rows;
  } while (end > 0 && missing > 0);
  const withRows = endings.filter(({ rows }) => rows > 0);
  return withRows.length > 0 ? withRows : endings.slice(-1);
}

/** Finds the rows from headers and the filter's columns alone, to be fetched later. */
async function seekEnding(scan: Scanner, most: number, job: Job): Promise<Ending> {
  const { where, orderBy, offset = 0 } = job.flags;
  if (!where || orderBy) {
    const all = await scan({ limit: undefined }).countRows();
    const rows = Math.min(all, most);
    return { rows, batches: () => job.batchesOf(scan({ offset: offset + all - rows, limit: rows })) };
  }
  const matches = scan({ columns: [], rowIndex: '(row number)', limit: undefined });
  const last = await keepLastRows(matches.stream(), most);
  const take = last.flatMap(({ columns }) => [...columns[columns.length - 1].valuesAs(Float64Array)]);
  return {
    rows: take.length,
    batches: () =>
      job.batchesOf(scan({ take, range: undefined, where: undefined, offset: undefined, limit: undefined })),
  };
}

async function readEnding(scan: Scanner, most: number): Promise<Ending> {
  const kept = await keepLastRows(scan({ limit: undefined }).stream(), most);
  return { rows: kept.reduce((sum, { numRows }) => sum + numRows, 0), batches: () => kept };
}

async function keepLastRows(batches: Batches, count: number): Promise<RecordBatch[]> {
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
  return kept.with(0, kept[0].slice(Math.max(0, rows - count)));
}
