// The pipeline over one object: find batches, filter them, and read the wanted rows, each stage ahead of the next.
import { bytesOf, ColumnData } from '../columns/data.js';
import { DataBatch } from '../columns/record-batch.js';
import { countSpanned, type Spans, sliceSpans, spansOfMask } from '../columns/spans.js';
import { measure } from '../plan/buffers.js';
import type { Projection } from '../plan/projection.js';
import type { Range } from '../plan/ranges.js';
import { allocate, type Lease } from '../pool.js';
import type { Schema } from '../types/data-type.js';
import { Bodies, type Piece, type Reading } from './bodies.js';
import type { Contents, Need, WantedRows } from './contents.js';
import { inOrder, type Room, type Task } from './in-order.js';
import type { Context } from './options.js';
import type { Run } from './run.js';

export interface Query {
  /** What to call the object in the messages of its batches. */
  readonly place: string;
  readonly output: Projection;
  /** The output's own, and then the row numbers' field if `rowIndex`. */
  readonly schema: Schema;
  readonly rowIndex: boolean;
  readonly filter?: {
    readonly projection: Projection;
    matches(columns: readonly ColumnData[], numRows: number): Uint8Array;
  };
  /** How many matching rows to skip and then to yield. It counts down, so that the next file can go on from it. */
  readonly window: { skip: number; count: number };
  /** In place of a filter and a window. */
  readonly take?: WantedRows;
  readonly batchSize: number;
  readonly part?: Range;
  /** The share of `readAhead` that this object may use. */
  readonly share?: number;
  /** Set to the object's rows, or to at least as many as were wanted. */
  rowsPassed?: number;
}

export interface Step {
  readonly batches: readonly DataBatch[];
  /** How much of the work is done after them. */
  readonly fraction: number | undefined;
}

/** Pieces that are read together. */
interface Work {
  readonly bodies: Bodies;
  readonly pieces: readonly Piece[];
  readonly loadedBytes: number;
  readonly fraction: number | undefined;
}

const rowRange = (start: number, end: number): WantedRows => ({
  start,
  end,
  within: (firstRow, numRows) =>
    sliceSpans([0, numRows], Math.max(0, start - firstRow), end - Math.max(start, firstRow)),
});

