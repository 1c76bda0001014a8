// From a decoded piece to the batch that it stands for.

import { DataBatch } from '../batch/record-batch.js';
import { allocate } from '../bytes.js';
import { bytesOf, ColumnData } from '../columns/data.js';
import { countSpanned, type Spans } from '../columns/spans.js';
import type { Piece } from '../formats/ipc/body-loader.js';
import type { Lease } from '../runtime/memory.js';
import type { Schema } from '../types/data-type.js';
import type { OpenFragment } from './work.js';

export function batchOf(
  { fragment, reading }: OpenFragment,
  { batch, spans }: Piece,
  schema: Schema,
  columns: readonly ColumnData[],
  lease: Lease,
): DataBatch {
  const origin = { modes: reading.context.modes, place: `${fragment.object.place}: ${batch.place}`, released: false };
  return new DataBatch({
    schema,
    numRows: countSpanned(spans),
    columns,
    metadata: batch.header.metadata,
    origin,
    lease,
  });
}

export function rowNumbers(spans: Spans, firstRow: number): ColumnData {
  const column = new ColumnData({ kind: 'float64' }, countSpanned(spans));
  const numbers = new Float64Array(allocate(8 * column.length).buffer);
  for (let i = 0, at = 0; i < spans.length; i += 2) {
    for (let row = spans[i]; row < spans[i + 1]; row++) numbers[at++] = firstRow + row;
  }
  column.values = bytesOf(numbers);
  return column;
}
