// cat, head, sample and tail.

import { usageError } from '../failure.js';
import type { RowFormat } from '../flags.js';
import type { Job } from '../job.js';
import { type Batches, formatRows } from '../output/rows.js';
import { forTerminal, tableStyle, usualFormat } from '../output/stdout.js';
import { rowLabelsOf } from '../row-labels.js';
import { lastRows } from './tail.js';

const USUAL_ROWS = 10;

export function cat(job: Job): Promise<void> {
  return printRows(job, () => job.batchesOf(job.scan()));
}

export function head(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  return printRows(job, () => job.batchesOf(job.scan(take ? {} : { limit })));
}

export function sample(job: Job): Promise<void> {
  const { limit: rows = USUAL_ROWS, seed } = job.flags;
  return printRows(job, () => job.batchesOf(job.scan({ sample: { rows, seed } })));
}

export function tail(job: Job): Promise<void> {
  const { take, limit = USUAL_ROWS } = job.flags;
  if (take) return cat(job);
  return printRows(job, () => lastRows(job, limit));
}

export async function printRows(job: Job, batches: () => Batches, onFormulas?: (count: number) => void): Promise<void> {
  const { flags } = job;
  const format = (flags.format ?? usualFormat()) as RowFormat;
  const { isTTY } = process.stdout;
  if (isTTY && format === 'arrow') throw usageError('Arrow is binary; send it to a file or a pipe, or use convert');
  const rowLabels = format === 'table' ? await rowLabelsOf(job) : undefined;
  if (rowLabels) job.rowIndex ??= '(row number)';
  const style = tableStyle(flags.wide);
  const chunks = formatRows(batches(), { ...flags, format, schema: undefined, style, rowLabels, onFormulas });
  await job.print(isTTY && format !== 'table' ? forTerminal(chunks, flags.delimiter === '\t' ? '\t' : '') : chunks);
}
