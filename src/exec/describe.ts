// Summarises the columns of batches as they pass.
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { bytesOf, type ColumnData } from '../columns/data.js';
import type { ValueModes } from '../columns/modes.js';
import { countNulls } from '../columns/nulls.js';
import { sliceData } from '../columns/slice.js';
import type { Accumulator } from '../compute/accumulators/accumulator.js';
import type { Extreme } from '../compute/accumulators/extreme.js';
import { Mean, sumType } from '../compute/accumulators/sum.js';
import { newColumn } from '../compute/builders.js';
import { parseConstant } from '../compute/constants.js';
import { minMaxRows } from '../compute/min-max.js';
import { nullData } from '../compute/null-data.js';
import { parsedColumn } from '../compute/parsed-column.js';
import { plainField } from '../compute/plain-values.js';
import { hasOrder } from '../compute/row-keys.js';
import { firstRows, storedValues, usedValues } from '../compute/stored-values.js';
import { quote } from '../errors.js';
import { isBool8 } from '../filter/keys.js';
import { Pacer } from '../runtime/pace.js';
import {
  type DataType,
  type Field,
  isFloat,
  isInteger,
  makeField,
  type Schema,
  uniqueNames,
} from '../types/data-type.js';
import { extremeFor } from './aggregate/aggregation.js';

export type ColumnSummary = {
  /** As in row objects. */
  name: string;
  rows: number;
  nulls: number;
  /** Cells, in the order of filters. Null where the type has no order, or every cell is null. */
  min: unknown;
  max: unknown;
  /** Of the integers, floats or decimals that are not null. */
  mean: number | null;
};

const STEP_ROWS = 2 ** 16;
const ENDS = ['min', 'max'] as const;

/** A batch of one row for each column, so that `min` and `max` can be read as values or printed as they are stored. */
export async function summarize(
  { fields }: Schema,
  parsedTypes: readonly (DataType | undefined)[],
  groups: AsyncIterable<Iterable<RecordBatch<unknown>>>,
  modes: ValueModes,
  signal: AbortSignal,
): Promise<RecordBatch<ColumnSummary>[]> {
  const pacer = new Pacer(signal);
  const tallies = fields.map((field, position) => new Tally(field, parsedTypes[position], pacer));
  for (const tally of tallies) await tally.reserve();
  const zeros = new Int32Array(STEP_ROWS);
  for await (const batches of groups) {
    for (const batch of batches) {
      for (const [position, column] of batch.data().entries()) {
        await pacer.over(
          column.length,
          (start, end) => tallies[position].add(sliceData(column, start, end), zeros),
          STEP_ROWS,
        );
      }
      batch.release();
    }
  }
  return uniqueNames(fields).map((name, position) => batchOf(name, tallies[position].cells(name), modes));
}

/** A column of one row. */
interface SummaryCell {
  readonly field: Field;
  readonly column: ColumnData;
}

const plainCell = (column: ColumnData): SummaryCell => ({ field: makeField('', column.type), column });
const nullCell = (): SummaryCell => plainCell(nullData({ kind: 'null' }, 1));
const numberCell = (value: number): SummaryCell =>
  plainCell(newColumn({ kind: 'float64' }, 1, { values: bytesOf(Float64Array.of(value)) }));

function batchOf(of: string, cells: Record<string, SummaryCell>, modes: ValueModes): DataBatch<ColumnSummary> {
  const fields = Object.entries(cells).map(([name, { field }]) => ({ ...field, name }));
  const columns = Object.values(cells).map(({ column }) => column);
  const metadata = new Map();
  const origin = { modes, place: `the summary of ${quote(of)}`, released: false };
  return new DataBatch({ schema: { fields, metadata }, numRows: 1, columns, metadata, origin, lease: undefined });
}

/** The accumulators of one column, all of whose rows are in one group. */
class Tally {
  #rows = 0;
  #nulls = 0;
  readonly #field: Field;
  readonly #parsedType: DataType | undefined;
  /** The least and the greatest cell, where the type has an order. */
  readonly #extremes: readonly Extreme[];
  readonly #mean: Mean | undefined;

  constructor(stored: Field, parsedType: DataType | undefined, pacer: Pacer) {
    const field = plainField(stored);
    const type = parsedType ?? field.type;
    const isNumber = (isInteger(type) && !isBool8(field)) || isFloat(type) || type.kind === 'decimal';
    this.#field = field;
    this.#parsedType = parsedType;
    this.#extremes = hasOrder(field) ? ENDS.map((end) => extremeFor(end, { field, parsedType }, pacer)) : [];
    this.#mean = isNumber ? new Mean(sumType(type) as DataType, false, pacer) : undefined;
  }

  async reserve(): Promise<void> {
    for (const accumulator of [...this.#extremes, this.#mean]) await accumulator?.reserve(1);
  }

  /** `zeros` has the group of each row. */
  add(column: ColumnData, zeros: Int32Array): void {
    const nulls = countNulls(column);
    this.#rows += column.length;
    this.#nulls += nulls;
    if (nulls === column.length || this.#extremes.length === 0) return;
    if (this.#parsedType) {
      const groups = zeros.subarray(0, column.length);
      for (const extreme of this.#extremes) extreme.update(groups, column);
      this.#mean?.update(groups, parsedColumn(column, this.#parsedType));
      return;
    }
    // Only a mean needs a dictionary's value once for each row that uses it.
    const parts =
      column.dictionary && !this.#mean ? usedValues(column).parts : [{ column, rows: firstRows(column.length) }];
    for (const values of parts.flatMap((part) => storedValues(part.column, [], part.rows))) {
      // One pass finds both ends, so the accumulators need to see only those.
      const { least, greatest, nan = -1 } = minMaxRows(values, { isBool8: isBool8(this.#field) });
      const rows = [least, greatest, nan].filter((row) => row >= 0);
      for (const extreme of this.#extremes) extreme.add({ column: values.column, rows, groups: zeros });
      this.#mean?.add({ ...values, groups: zeros.subarray(0, values.rows.length) });
    }
  }

  cells(name: string): Record<keyof ColumnSummary, SummaryCell> {
    const resultOf = (accumulator: Accumulator | undefined): ColumnData | undefined =>
      this.#rows > this.#nulls ? accumulator?.finish(Uint32Array.of(0)) : undefined;
    const [min, max, mean] = [this.#extremes[0], this.#extremes[1], this.#mean].map(resultOf);
    return {
      name: plainCell(parseConstant({ kind: 'utf8' }, name) as ColumnData),
      rows: numberCell(this.#rows),
      nulls: numberCell(this.#nulls),
      min: min ? { field: this.#field, column: min } : nullCell(),
      max: max ? { field: this.#field, column: max } : nullCell(),
      mean: mean ? plainCell(mean) : nullCell(),
    };
  }
}
