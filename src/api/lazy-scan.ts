import { aCount, checkOptions } from '../arguments.js';
import { iterateRun, withRun } from '../async/iterate.js';
import type { Run, Stats } from '../async/run.js';
import { Shared } from '../async/shared.js';
import { collectValues, joinArrays } from '../columns/collect.js';
import { setOwn } from '../columns/objects.js';
import { DataBatch, type RecordBatch, type UnknownRow } from '../columns/record-batch.js';
import { nullData } from '../compute/null-data.js';
import { invalidArgument } from '../errors.js';
import { Lease } from '../pool.js';
import type { Reader, Split } from '../scan/reader.js';
import { type Schema, uniqueNames } from '../types/data-type.js';
import { Delivery } from './delivery.js';
import type { ScanOptions } from './options.js';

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
    return { [Symbol.asyncIterator]: () => iterateRun(this.#begin, (run) => this.#rows(run)) };
  }

  toRows(): Promise<Row[]> {
    return this.#once(async (_, run) => {
      const rows: Row[][] = [];
      await this.#each(run, false, (batch) => {
        rows.push(batch.toRows());
        batch.release();
      });
      return joinArrays(rows);
    });
  }

  toColumns(): ReturnType<Scan<Row>['toColumns']> {
    return this.#once(async (reader, run) => {
      const batches: RecordBatch<Row>[] = [];
      await this.#each(run, false, (batch) => batches.push(batch));
      const { fields } = await reader.schema(run);
      const columns = {};
      for (const [i, name] of uniqueNames(fields).entries()) {
        const parts = batches.map((batch) => batch.column(i));
        setOwn(columns, name, collectValues(fields[i], parts, reader.context.modes));
      }
      return columns as never;
    });
  }

  countRows(): Promise<number> {
    return this.#once(async (_, run) => {
      let count = 0;
      await this.#each(run, true, (batch) => {
        count += batch.numRows;
        batch.release();
      });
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

  /** The batches, in groups that were read together. */
  async *#batches(run: Run, counting = false): AsyncGenerator<Iterable<DataBatch<Row>>> {
    const reader = await this.#readerFor(run);
    const delivery = new Delivery(this.#setup.options, run, counting);
    for await (const step of reader.steps(run, counting)) yield delivery.batchesOf(step) as Iterable<DataBatch<Row>>;
    delivery.finish();
  }

  async #each(run: Run, counting: boolean, use: (batch: DataBatch<Row>) => void): Promise<void> {
    for await (const batches of this.#batches(run, counting)) {
      for (const batch of batches) use(batch);
    }
  }

  async *#batchesOrOne(run: Run): AsyncGenerator<Iterable<RecordBatch<Row>>> {
    let count = 0;
    function* counted(batches: Iterable<RecordBatch<Row>>): Generator<RecordBatch<Row>> {
      for (const batch of batches) {
        count++;
        yield batch;
      }
    }
    for await (const batches of this.#batches(run)) yield counted(batches);
    if (count > 0) return;
    const reader = await this.#readerFor(run);
    const schema = await reader.schema(run);
    const columns = schema.fields.map(({ type }) => nullData(type, 0));
    const origin = { modes: reader.context.modes, place: 'the empty batch', released: false };
    yield [new DataBatch({ schema, numRows: 0, columns, metadata: new Map(), origin, lease: new Lease() })];
  }

  async *#rows(run: Run): AsyncGenerator<Row[]> {
    for await (const batches of this.#batches(run)) {
      for (const batch of batches) {
        batch.validate();
        for (let row = 0; row < batch.numRows; row += ROWS_AT_ONCE) yield batch.slice(row, row + ROWS_AT_ONCE).toRows();
        batch.release();
      }
    }
  }
}
