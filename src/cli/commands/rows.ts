// cat, head and tail.

import { withRun } from '../../async/iterate.js';
import { invalidArgument } from '../../errors.js';
import type { RecordBatch, ScanOptions } from '../../node.js';
import { IndexedFile } from '../../reader/seeking-reader.js';
import type { RowFormat } from '../flags.js';
import type { Job } from '../job.js';
import { type Batches, formatRows } from '../output/rows.js';
import { forTerminal, tableStyle, usualFormat } from '../output/stdout.js';

const USUAL_ROWS = 10;

export function cat(job: Job): Promise<void> {
  return printRows(job, () => job.scan().stream());
}

export function head(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  return printRows(job, () => job.scan(take ? {} : { limit }).stream());
}

export function tail(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  if (take) return cat(job);
  return printRows(job, async function* () {
    if (await canSeek(job)) yield* job.scan(await findLastRows(job, limit)).stream();
    else yield* await keepLastRows(job.scan({ limit: undefined }).stream(), limit);
  });
}

async function printRows(job: Job, batches: () => Batches): Promise<void> {
  const { flags } = job;
  const format = (flags.format ?? usualFormat()) as RowFormat;
  const { isTTY } = process.stdout;
  if (isTTY && format === 'arrow')
    throw invalidArgument('Arrow is binary; send it to a file or a pipe, or use convert');
  const chunks = formatRows(batches(), { ...flags, format, schema: undefined, style: tableStyle(flags.wide) });
  await job.print(isTTY && format !== 'table' ? forTerminal(chunks, flags.delimiter === '\t' ? '\t' : '') : chunks);
}

/** Whether two passes cost less than one that reads everything. The first file speaks for all. */
async function canSeek(job: Job): Promise<boolean> {
  if (job.readsOnce) return false;
  const [first] = await job.files();
  return withRun(job.run.fork(), async (run) => (await first.object.open(run)) instanceof IndexedFile);
}

/** Selects the last rows, having read only headers and the filter's columns. */
async function findLastRows(job: Job, count: number): Promise<ScanOptions> {
  const { where, offset = 0 } = job.flags;
  if (!where) {
    const rows = await job.scan({ limit: undefined }).countRows();
    return { offset: offset + Math.max(0, rows - count), limit: count };
  }
  const matches = job.scan({ columns: [], rowIndex: '(row number)', limit: undefined });
  const last = await keepLastRows(matches.stream(), count);
  const take = last.flatMap(({ columns }) => [...columns[columns.length - 1].valuesAs(Float64Array)]);
  return { take, where: undefined, offset: undefined, limit: undefined };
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
