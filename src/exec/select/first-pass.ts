// The first of two passes: finds the numbers of the selected rows from the columns of the filter and the order alone.
import { storedNumbers } from '../../columns/data.js';
import { Pacer } from '../../runtime/pace.js';
import type { Run } from '../../runtime/run.js';
import { makeField } from '../../types/data-type.js';
import type { BatchGroup } from '../batch-group.js';
import { countRows } from '../count.js';
import type { RowCounts } from '../scan/choose-fragments.js';
import type { ScanSpec } from '../scan/spec.js';
import { scanBatches } from '../scan.js';
import { SortMemory } from './memory.js';
import { BATCH_ROWS, progressOfChoosing, type Selection } from './selection.js';

/** It yields only word of its progress, and returns the numbers of the first `selection.end` rows, in their order. */
export type FirstPass = (
  scan: ScanSpec,
  selection: Selection,
  run: Run,
  rowCounts: RowCounts,
) => AsyncGenerator<BatchGroup, Float64Array>;

const ROW_NUMBER = /* @__PURE__ */ makeField('row', { kind: 'float64' }, false);

/** Offers every matching row to the selector. */
export const offerAllRows: FirstPass = async function* (scan, selection, run, rowCounts) {
  const selector = selection.newSelector(new Pacer(run.signal), new SortMemory(scan.dataset.context.limits));
  const columns = selection.order.map(({ path }) => [path]);
  // A sample with no filter needs only the number of rows, which statistics or headers give.
  const isCounted = columns.length === 0 && !scan.filter;
  const groups = isCounted
    ? countRows({ ...scan, rowIndex: undefined, batchSize: Infinity, use: 'count' }, run, rowCounts)
    : scanBatches({ ...scan, columns, rowIndex: ROW_NUMBER, batchSize: BATCH_ROWS, use: 'batches' }, run, rowCounts);
  let firstRow = scan.rows.start;
  for await (const group of groups) {
    for (const batch of group.batches) {
      const data = batch.data();
      const numbers = isCounted ? undefined : storedNumbers<Float64Array>(data[data.length - 1]);
      await selector.offer(data.slice(0, -1), batch.numRows, (row) => (numbers ? numbers[row] : firstRow + row));
      firstRow += batch.numRows;
      batch.release();
    }
    yield progressOfChoosing(group);
  }
  return (await selector.winners()).subarray(0, selection.end);
};
