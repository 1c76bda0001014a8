// The take operator. A scan reads rows in stored order, each once; this then puts them in the order that was asked for.

import { describe } from '../arguments.js';
import { allocate } from '../bytes.js';
import { rowList } from '../columns/scattered-rows.js';
import { rank } from '../compute/rank.js';
import { placeInDataset } from '../dataset/dataset.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { Pacer } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import type { BatchGroup } from './batch-group.js';
import type { RowCounts } from './scan/choose-fragments.js';
import type { ScanSpec } from './scan/spec.js';
import { scanBatches } from './scan.js';
import { HeldRows, MOST_ROWS, type OnHold } from './select/held-rows.js';

interface RowOrder {
  /** The rows to read: rising, without repeats. */
  readonly rows: Float64Array;
  /** For each row of the output, its position in `rows`. Undefined where that is the order of `rows` itself. */
  readonly ranks: Uint32Array | undefined;
}

/** The rows of these numbers, in their order, with the scan's columns. `rowCounts` has what an earlier pass has learnt. */
export async function* takeRows(
  scan: ScanSpec,
  take: ArrayLike<unknown>,
  run: Run,
  rowCounts: RowCounts = new Map(),
  onHold?: OnHold,
): AsyncGenerator<BatchGroup> {
  const order = await sortRows(take, run.signal);
  try {
    yield* arrange(order, readRows(scan, order.rows, run, rowCounts), run.signal, onHold);
  } catch (error) {
    throw placeInDataset(scan.dataset, error);
  }
}

/** `rows` rise. It fails where the dataset ends before they do. */
async function* readRows(
  scan: ScanSpec,
  rows: Float64Array,
  run: Run,
  rowCounts: RowCounts,
): AsyncGenerator<BatchGroup> {
  let found = 0;
  for await (const group of scanBatches({ ...scan, rows: rowList(rows), isTake: true }, run, rowCounts)) {
    for (const { numRows } of group.batches) found += numRows;
    yield group;
  }
  if (found === rows.length) return;
  const total = [...rowCounts.values()].reduce((sum, count) => sum + count, 0);
  throw new ArrowError('OUT_OF_RANGE', `take asks for row ${rows[found]}, but there are only ${total} rows`);
}

/** Checks the row numbers that the caller gave, and works out which rows to read. */
export async function sortRows(take: ArrayLike<unknown>, signal: AbortSignal): Promise<RowOrder> {
  const pacer = new Pacer(signal);
  const rows = new Float64Array(allocate(8 * take.length).buffer);
  const seen = { greatest: -1, isRising: true };
  await pacer.over(rows.length, (start, end) => {
    let { greatest, isRising } = seen;
    for (let i = start; i < end; i++) {
      const row = take[i] as number;
      if (!Number.isInteger(row)) throw invalidArgument(`take[${i}] must be a whole number, not ${describe(row)}`);
      if (row < 0) throw new ArrowError('OUT_OF_RANGE', `take asks for row ${row}, but rows count from 0`);
      // The bytes of -0 would sort last.
      rows[i] = Math.abs(row);
      if (row > greatest) greatest = row;
      else isRising = false;
    }
    Object.assign(seen, { greatest, isRising });
  });
  if (seen.isRising) return { rows, ranks: undefined };
  const { distinct, ranks } = await rank(rows, seen.greatest, pacer);
  return { rows: distinct, ranks };
}

/** Puts `groups`, which hold just `order.rows` in stored order, into the order that was asked for. */
export async function* arrange(
  order: RowOrder,
  groups: AsyncIterable<BatchGroup>,
  signal: AbortSignal,
  onHold?: OnHold,
): AsyncGenerator<BatchGroup> {
  // A long list in stored order need not wait in memory.
  if (!order.ranks && order.rows.length > MOST_ROWS) return yield* groups;
  const pacer = new Pacer(signal);
  const held = new HeldRows(pacer, onHold);
  for await (const { batches } of groups) await held.add(batches);
  const ranks = order.ranks ?? Uint32Array.from(order.rows.keys());
  let done = 0;
  for await (const batch of held.inOrder(ranks)) {
    done += batch.numRows;
    yield { batches: [batch], fraction: done / ranks.length };
  }
}
