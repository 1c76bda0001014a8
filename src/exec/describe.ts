// Summarises the columns of batches as they pass.
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { bytesOf, type ColumnData } from '../columns/data.js';
import type { ValueModes } from '../columns/modes.js';
import { countNulls } from '../columns/nulls.js';
import { sliceData } from '../columns/slice.js';
import { newColumn } from '../compute/builders.js';
import { parseConstant } from '../compute/constants.js';
import { MinMax } from '../compute/min-max.js';
import { nullData } from '../compute/null-data.js';
import { hasOrder } from '../compute/row-keys.js';
import { rowRange, storedValues, usedValues } from '../compute/stored-values.js';
import { Sum } from '../compute/sum.js';
import { quote } from '../errors.js';
import { isBool8 } from '../filter/keys.js';
import { Pacer } from '../runtime/pace.js';
import { type Field, isFloat, isInteger, makeField, type Schema, uniqueNames, valueType } from '../types/data-type.js';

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

/** A batch of one row for each column, so that `min` and `max` can be read as values or printed as they are stored. */
export async function summarize(
  { fields }: Schema,
  groups: AsyncIterable<Iterable<RecordBatch<unknown>>>,
  modes: ValueModes,
  signal: AbortSignal,
): Promise<RecordBatch<ColumnSummary>[]> {
  const tallies = fields.map((field) => new Tally(field));
  const pacer = new Pacer(signal);
  for await (const batches of groups) {
    for (const batch of batches) {
      for (const [position, column] of batch.data().entries()) {
        await pacer.over(column.length, (start, end) => tallies[position].add(sliceData(column, start, end)));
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

/** The field whose metadata speaks of the values. That of a run-end column is its child. */
const valuesField = (field: Field): Field =>
  field.type.kind === 'runEndEncoded' ? valuesField(field.type.values) : field;

class Tally {
  #rows = 0;
  #nulls = 0;
  /** The rows from 0 of the longest part so far. */
  #allRows = rowRange(0, 0);
  readonly #field: Field;
  /** Where the type has an order. */
  readonly #minMax: MinMax | undefined;
  readonly #sum: Sum | undefined;

  constructor(field: Field) {
    const type = valueType(field.type);
    this.#field = valuesField(field);
    this.#minMax = hasOrder(field) ? new MinMax(isBool8(field)) : undefined;
    const isNumber = (isInteger(type) && !isBool8(field)) || isFloat(type) || type.kind === 'decimal';
    this.#sum = isNumber ? new Sum() : undefined;
  }

  add(column: ColumnData): void {
    const nulls = countNulls(column);
    this.#rows += column.length;
    this.#nulls += nulls;
    if (nulls === column.length || !this.#minMax) return;
    if (this.#allRows.length < column.length) this.#allRows = rowRange(0, column.length);
    // Only a sum needs a dictionary's value once for each row that uses it.
    const parts =
      column.dictionary && !this.#sum
        ? usedValues(column).parts
        : [{ column, rows: this.#allRows.subarray(0, column.length) }];
    for (const values of parts.flatMap((part) => storedValues(part.column, [], part.rows))) {
      this.#minMax.add(values);
      this.#sum?.add(values);
    }
  }

  cells(name: string): Record<keyof ColumnSummary, SummaryCell> {
    const [min, max] = [this.#minMax?.min, this.#minMax?.max].map((column) =>
      column ? { field: { ...this.#field, type: column.type }, column } : nullCell(),
    );
    const values = this.#rows - this.#nulls;
    return {
      name: plainCell(parseConstant({ kind: 'utf8' }, name) as ColumnData),
      rows: numberCell(this.#rows),
      nulls: numberCell(this.#nulls),
      min,
      max,
      mean: this.#sum && values > 0 ? numberCell(this.#sum.value / values) : nullCell(),
    };
  }
}
