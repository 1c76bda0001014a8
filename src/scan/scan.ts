import { aCount, checkOptions } from '../arguments.js';
import { collectValues } from '../columns/collect.js';
import { nullData } from '../columns/null-data.js';
import { setOwn } from '../columns/objects.js';
import { DataBatch, type RecordBatch, type UnknownRow } from '../columns/record-batch.js';
import { invalidArgument } from '../errors.js';
import { Lease } from '../pool.js';
import { type Schema, uniqueNames } from '../types/data-type.js';
import { flatten, iterateRun, withRun } from './iterate.js';
import type { ScanOptions } from './options.js';
import type { Reader, Split } from './reader.js';
import type { Run, Stats } from './run.js';
import { Shared } from './shared.js';

/** A description of a read. Each loop or method call is a run of its own, and they share what they learn. */
export interface Scan<Row = UnknownRow> extends AsyncIterable<RecordBatch<Row>> {
  /** Of the output. It checks `columns` and `where`, consumes no rows, and leaves no file open. */
  schema(): Promise<Schema>;
  /** With backpressure; `cancel()` stops the I/O. It has one empty batch where there is no other. */
  stream(): ReadableStream<RecordBatch<Row>>;
  rows(): AsyncIterable<Row>;
  toRows(): Promise<Row[]>;
  /** Typed arrays for integers and floats without nulls, and Arrays for the rest. */
  toColumns(): Promise<{ [K in keyof Row]: ArrayLike<Row[K]> & Iterable<Row[K]> }>;
  /** Without a filter it decodes no bodies. */
  countRows(): Promise<number>;
  /** Cuts the scan at batch boundaries into parts of about `bytes`, which `scan` reads in any process. */
  splits(options?: { bytes?: number }): Promise<Split[]>;
  /** The sums over all runs. */
  readonly stats: { requests: number; bytesRead: number; rows: number };
  /** @internal Whether any run has met a compressed batch. */
  readonly sawCompression: boolean;
}

export interface ScanSetup {
  readonly options: ScanOptions;
  /** Checks the options and starts a run. */
  begin(stats: Stats): Run;
  reader(run: Run): Promise<Reader>;
}

/** `rows()` converts this many at a time, so that a large batch is never all objects at once. */
const ROWS_AT_ONCE = 1024;

export class LazyScan<Row> implements Scan<Row> {
  readonly stats: Stats = { requests: 0, bytesRead: 0, rows: 0 };
  readonly #setup: ScanSetup;
  readonly #shared = new Shared<Reader>();
  #reader: Reader | undefined;

  constructor(setup: ScanSetup) {
    this.#setup = setup;
  }

  get sawCompression(): boolean {
    return this.#reader?.context.sawCompression ?? false;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<RecordBatch<Row>> {
    return iterateRun(this.#begin, (run) => this.#batches(run));
  }

  schema(): Promise<Schema> {
    return this.#once(async (reader, run) => reader.schema(run));
  }

  stream(): ReadableStream<RecordBatch<Row>> {
    const batches = iterateRun(this.#begin, (run) => this.#batchesOrOne(run));
    let cancelled = false;
    const pull = async (controller: ReadableStreamDefaultController<RecordBatch<Row>>): Promise<void> => {
      const { done, value } = await batches.next();
      if (cancelled) return;
      if (done) controller.close();
      else controller.enqueue(value);
    };
    const cancel = async (): Promise<void> => {
      cancelled = true;
      await batches.return?.();
    };
    return new ReadableStream({ pull, cancel }, { highWaterMark: 0 });
  }

  rows(): AsyncIterable<Row> {
    const rows = (): AsyncIterableIterator<Row> =>
      flatten(
        iterateRun(this.#begin, (run) => this.#rowArrays(run)),
        this.#setup.options?.signal,
      );
    return { [Symbol.asyncIterator]: rows };
  }

  toRows(): Promise<Row[]> {
    return this.#once(async (_, run) => {
      const rows: Row[] = [];
      for await (const batch of this.#batches(run)) {
        for (const row of batch.toRows()) rows.push(row);
        batch.release();
      }
      return rows;
    });
  }

  toColumns(): ReturnType<Scan<Row>['toColumns']> {
    return this.#once(async (reader, run) => {
      const batches: RecordBatch<Row>[] = [];
      for await (const batch of this.#batches(run)) batches.push(batch);
      const { fields } = await reader.schema(run);
      const columns = {};
      for (const [i, name] of uniqueNames(fields).entries()) {
        setOwn(
          columns,
          name,
          collectValues(
            fields[i],
            batches.map((batch) => batch.column(i)),
            reader.context.modes,
          ),
        );
      }
      return columns as never;
    });
  }

