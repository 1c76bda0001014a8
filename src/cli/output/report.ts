// What a subcommand finds out, in each format.

import type { Job } from '../job.js';
import { jsonArray } from './rows.js';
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
  const lines = format === 'csv' ? csvLines(flatRecords) : records.map((record) => `${JSON.stringify(record)}\n`);
  const chunks = format === 'json' ? jsonArray(lines) : lines;
  return job.print(process.stdout.isTTY ? forTerminal(chunks) : chunks);
}

/** Records of one shape, by the rules that `CsvEncoderStream` has for strings. */
function csvLines(records: readonly object[]): string[] {
  const field = (value: unknown): string => {
    if (value === null || value === undefined) return '';
    const text = String(value).replace(/^[-=+@\t\r\n＝＋－＠]/, "'$&");
    return /[",\r\n]|^$|^\ufeff/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const rows = records.length > 0 ? [Object.keys(records[0]), ...records.map(Object.values)] : [];
  return rows.map((row) => `${row.map(field).join(',')}\r\n`);
}
