// The scan operator. Its three stages each run ahead of the next: find the chunks that hold wanted rows, test the
// filter's columns, and read the output's columns for the rows that match.
import type { DataBatch } from '../batch/record-batch.js';
import { allocate } from '../bytes.js';
import { bytesOf, ColumnData } from '../columns/data.js';
import { countSpanned, type Spans } from '../columns/spans.js';
import { errorAt } from '../errors.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { BatchGroup } from './batch-group.js';
import type { RowCounts } from './scan/choose-fragments.js';
import { FINDING_SHARE, findChunks } from './scan/find-chunks.js';
import { batchOf, finishMorsel, type Morsel, progressOf } from './scan/morsel.js';
import { readAhead } from './scan/read-ahead.js';
import type { ScanSpec } from './scan/spec.js';

/** The share of `readAhead` for a filter's columns. Reading the output has what finding and this leave. */
const FILTER_SHARE = 3 / 8;

/** The rows of a scan, in stored order. */
export async function* scanBatches(
  scan: ScanSpec,
  run: Run,
  rowCounts: RowCounts = new Map(),
): AsyncGenerator<BatchGroup> {
  const results = readAhead(await matching(findChunks(scan, run, rowCounts), scan), {
    share: 1 - FINDING_SHARE - (scan.testsRows ? FILTER_SHARE : 0),
    mayStopEarly: false,
    mostRows: Infinity,
    columnsOf: ({ output }) => output.projection,
    read: (morsel) => readOutput(morsel, scan),
  });
  for await (const { morsel, batches } of results) {
    if (morsel.chunk) yield { batches, fraction: progressOf(morsel, scan) };
    const closing = finishMorsel(morsel);
    if (closing) await closing;
  }
}

/** The same chunks with only the rows that pass the scan's filter. The code for that is loaded on first use. */
export async function matching(morsels: AsyncIterable<Morsel>, scan: ScanSpec): Promise<AsyncIterable<Morsel>> {
  return scan.testsRows ? (await loaded(import('./filter.js'))).filterRows(morsels, scan, FILTER_SHARE) : morsels;
}

async function readOutput(morsel: Morsel, { rowIndex }: ScanSpec): Promise<{ morsel: Morsel; batches: DataBatch[] }> {
  const { source, chunk } = morsel;
  const batches: DataBatch[] = [];
  if (!chunk) return { morsel, batches };
  const read = await chunk.read(source.output.projection, false);
  chunk.release();
  let { failure } = read;
  try {
    for (const { columns: stored, lease } of read.batches) {
      const rows = chunk.batches[batches.length];
      let columns = source.output.complete(stored, countSpanned(rows.spans));
      if (rowIndex) columns = [...columns, rowNumbers(rows.spans, source.firstRow + rows.firstRow)];
      batches.push(batchOf(source, rows, source.schema, columns, lease));
    }
  } catch (error) {
    failure = errorAt(chunk.batches[batches.length].place, error);
  }
  return { morsel: { source, chunk, failure }, batches };
}

function rowNumbers(spans: Spans, firstRow: number): ColumnData {
  const column = new ColumnData({ kind: 'float64' }, countSpanned(spans));
  const numbers = new Float64Array(allocate(8 * column.length).buffer);
  for (let i = 0, at = 0; i < spans.length; i += 2) {
    for (let row = spans[i]; row < spans[i + 1]; row++) numbers[at++] = firstRow + row;
  }
  column.values = bytesOf(numbers);
  return column;
}
