// Summarises the columns of batches as they pass.
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import type { ColumnData } from '../columns/data.js';
import { countNulls } from '../columns/nulls.js';
import { sliceData } from '../columns/slice.js';
import { cast } from '../compute/cast.js';
import { Extreme, extremeCandidates } from '../compute/extremes.js';
import { Slices } from '../compute/slices.js';
import { hasOrder } from '../compute/sort-keys.js';
import { Sum } from '../compute/sum.js';
import { isBool8 } from '../filter/keys.js';
import { type Field, isFloat, isInteger, type Schema, uniqueNames, valueType } from '../types/data-type.js';
import type { ScanPlan } from './plan.js';

export interface ColumnSummary<Cell = unknown> {
  /** As in row objects. */
  name: string;
  rows: number;
  nulls: number;
  /** In the order of filters. Null where the type has no order, or every cell is null. */
  min: Cell;
  max: Cell;
  /** Of the integers, floats or decimals that are not null. */
  mean: number | null;
}

/** The same rows without the sort, where the order does not decide which they are. */
export const unordered = (plan: ScanPlan): ScanPlan =>
  plan.offset === 0 && plan.limit === Infinity ? { ...plan, order: [] } : plan;

/** `min` and `max` are batches of one cell, which can be read as a value or printed as it is stored. */
export async function summarize(
  { fields }: Schema,
  groups: AsyncIterable<Iterable<DataBatch<unknown>>>,
  signal: AbortSignal,
): Promise<ColumnSummary<RecordBatch | null>[]> {
  const tallies = fields.map((field) => new Tally(field));
  const slices = new Slices(signal);
  for await (const batches of groups) {
    for (const batch of batches) {
      for (const [position, column] of batch.data().entries()) {
        const add = (start: number, end: number): void =>
          tallies[position].add(sliceData(column, start, end), batch, position);
        await slices.over(column.length, add);
      }
      batch.release();
    }
  }
  return uniqueNames(fields).map((name, position) => tallies[position].summary(name));
}

class Tally {
  #rows = 0;
  #nulls = 0;
  readonly #isBool8: boolean;
  /** The least and the greatest, where the type has an order. */
  readonly #extremes: readonly Extreme[];
  readonly #cells: (RecordBatch | null)[] = [null, null];
  readonly #sum: Sum | undefined;

  constructor(field: Field) {
    const type = valueType(field.type);
    this.#isBool8 = isBool8(field);
    this.#extremes = hasOrder(field)
      ? [new Extreme('least', this.#isBool8), new Extreme('greatest', this.#isBool8)]
      : [];
    const isNumber = (isInteger(type) && !this.#isBool8) || isFloat(type) || type.kind === 'decimal';
    this.#sum = isNumber ? new Sum() : undefined;
  }

  /** `column` is some rows of the batch's column at `position`. */
  add(column: ColumnData, { schema, parts }: DataBatch<unknown>, position: number): void {
    const nulls = countNulls(column);
    this.#rows += column.length;
    this.#nulls += nulls;
    if (nulls === column.length || this.#extremes.length === 0) return;
    const type = valueType(column.type);
    this.#sum?.add(type === column.type ? column : cast(column, type));
    const candidates = extremeCandidates(column, this.#isBool8);
    for (const [end, extreme] of this.#extremes.entries()) {
      if (!extreme.offer(column, candidates)) continue;
      this.#cells[end] = new DataBatch({
        ...parts,
        schema: { ...schema, fields: [schema.fields[position]] },
        numRows: 1,
        columns: [extreme.cell as ColumnData],
        origin: { ...parts.origin },
        lease: undefined,
      });
    }
  }

  summary(name: string): ColumnSummary<RecordBatch | null> {
    const [min, max] = this.#cells;
    const values = this.#rows - this.#nulls;
    const mean = this.#sum && values > 0 ? this.#sum.value / values : null;
    return { name, rows: this.#rows, nulls: this.#nulls, min, max, mean };
  }
}