  countRows(): Promise<number> {
    return this.#once(async (_, run) => {
      let count = 0;
      for await (const batch of this.#batches(run, true)) {
        count += batch.numRows;
        batch.release();
      }
      return count;
    });
  }

  async splits(options?: { bytes?: number }): Promise<Split[]> {
    checkOptions(options, { bytes: aCount(1) });
    const rowOption = (['offset', 'limit', 'take'] as const).find((name) => this.#setup.options?.[name] !== undefined);
    if (rowOption)
      throw invalidArgument(`a scan with ${rowOption} cannot be split, since its parts depend on each other`);
    return this.#once((reader, run) => reader.splits(run, options?.bytes));
  }

  readonly #begin = (): Run => this.#setup.begin(this.stats);

  async #once<T>(work: (reader: Reader, run: Run) => Promise<T>): Promise<T> {
    return withRun(this.#begin(), async (run) => work(await this.#readerFor(run), run));
  }

  async #readerFor(run: Run): Promise<Reader> {
    this.#reader = await this.#shared.get(run.signal, () => this.#setup.reader(run));
    return this.#reader;
  }

  async *#batches(run: Run, counting = false): AsyncGenerator<DataBatch<Row>> {
    const { batchSize = Infinity, limit = Infinity, onProgress } = this.#setup.options;
    const reader = await this.#readerFor(run);
    let rows = 0;
    let done = 0;
    const report = (fraction: number | undefined): void => {
      done = Math.min(1, Math.max(done, fraction ?? 0, rows / limit || 0));
      const known = fraction !== undefined || limit < Infinity;
      onProgress?.({ bytesRead: run.bytesRead, rows, fraction: known ? done : undefined });
    };
    for await (const { batches, fraction } of reader.steps(run, counting)) {
      let rowsLeft = batches.reduce((sum, batch) => sum + batch.numRows, 0);
      if (batches.length === 0) report(fraction);
      for (const whole of batches) {
        for (const batch of cutBatch(whole, counting ? Infinity : batchSize)) {
          run.signal.throwIfAborted();
          rows += batch.numRows;
          if (!counting) this.stats.rows += batch.numRows;
          report(fraction && done + (fraction - done) * (batch.numRows / rowsLeft || 0));
          rowsLeft -= batch.numRows;
          yield batch as DataBatch<Row>;
        }
      }
    }
    report(1);
  }

  async *#batchesOrOne(run: Run): AsyncGenerator<RecordBatch<Row>> {
    let any = false;
    for await (const batch of this.#batches(run)) {
      any = true;
      yield batch;
    }
    if (any) return;
    const reader = await this.#readerFor(run);
    const schema = await reader.schema(run);
    const columns = schema.fields.map(({ type }) => nullData(type, 0));
    const origin = { modes: reader.context.modes, place: 'the empty batch', released: false };
    yield new DataBatch({ schema, numRows: 0, columns, metadata: new Map(), origin, lease: new Lease() });
  }

  async *#rowArrays(run: Run): AsyncGenerator<Row[]> {
    for await (const batch of this.#batches(run)) {
      batch.validate();
      for (let row = 0; row < batch.numRows; row += ROWS_AT_ONCE) yield batch.slice(row, row + ROWS_AT_ONCE).toRows();
      batch.release();
    }
  }
}

/** Batches of at most `size` rows over the same memory, each of which is released on its own. */
function* cutBatch(batch: DataBatch, size: number): Generator<DataBatch> {
  if (batch.numRows <= size) return yield batch;
  for (let row = 0; row < batch.numRows; row += size) {
    const { parts } = batch.slice(row, row + size);
    yield new DataBatch({ ...parts, origin: { ...parts.origin }, lease: batch.parts.lease?.retain() });
  }
  batch.release();
}
