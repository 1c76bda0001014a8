// Rows are always read in stored order, each once. `take` then puts them in the order that was asked for.
import { describe } from '../arguments.js';
import { allocate } from '../bytes.js';
import { DataBatch } from '../columns/record-batch.js';
import { firstAbove } from '../columns/search.js';
import { addSpan, countSpanned, type Spans } from '../columns/spans.js';
import { concatData, gather } from '../compute/gather.js';
import { rank } from '../compute/rank.js';
import { Slices } from '../compute/slices.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { Lease } from '../pool.js';

/** No more than run ends of 16 bits can count. */
const MOST_ROWS = 2 ** 15 - 1;

export interface RowOrder {
  /** The rows to read: rising, without repeats. */
  readonly rows: Float64Array;
  /** For each row of the output, its position in `rows`. Undefined where that is the order of `rows` itself. */
  readonly ranks: Uint32Array | undefined;
}

interface BatchGroup {
  readonly batches: readonly DataBatch[];
  readonly fraction: number | undefined;
}

/** Checks the row numbers that the caller gave, and works out which rows to read. */
export async function sortRows(take: ArrayLike<unknown>, signal: AbortSignal): Promise<RowOrder> {
  const slices = new Slices(signal);
  const rows = new Float64Array(allocate(8 * take.length).buffer);
  const seen = { greatest: -1, isRising: true };
  await slices.over(rows.length, (start, end) => {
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
  const { distinct, ranks } = await rank(rows, seen.greatest, slices);
  return { rows: distinct, ranks };
}

/** Puts `groups`, which hold just `order.rows` in stored order, into the order that was asked for. */
export async function* arrange(
  order: RowOrder,
  groups: AsyncIterable<BatchGroup>,
  signal: AbortSignal,
): AsyncGenerator<BatchGroup> {
  // A long list in stored order need not wait in memory.
  if (!order.ranks && order.rows.length > MOST_ROWS) return yield* groups;
  const ranks = order.ranks ?? Uint32Array.from(order.rows.keys());
  const batches: DataBatch[] = [];
  for await (const group of groups) for (const batch of group.batches) batches.push(batch);
  const sources = joinAlike(batches);
  let end = 0;
  const ends = sources.map(({ numRows }) => (end += numRows));
  for (let i = 0; i < ranks.length; ) {
    signal.throwIfAborted();
    const spans: number[] = [];
    const source = firstAbove(ends, ranks[i]);
    const start = ends[source] - sources[source].numRows;
    for (const last = Math.min(ranks.length, i + MOST_ROWS); i < last; i++) {
      if (ranks[i] < start || ranks[i] >= ends[source]) break;
      addSpan(spans, ranks[i] - start, ranks[i] - start + 1);
    }
    yield { batches: [copyRows(sources[source], spans)], fraction: i / ranks.length };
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
