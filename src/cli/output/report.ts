// What a subcommand finds out, in each format.

import { textBatch } from '../../api/inner.js';
import type { RecordBatch } from '../../node.js';
import type { Job } from '../job.js';
import { formatRows, jsonArray } from './rows.js';
import { forTerminal, tableStyle, usualFormat } from './stdout.js';
import type { TableStyle } from './table.js';
import { prepareWidths } from './width.js';

export interface Report {
  /** For JSON. */
  readonly records: readonly object[];
  /** For CSV, where the records hold more than its cells can. */
  readonly flatRecords?: readonly object[];
  /** For people, with control characters escaped. */
  text(style: TableStyle): string;
}

export async function printReport(job: Job, { records, flatRecords = records, text }: Report): Promise<void> {
  const { format = usualFormat(), wide } = job.flags;
  if (format === 'table') {
    await prepareWidths();
    return job.print([text(tableStyle(wide))]);
  }
  const lines =
    format === 'csv'
      ? formatRows(textBatches(flatRecords), { format })
      : records.map((record) => `${JSON.stringify(record)}\n`);
  const chunks = format === 'json' ? jsonArray(lines) : lines;
  return job.print(process.stdout.isTTY ? forTerminal(chunks) : chunks);
}

/** Records of one shape as a batch of strings, so that the CSV encoder does the quoting. */
async function* textBatches(records: readonly object[]): AsyncIterable<RecordBatch> {
  if (records.length > 0) yield textBatch(records);
}
