// A top-k, a sort or a sample that reads its input once, and meanwhile holds the rows that may yet be selected.

import { DataBatch } from '../../batch/record-batch.js';
import { spansOfRows } from '../../columns/pick-spans.js';
import { firstAbove } from '../../columns/search.js';
import { gather } from '../../compute/gather.js';
import { doubled } from '../../compute/row-keys.js';
import type { Limits } from '../../limits.js';
import { Pacer } from '../../runtime/pace.js';
import type { Run } from '../../runtime/run.js';
import type { Schema } from '../../types/data-type.js';
import type { BatchGroup } from '../batch-group.js';
import type { ScanSpec } from '../scan/spec.js';
import { scanBatches } from '../scan.js';
import { HeldRows } from './held-rows.js';
import { SortMemory } from './memory.js';
import { BATCH_ROWS, progressOfChoosing, type Selection } from './selection.js';

/** Rows that can no longer be selected are let go once they outnumber the others by this many. */
const SPARE_ROWS = 64;

export function selectInOnePass(scan: ScanSpec, selection: Selection, run: Run): AsyncGenerator<BatchGroup> {
  const columns = [...selection.order.map(({ path }) => [path]), ...scan.columns];
  const input = scanBatches({ ...scan, columns, batchSize: BATCH_ROWS }, run);
  return selectAmong(input, selection, scan.dataset.context.limits, run);
}

/** The order's columns come first in the input, and are cut off. */
export async function* selectAmong(
  input: AsyncIterable<BatchGroup>,
  selection: Selection,
  limits: Limits,
  run: Run,
): AsyncGenerator<BatchGroup> {
  if (selection.end <= selection.offset) return;
  const pacer = new Pacer(run.signal);
  const memory = new SortMemory(limits);
  const selector = selection.newSelector(pacer, memory);
  const orderCount = selection.order.length;
  const outputOf = outputsAfter(orderCount);
  let held = new NumberedRows(pacer, memory);
  let seen = 0;
  for await (const group of input) {
    const kept: DataBatch[] = [];
    for (const batch of group.batches) {
      await selector.offer(batch.data().slice(0, orderCount), batch.numRows, (row) => seen + row);
      const newcomers = selector.newcomers();
      if (newcomers.length > 0) kept.push(outputOf(batch, newcomers, seen));
      else batch.release();
      held.expect(newcomers);
      seen += batch.numRows;
    }
    await held.add(kept);
    if (held.count > 2 * selector.count + SPARE_ROWS) held = await held.only(selector.candidates());
    yield progressOfChoosing(group);
  }
  const winners = (await selector.winners()).subarray(selection.offset, selection.end);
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
