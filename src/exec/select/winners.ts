// The first pass of an order or a sample: which rows win, from the columns of the filter and the order alone.

import { storedNumbers } from '../../columns/data.js';
import type { Fragment } from '../../dataset/dataset.js';
import type { ScanPlan } from '../../plan/plan.js';
import { Pacer } from '../../runtime/pacer.js';
import type { Run } from '../../runtime/run.js';
import { makeField } from '../../types/data-type.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';
import { SortMemory } from './memory.js';
import { Reservoir } from './reservoir.js';
import type { RowSelector } from './row-selector.js';
import { TopKSelector } from './top-k-selector.js';

/** Keeps memory flat for a file that is one huge batch. */
export const BATCH_ROWS = 2 ** 16;

/** What a first pass finds. */
export interface Winners {
  /** Their row numbers, in output order. */
  readonly take: Float64Array;
  /** The first row of each file that holds one. */
  readonly firstRows: ReadonlyMap<Fragment, number>;
}

/** How many rows of the order or the sample come before the window's end. */
export const rowsWanted = ({ query, offset, limit }: ScanPlan): number =>
  Math.min(offset + limit, query.sample?.rows ?? Infinity);

export function contestOf(plan: ScanPlan, pacer: Pacer, memory: SortMemory): RowSelector {
  const { sample } = plan.query;
  return sample
    ? new Reservoir(sample.rows, sample.seed ?? Math.random(), pacer, memory)
    : new TopKSelector(plan.order, rowsWanted(plan), pacer, memory);
}

/** Word of progress without rows. Finding the winners counts as half of the work. */
export const halfwayThrough = (group: BatchGroup): BatchGroup => ({
  ...group,
  batches: [],
  fraction: group.fraction && group.fraction / 2,
});

/**
 * Returns the numbers of the rows that the plan yields, in their order: those of `plan.rows` that pass `plan.filter`,
 * ordered or sampled, within the window. It reads no other column, and yields only word of its progress.
 */
export async function* findWinners(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup, Float64Array> {
  const contest = contestOf(plan, new Pacer(run.signal), new SortMemory(plan));
  // A sample of a whole range needs only the count of its rows, which the headers give.
  const isCounted = plan.order.length === 0 && !plan.filter;
  const pass: ScanPlan = {
    ...plan,
    choices: plan.order.map(({ path }) => [path]),
    rowIndex: isCounted ? undefined : makeField('row', { kind: 'float64' }, false),
    offset: 0,
    limit: Infinity,
    batchSize: isCounted ? Infinity : BATCH_ROWS,
    use: 'batches',
  };
  let firstRow = plan.rows.start;
  for await (const group of runPipeline(pass, run)) {
    for (const batch of group.batches) {
      const columns = batch.data();
      const numbers = isCounted ? undefined : storedNumbers<Float64Array>(columns[columns.length - 1]);
      await contest.offer(columns.slice(0, -1), batch.numRows, (row) => (numbers ? numbers[row] : firstRow + row));
      firstRow += batch.numRows;
      batch.release();
    }
    yield halfwayThrough(group);
  }
  return (await contest.winners()).subarray(plan.offset, rowsWanted(plan));
}
