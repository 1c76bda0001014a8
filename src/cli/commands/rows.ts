// cat, head, sample and tail.

import type { Scan, ScanOptions } from '../../node.js';
import { usageError } from '../failure.js';
import type { RowFormat } from '../flags.js';
import type { Job } from '../job.js';
import { formatRows } from '../output/rows.js';
import { forTerminal, tableStyle, usualFormat } from '../output/stdout.js';
import { rowLabelsOf } from '../row-labels.js';

const USUAL_ROWS = 10;

interface RowPrinting {
  readonly last?: number;
  readonly rowLabels?: Awaited<ReturnType<typeof rowLabelsOf>>;
  onFormulas?(count: number): void;
}

export function cat(job: Job): Promise<void> {
  return printRows(job, {});
}

export function head(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  return printRows(job, take ? {} : { limit });
}

export function sample(job: Job): Promise<void> {
  const { limit: rows = USUAL_ROWS, seed } = job.flags;
  return printRows(job, { sample: { rows, seed } });
}

export function tail(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  return take ? cat(job) : printRows(job, { limit: undefined }, { last: limit });
}

/** Prints the rows of the job's scan with `changes`, or only the `last` of them. */
export async function printRows(job: Job, changes: ScanOptions, printing: RowPrinting = {}): Promise<void> {
  let scan = job.scan(changes);
  const rowLabels = (job.flags.format ?? usualFormat()) === 'table' ? await rowLabelsOf(job, scan) : undefined;
  if (rowLabels && job.flags.rowIndex === undefined) scan = job.scan({ ...changes, rowIndex: '(row number)' });
  await printScan(job, scan, { ...printing, rowLabels });
}

export async function printScan(
  job: Job,
  scan: Scan,
  { last, onFormulas, rowLabels }: RowPrinting = {},
): Promise<void> {
  const { flags } = job;
  const format = (flags.format ?? usualFormat()) as RowFormat;
  const { isTTY } = process.stdout;
  if (isTTY && format === 'arrow') throw usageError('Arrow is binary; send it to a file or a pipe, or use convert');
  const batches = scan.stream({ last, dictionaries: format === 'arrow' ? 'whole' : 'used' });
  const style = tableStyle(flags.wide);
  const chunks = formatRows(batches, { ...flags, format, style, rowLabels, onFormulas });
  await job.print(isTTY && format !== 'table' ? forTerminal(chunks, flags.delimiter === '\t' ? '\t' : '') : chunks);
}
