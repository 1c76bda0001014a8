import type { Context } from '../api/options.js';
import { inOrder, type Room } from '../async/in-order.js';
import type { Run } from '../async/run.js';
import { allocate } from '../bytes.js';
import { bytesOf, ColumnData } from '../columns/data.js';
import { DataBatch } from '../columns/record-batch.js';
import { countSpanned, type Spans, sliceSpans, spansOfMask } from '../columns/spans.js';
import type { Projection } from '../decode/projection.js';
import type { Lease } from '../pool.js';
import type { Contents, Need, WantedRows } from '../reader/batch-reader.js';
import { Bodies, type Piece } from '../reader/body-loader.js';
import type { Schema } from '../types/data-type.js';
import type { Query, Step } from './query.js';
import { cutWork, tasksOf, type Work } from './work.js';

type RowFilter = NonNullable<Query['filter']>;

/** The shares of `readAhead` for finding batches and for filtering them. Reading the output has the rest. */
const FINDING_SHARE = 1 / 4;
const FILTERING_SHARE = 1 / 2;
/** The share that one piece of a large batch may take. */
const PIECE_SHARE = 1 / 8;

/** The pipeline over one object: find batches, filter them, and read the wanted rows, each stage ahead of the next. */
export class Selection {
  readonly #contents: Contents;
  readonly #query: Query;
  readonly #context: Context;
  readonly #run: Run;
  readonly #readAhead: number;
  /** A filter with a limit may be satisfied at any moment. */
  readonly #cautious: boolean;

  constructor(contents: Contents, query: Query, context: Context, run: Run) {
    this.#contents = contents;
    this.#query = query;
    this.#context = context;
    this.#run = run;
    this.#readAhead = contents.cost.readAhead * (query.share ?? 1);
    this.#cautious = !!query.filter && query.window.count < Infinity;
  }

