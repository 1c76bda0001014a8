import type { RecordBatch } from '../../node.js';
import { cellRows, headingsOf } from '../cells.js';
import type { RowFormat } from '../flags.js';
import type { Job } from '../job.js';
import { formatRows, jsonArray, type OutputBatches } from '../output/rows.js';
import { forTerminal, type OutputChunks, tableStyle, usualFormat } from '../output/stdout.js';
import { drawTable } from '../output/table.js';
import { formatCount } from '../text.js';

/** A mean seldom deserves more, and the table has little room. A large one keeps two decimals. */
const MEAN_DIGITS = 7;

const COLUMNS = [
  { heading: ['name'] },
  { heading: ['type'] },
  { heading: ['rows'], numeric: true },
  { heading: ['nulls'], numeric: true },
  { heading: ['min'] },
  { heading: ['max'] },
  { heading: ['mean'], numeric: true },
];

export async function describe(job: Job): Promise<void> {
  const format = (job.flags.format ?? usualFormat()) as RowFormat;
  const scan = job.scan();
  const headings = headingsOf(await scan.schema());
  const summaries = await scan.describe({ batches: true });
  if (format === 'table') {
    const lines = summaries.map((summary, i) => lineOf(summary, headings[i].type));
    return job.print([drawTable(COLUMNS, lines, tableStyle(job.flags.wide))]);
  }
  const chunks = format === 'json' ? jsonArray(encoded(summaries, 'ndjson')) : encoded(summaries, format);
  await job.print(process.stdout.isTTY ? forTerminal(chunks) : chunks);
}

function lineOf(summary: RecordBatch, type: string): string[] {
  const [[name, rows, nulls, min, max, mean]] = cellRows(summary);
  const rounded = (value: number): number =>
    Number(Math.abs(value) >= 10 ** (MEAN_DIGITS - 2) ? value.toFixed(2) : value.toPrecision(MEAN_DIGITS));
  const counts = [rows, nulls].map((count) => formatCount(Number(count)));
  return [name ?? '', type, ...counts, min ?? '', max ?? '', mean === null ? '' : `${rounded(Number(mean))}`];
}

/** Each has an encoder of its own, since `min` and `max` have the type of their column. */
async function* encoded(summaries: readonly RecordBatch[], format: RowFormat): OutputChunks {
  async function* alone(summary: RecordBatch): OutputBatches {
    yield summary;
  }
  for (const [i, summary] of summaries.entries()) yield* formatRows(alone(summary), { format, csvHeader: i === 0 });
}
