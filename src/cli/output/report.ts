// What a subcommand finds out, in each format.

import { DataBatch } from '../../columns/record-batch.js';
import { parseConstant } from '../../compute/constants.js';
import { concatData } from '../../compute/gather.js';
import type { RecordBatch } from '../../node.js';
import { makeField } from '../../types/data-type.js';
import type { Job } from '../job.js';
import { formatRows, jsonArray } from './rows.js';
import { forTerminal, tableStyle, usualFormat } from './stdout.js';
import type { TableStyle } from './table.js';

export interface Report {
  /** For JSON. */
  readonly records: readonly object[];
  /** For CSV, where the records hold more than its cells can. */
  readonly flatRecords?: readonly object[];
  /** For people, with control characters escaped. */
  text(style: TableStyle): string;
}

export function printReport(job: Job, { records, flatRecords = records, text }: Report): Promise<void> {
  const { format = usualFormat(), wide } = job.flags;
  if (format === 'table') return job.print([text(tableStyle(wide))]);
  const lines =
    format === 'csv'
      ? formatRows(textBatches(flatRecords), { format })
      : records.map((record) => `${JSON.stringify(record)}\n`);
  const chunks = format === 'json' ? jsonArray(lines) : lines;
  return job.print(process.stdout.isTTY ? forTerminal(chunks) : chunks);
}

/** Records of one shape as a batch of strings, so that the CSV encoder does the quoting. */
async function* textBatches(records: readonly object[]): AsyncIterable<RecordBatch> {
  if (records.length === 0) return;
  const fields = Object.keys(records[0]).map((name) => makeField(name, { kind: 'utf8' }));
  const columns = fields.map(({ name, type }) =>
    concatData(records.flatMap((record) => parseConstant(type, Reflect.get(record, name)?.toString() ?? null) ?? [])),
  );
  const metadata = new Map();
  const origin = { modes: {}, place: 'the report', released: false };
  yield new DataBatch({
    schema: { fields, metadata },
    numRows: records.length,
    columns,
    metadata,
    origin,
    lease: undefined,
  });
}
