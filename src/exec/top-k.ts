// The top-k operator: the first rows of an order. A sort is the same with no end, and so holds every row.
import type { Limits } from '../limits.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { BatchGroup } from './batch-group.js';
import type { ScanSpec } from './scan/spec.js';
import type { FirstPass } from './select/first-pass.js';
import { selectAmong, selectInOnePass } from './select/one-pass.js';
import { selectRows } from './select/select-rows.js';
import type { OrderColumn, Selection } from './select/selection.js';
import { TopKSelector } from './select/top-k-selector.js';

const bestZonesFirst: FirstPass = async function* (...pass) {
  return yield* (await loaded(import('./select/best-zones-first.js'))).offerBestZonesFirst(...pass);
};

const selectionOf = (order: readonly OrderColumn[], offset: number, end: number): Selection => ({
  order,
  offset,
  end,
  newSelector: (pacer, memory) => new TopKSelector(order, end, pacer, memory),
});

/** The rows of the order from `offset` up to `end`. */
export function topK(
  scan: ScanSpec,
  order: readonly OrderColumn[],
  offset: number,
  end: number,
  run: Run,
): AsyncGenerator<BatchGroup> {
  const selection = selectionOf(order, offset, end);
  return end === Infinity ? selectInOnePass(scan, selection, run) : selectRows(scan, selection, run, bestZonesFirst);
}

/** The same for another operator's output, which has the order's columns in front of its own. */
export function topKOfBatches(
  input: AsyncIterable<BatchGroup>,
  order: readonly OrderColumn[],
  offset: number,
  end: number,
  limits: Limits,
  run: Run,
): AsyncGenerator<BatchGroup> {
  return selectAmong(input, selectionOf(order, offset, end), limits, run);
}
