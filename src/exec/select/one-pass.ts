// An order or a sample that reads its input once, and holds the rows that may win meanwhile.

import { DataBatch } from '../../batch/record-batch.js';
import { firstAbove } from '../../columns/search.js';
import { spansOfRows } from '../../columns/spans.js';
import { gather } from '../../compute/gather.js';
import { doubled } from '../../compute/row-keys.js';
import type { ScanPlan } from '../../plan/plan.js';
import { Pacer } from '../../runtime/pacer.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';
import { HeldRows } from './held-rows.js';
import { SortMemory } from './memory.js';
import { BATCH_ROWS, contestOf, halfwayThrough, rowsWanted } from './winners.js';

/** Rows that have lost are let go once there are this many more of them than of those that may win. */
const SPARE_ROWS = 64;

export async function* reorderInOnePass(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup> {
  const pacer = new Pacer(run.signal);
  const memory = new SortMemory(plan);
  const contest = contestOf(plan, pacer, memory);
  const orderCount = plan.order.length;
  // The order's columns come first, and are cut off again.
  const choices = [...plan.order.map(({ path }) => [path]), ...plan.choices];
  const outputOf = outputsAfter(orderCount);
  let held = new NumberedRows(pacer, memory);
  let seen = 0;
  for await (const group of runPipeline({ ...plan, choices, offset: 0, limit: Infinity, batchSize: BATCH_ROWS }, run)) {
    const kept: DataBatch[] = [];
    for (const batch of group.batches) {
      await contest.offer(batch.data().slice(0, orderCount), batch.numRows, (row) => seen + row);
      const newcomers = contest.newcomers();
      if (newcomers.length > 0) kept.push(outputOf(batch, newcomers, seen));
      else batch.release();
      held.expect(newcomers);
      seen += batch.numRows;
    }
    await held.add(kept);
    if (held.count > 2 * contest.count + SPARE_ROWS) held = await held.only(contest.candidates());
    yield halfwayThrough(group);
  }
  const winners = (await contest.winners()).subarray(plan.offset, rowsWanted(plan));
  let done = 0;
  for await (const batch of held.inOrder(winners)) {
    done += batch.numRows;
    yield { batches: [batch], fraction: (1 + done / winners.length) / 2 };
  }
}

/** Gives the way to some rows of a batch, without its first `skipped` columns. The result takes over its lease. */
function outputsAfter(skipped: number): (batch: DataBatch, numbers: ArrayLike<number>, first: number) => DataBatch {
  const schemas = new WeakMap<Schema, Schema>();
  return (batch, numbers, first) => {
    const schema = schemas.get(batch.schema) ?? { ...batch.schema, fields: batch.schema.fields.slice(skipped) };
    schemas.set(batch.schema, schema);
    const whole = batch.data().slice(skipped);
    const spans = numbers.length < batch.numRows && spansOfRows(numbers, -first);
    const columns = spans ? whole.map((column) => gather([{ column, spans }])) : whole;
    return new DataBatch({ ...batch.parts, schema, columns, numRows: numbers.length });
  };
}

/** Held rows that are asked for by numbers, which rise as the rows come but may have gaps. */
class NumberedRows {
  count = 0;
  readonly #pacer: Pacer;
  readonly #memory: SortMemory;
  readonly #rows: HeldRows;
  #numbers = new Float64Array(16);

  constructor(pacer: Pacer, memory: SortMemory) {
    this.#pacer = pacer;
    this.#memory = memory;
    this.#rows = new HeldRows(pacer, memory.addRows);
  }

  /** The numbers of the next rows to be added. */
  expect(numbers: ArrayLike<number>): void {
    while (this.count + numbers.length > this.#numbers.length) this.#numbers = doubled(this.#numbers);
    this.#numbers.set(numbers, this.count);
    this.count += numbers.length;
  }

  add(batches: readonly DataBatch[]): Promise<void> {
    return this.#rows.add(batches);
  }

  /** Moves the rows of these rising numbers to a new holder. */
  async only(numbers: Float64Array): Promise<NumberedRows> {
    this.#memory.dropRows();
    const kept = new NumberedRows(this.#pacer, this.#memory);
    kept.expect(numbers);
    for await (const batch of this.inOrder(numbers)) await kept.add([batch]);
    return kept;
  }

  async *inOrder(wanted: Float64Array): AsyncGenerator<DataBatch> {
    const numbers = this.#numbers.subarray(0, this.count);
    const hasGaps = numbers.at(-1) !== this.count - 1;
    const positions = new Uint32Array(wanted.length);
    await this.#pacer.over(wanted.length, (start, end) => {
      for (let i = start; i < end; i++) positions[i] = hasGaps ? firstAbove(numbers, wanted[i]) - 1 : wanted[i];
    });
    yield* this.#rows.inOrder(positions);
  }
}