export async function* selectRows(contents: Contents, query: Query, context: Context, run: Run): AsyncGenerator<Step> {
  const { output, filter, window, take, batchSize } = query;
  if (window.count === 0) return;
  const reading: Reading = { contents, context, run, pool: context.pool };
  const readAhead = contents.cost.readAhead * (query.share ?? 1);
  const { skip, count } = window;
  const cautious = !!filter && count < Infinity;
  const rows = take ?? (!filter && (skip > 0 || count < Infinity) ? rowRange(skip, skip + count) : undefined);
  const need: Need = {
    trees: filter ? [output, filter.projection] : [output],
    rows,
    part: query.part,
    wholeBodies:
      !rows &&
      !filter &&
      batchSize === Infinity &&
      new Set(output.nodes.map(({ index }) => index)).size === contents.stored.nodes.length &&
      output.nodes.length > 0,
    cautious,
    room: readAhead / 4,
    passed(passed) {
      query.rowsPassed = passed;
    },
  };
  const roomOf = (share: number): Room => ({
    size: readAhead * share,
    // A sequence arrives at its own pace, and is read ahead only far enough to decompress on all cores.
    tasks: contents.fetcher ? 2 * contents.cost.concurrency : 4,
    first: cautious || !contents.fetcher ? 0 : (readAhead * share) / 2,
  });

  async function* found(): AsyncGenerator<Work> {
    for await (const stretch of contents.stretches(need, run)) {
      const { batches, loaded } = stretch;
      const fraction = batches.at(-1)?.progress?.[1];
      const pieces: Piece[] = [];
      for (const batch of batches) {
        const { numRows, codec } = batch.header;
        if (codec) context.sawCompression = true;
        const spans = rows ? rows.within(batch.firstRow, numRows) : [0, numRows];
        if (spans.length > 0 && (numRows > 0 || (!filter && batchSize === Infinity))) pieces.push({ batch, spans });
      }
      const inPieces = !loaded && pieces.length === 1 && (filter || batchSize < Infinity);
      if (inPieces) {
        for (const piece of cutPiece(pieces[0], filter?.projection ?? output, batchSize, readAhead / 8)) {
          yield {
            bodies: new Bodies(reading, stretch),
            pieces: [piece],
            loadedBytes: 0,
            fraction: fractionAfter(piece),
          };
        }
      } else if (pieces.length > 0) {
        yield { bodies: new Bodies(reading, stretch), pieces, loadedBytes: loaded?.size ?? 0, fraction };
      } else loaded?.lease.release();
    }
  }

  async function* matching({ projection, matches }: NonNullable<Query['filter']>): AsyncGenerator<Work> {
    const test = async (work: Work): Promise<Work> => {
      const pieces: Piece[] = [];
      try {
        for (const [i, columns] of (await work.bodies.read(work.pieces, projection)).entries()) {
          const { batch, spans } = work.pieces[i];
          const tested = makeBatch(work.pieces[i], projection.schema, columns);
          pieces.push({ batch, spans: spansOfMask(matches(tested.data(), tested.numRows), spans[0]) });
        }
      } catch (error) {
        work.bodies.failure = error;
      }
      return { ...work, pieces };
    };
    for await (const work of inOrder(tasksOf(found(), projection, test), roomOf(1 / 2))) {
      const pieces = work.pieces.map(({ batch, spans }) => {
        const kept = sliceSpans(spans, window.skip, window.count);
        window.skip = Math.max(0, window.skip - countSpanned(spans));
        window.count -= countSpanned(kept);
        return { batch, spans: kept };
      });
      // Damage past the last row that is wanted is no concern of this scan.
      if (window.count === 0) work.bodies.failure = undefined;
      yield { ...work, pieces: pieces.filter(({ spans }) => spans.length > 0) };
      if (window.count === 0) return;
    }
  }

  function makeBatch({ batch, spans }: Piece, schema: Schema, columns: ColumnData[], lease?: Lease): DataBatch {
    const origin = { modes: context.modes, place: `${query.place}: ${batch.place}`, released: false };
    return new DataBatch({
      schema,
      numRows: countSpanned(spans),
      columns,
      metadata: batch.header.metadata,
      origin,
      lease,
    });
  }

  async function readOutput({ bodies, pieces, fraction }: Work): Promise<Step & { failure: unknown }> {
    const read = pieces.length > 0 ? await bodies.read(pieces, output) : [];
    const batches = read.map((columns, i) => {
      if (query.rowIndex) columns.push(rowNumbers(pieces[i].spans, pieces[i].batch.firstRow));
      return makeBatch(pieces[i], query.schema, columns, bodies.leaseOf(pieces[i]));
    });
    bodies.release();
    return { batches, fraction, failure: bodies.failure };
  }

  const tasks = tasksOf(filter ? matching(filter) : found(), output, readOutput);
  for await (const step of inOrder(tasks, roomOf(filter ? 1 / 4 : 3 / 4))) {
    if (!filter) for (const batch of step.batches) window.count -= batch.numRows;
    yield step;
    if (step.failure) throw step.failure;
  }
  if (!filter) window.skip = Math.max(0, skip - (query.rowsPassed as number));
}

async function* tasksOf<T>(
  works: AsyncIterable<Work>,
  tree: Projection,
  start: (work: Work) => Promise<T>,
): AsyncGenerator<Task<T>> {
  for await (const work of works) {
    let size = work.loadedBytes;
    for (const {
      batch: { header },
      spans,
    } of work.pieces) {
      if (header.codec) size += measure(header, tree).total;
      else if (!work.loadedBytes)
        size += (measure(header, tree).total * (spans[spans.length - 1] - spans[0])) / (header.numRows || 1);
    }
    yield { size, start: () => start(work) };
  }
}

/** Cuts a large uncompressed piece into some of about `bytes`, at multiples of `batchSize`. */
function* cutPiece({ batch, spans }: Piece, tree: Projection, batchSize: number, bytes: number): Generator<Piece> {
  const { header } = batch;
  const unit = batchSize < Infinity ? batchSize : 1024;
  // Every row counts for something, since even one without data takes room in a mask.
  const rowBytes = measure(header, tree).total / header.numRows + 1;
  const step = header.codec ? Infinity : unit * Math.max(1, Math.floor(bytes / rowBytes / unit));
  for (let done = 0, count = countSpanned(spans); done < count; done += step) {
    yield { batch, spans: sliceSpans(spans, done, step) };
  }
}

function fractionAfter({ batch: { progress, header }, spans }: Piece): number | undefined {
  return progress && progress[0] + ((progress[1] - progress[0]) * spans[spans.length - 1]) / header.numRows;
}

function rowNumbers(spans: Spans, firstRow: number): ColumnData {
  const column = new ColumnData({ kind: 'float64' }, countSpanned(spans));
  const numbers = new Float64Array(allocate(8 * column.length).buffer);
  for (let i = 0, at = 0; i < spans.length; i += 2) {
    for (let row = spans[i]; row < spans[i + 1]; row++) numbers[at++] = firstRow + row;
  }
  column.values = bytesOf(numbers);
  return column;
}
