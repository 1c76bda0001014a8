// What a subcommand finds out, in each format.

import { batchesFromRows } from '../../node.js';
import type { Job } from '../job.js';
import { formatRows, jsonArray } from './rows.js';
import { forTerminal, type OutputChunks, tableStyle, usualFormat } from './stdout.js';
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
  const lines = format === 'csv' ? csvChunks(flatRecords) : records.map((record) => `${JSON.stringify(record)}\n`);
  const chunks = format === 'json' ? jsonArray(lines) : lines;
  return job.print(process.stdout.isTTY ? forTerminal(chunks) : chunks);
}

function csvChunks(records: readonly object[]): OutputChunks {
  // As text, a column may hold values of any kinds.
  const asText = (record: object): Record<string, unknown> =>
    Object.fromEntries(Object.entries(record).map(([name, value]) => [name, value?.toString()]));
  const batches = batchesFromRows(records.map(asText), { batchRows: Infinity });
  return formatRows(batches, { format: 'csv', escapeFormulas: true });
}