  async *steps(): AsyncGenerator<Step> {
    const { output, filter, window } = this.#query;
    if (window.count === 0) return;
    const tasks = tasksOf(filter ? this.#matching(filter) : this.#found(output), output, (work) => this.#read(work));
    for await (const step of inOrder(tasks, this.#room(1 - FINDING_SHARE - (filter ? FILTERING_SHARE : 0)))) {
      if (!filter) for (const batch of step.batches) window.count -= batch.numRows;
      yield step;
      if (step.failure) throw step.failure;
    }
    if (!filter) window.skip = Math.max(0, window.skip - (this.#query.rowsPassed as number));
  }

  #room(share: number): Room {
    const { fetcher, cost } = this.#contents;
    const context = this.#context;
    const most = this.#readAhead * share;
    return {
      // Reading further ahead than keeps the storage busy only touches more fresh memory, unless threads have work too.
      get size() {
        return context.sawCompression ? most : Math.min(most, cost.concurrency * cost.readBytes);
      },
      // A sequence arrives at its own pace, and is read ahead only far enough to decompress on all cores.
      tasks: fetcher ? 2 * cost.concurrency : 4,
      first: this.#cautious || !fetcher ? 0 : most / 2,
    };
  }

  #need(): Need {
    const query = this.#query;
    const { output, filter, take, batchSize, part } = query;
    const { skip, count } = query.window;
    const rows = take ?? (!filter && (skip > 0 || count < Infinity) ? rowRange(skip, skip + count) : undefined);
    const wantedNodes = new Set(output.nodes.map(({ index }) => index)).size;
    return {
      trees: filter ? [output, filter.projection] : [output],
      rows,
      part,
      wholeBodies: !rows && !filter && batchSize === Infinity && wantedNodes === this.#contents.stored.nodes.length,
      cautious: this.#cautious,
      room: this.#readAhead * FINDING_SHARE,
      passed(passed) {
        query.rowsPassed = passed;
      },
    };
  }

  /** `next` is what the next stage reads of the pieces. */
  async *#found(next: Projection): AsyncGenerator<Work> {
    const { filter, take, batchSize } = this.#query;
    const context = this.#context;
    const reading = { contents: this.#contents, context, run: this.#run, pool: context.pool };
    const need = this.#need();
    const mayCut = filter || take || batchSize < Infinity;
    for await (const stretch of this.#contents.stretches(need, this.#run)) {
      const { batches, loaded } = stretch;
      const pieces: Piece[] = [];
      for (const batch of batches) {
        const { numRows, codec } = batch.header;
        if (codec) context.sawCompression = true;
        const spans = need.rows?.within(batch.firstRow, numRows) ?? [0, numRows];
        if (spans.length > 0 && (numRows > 0 || !mayCut)) pieces.push({ batch, spans });
      }
      const fraction = batches.at(-1)?.progress?.[1];
      const work = { bodies: new Bodies(reading, stretch), pieces, loadedBytes: loaded?.size ?? 0, fraction };
      if (pieces.length === 0) work.bodies.release();
      else if (mayCut && !loaded) yield* this.#cut(work, next);
      else yield work;
    }
  }

  #cut(work: Work, tree: Projection): Iterable<Work> {
    const { batchSize } = this.#query;
    return cutWork(work, tree, this.#readAhead * PIECE_SHARE, batchSize < Infinity ? batchSize : 1024);
  }

  async *#matching(filter: RowFilter): AsyncGenerator<Work> {
    const { window, output } = this.#query;
    const tasks = tasksOf(this.#found(filter.projection), filter.projection, (work) => this.#test(work, filter));
    for await (const work of inOrder(tasks, this.#room(FILTERING_SHARE))) {
      const pieces = work.pieces.flatMap(({ batch, spans }) => {
        const kept = sliceSpans(spans, window.skip, window.count);
        window.skip = Math.max(0, window.skip - countSpanned(spans));
        window.count -= countSpanned(kept);
        return kept.length > 0 ? [{ batch, spans: kept }] : [];
      });
      // Damage past the last row that is wanted is no concern of this scan.
      if (window.count === 0) work.bodies.failure = undefined;
      yield* this.#cut({ ...work, pieces }, output);
      if (window.count === 0) return;
    }
  }

  /** The same work, over only the rows that match. */
  async #test(work: Work, { projection, matches }: RowFilter): Promise<Work> {
    const pieces: Piece[] = [];
    try {
      for (const [i, columns] of (await work.bodies.read(work.pieces, projection)).entries()) {
        const { batch, spans } = work.pieces[i];
        const tested = this.#batchOf(work.pieces[i], projection.schema, columns);
        pieces.push({ batch, spans: spansOfMask(matches(tested.data(), tested.numRows), spans[0]) });
      }
    } catch (error) {
      work.bodies.failure = error;
    }
    return { ...work, pieces };
  }

  async #read({ bodies, pieces, fraction }: Work): Promise<Step & { failure: unknown }> {
    const { output, schema, rowIndex } = this.#query;
    const read = pieces.length > 0 ? await bodies.read(pieces, output) : [];
    const batches = read.map((columns, i) => {
      if (rowIndex) columns.push(rowNumbers(pieces[i].spans, pieces[i].batch.firstRow));
      return this.#batchOf(pieces[i], schema, columns, bodies.leaseOf(pieces[i]));
    });
    bodies.release();
    return { batches, fraction, failure: bodies.failure };
  }

  #batchOf({ batch, spans }: Piece, schema: Schema, columns: ColumnData[], lease?: Lease): DataBatch {
    const origin = { modes: this.#context.modes, place: `${this.#query.place}: ${batch.place}`, released: false };
    const { metadata } = batch.header;
    return new DataBatch({ schema, numRows: countSpanned(spans), columns, metadata, origin, lease });
  }
}

function rowRange(start: number, end: number): WantedRows {
  const within = (firstRow: number, numRows: number): Spans =>
    sliceSpans([0, numRows], Math.max(0, start - firstRow), end - Math.max(start, firstRow));
  return { start, end, within };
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
