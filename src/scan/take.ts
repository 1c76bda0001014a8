// Rows are always read in stored order, each once. `take` then puts them in the order that was asked for.
import { describe } from '../arguments.js';
import { DataBatch } from '../columns/record-batch.js';
import { firstAbove } from '../columns/search.js';
import { addSpan, countSpanned, type Spans, spansOfRows } from '../columns/spans.js';
import { concatData, gather } from '../compute/gather.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { Lease } from '../pool.js';
import type { WantedRows } from '../reader/batch-reader.js';
import type { Step } from './query.js';

/** No more than run ends of 16 bits can count. */
const MOST_ROWS = 2 ** 15 - 1;

export class Take {
  readonly #order: Float64Array;
  /** Rising, without repeats. */
  readonly #rows: Float64Array;

  constructor(take: ArrayLike<number>) {
    this.#order = Float64Array.from(take, (row, i) => {
      if (!Number.isInteger(row)) throw invalidArgument(`take[${i}] must be a whole number, not ${describe(row)}`);
      if (row < 0) throw new ArrowError('OUT_OF_RANGE', `take asks for row ${row}, but rows count from 0`);
      return row;
    });
    this.#rows = this.#order.toSorted().filter((row, i, sorted) => row !== sorted[i - 1]);
  }

  /** The wanted rows of an object whose first has this number, or undefined where all come before that. */
  from(base: number): WantedRows | undefined {
    const rows = this.#rows;
    const firstFrom = (row: number): number => firstAbove(rows, base + row - 1);
    if (firstFrom(0) === rows.length) return undefined;
    return {
      start: rows[firstFrom(0)] - base,
      end: rows[rows.length - 1] - base + 1,
      within: (firstRow, numRows) =>
        spansOfRows(rows.subarray(firstFrom(firstRow), firstFrom(firstRow + numRows)), -base - firstRow),
    };
  }

  /** `steps` hold the wanted rows in stored order, and once they have ended `total` tells how many there are in all. */
  async *arrange(steps: AsyncIterable<Step>, total: () => number): AsyncGenerator<Step> {
    const order = this.#order;
    const rows = this.#rows;
    // A long list in stored order need not wait in memory.
    const streams = order.length > MOST_ROWS && order.every((row, i) => row === rows[i]);
    const batches: DataBatch[] = [];
    let count = 0;
    for await (const step of steps) {
      for (const batch of step.batches) count += batch.numRows;
      if (streams) yield step;
      else for (const batch of step.batches) batches.push(batch);
    }
    if (count < rows.length) {
      throw new ArrowError('OUT_OF_RANGE', `take asks for row ${rows[count]}, but there are only ${total()} rows`);
    }
    if (streams) return;
    const sources = joinAlike(batches);
    let end = 0;
    const ends = sources.map(({ numRows }) => (end += numRows));
    for (let i = 0; i < order.length; ) {
      const spans: number[] = [];
      const source = firstAbove(ends, firstAbove(rows, order[i]) - 1);
      const start = ends[source] - sources[source].numRows;
      for (const last = Math.min(order.length, i + MOST_ROWS); i < last; i++) {
        const at = firstAbove(rows, order[i]) - 1;
        if (at < start || at >= ends[source]) break;
        addSpan(spans, at - start, at - start + 1);
      }
      yield { batches: [copyRows(sources[source], spans)], fraction: i / order.length };
    }
  }
}

function copyRows(batch: DataBatch, spans: Spans): DataBatch {
  const columns = batch.data().map((column) => gather([{ column, spans }]));
  const origin = { ...batch.parts.origin };
  return new DataBatch({ ...batch.parts, numRows: countSpanned(spans), columns, origin, lease: new Lease() });
}

/** One batch for all, where they have the same layouts and their run ends and indices have room. */
function joinAlike(batches: DataBatch[]): DataBatch[] {
  const layouts = new Set(
    [...new Set(batches.map(({ schema }) => schema))].map(({ fields }) => JSON.stringify(fields)),
  );
  if (batches.length < 2 || layouts.size > 1) return batches;
  const data = batches.map((batch) => batch.data());
  try {
    const columns = data[0].map((_, position) => concatData(data.map((each) => each[position])));
    const numRows = batches.reduce((sum, batch) => sum + batch.numRows, 0);
    const origin = { ...batches[0].parts.origin, place: 'the rows taken' };
    return [new DataBatch({ ...batches[0].parts, numRows, columns, metadata: new Map(), origin })];
  } catch (error) {
    if (error instanceof ArrowError) return batches;
    throw error;
  }
}
