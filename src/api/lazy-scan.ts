import { aBoolean, aCount, checkOptions, oneOf } from '../arguments.js';
import { DataBatch, type RecordBatch, type UnknownRow } from '../batch/record-batch.js';
import { emptyData } from '../columns/empty.js';
import type { ValueModes } from '../columns/modes.js';
import type { FragmentSet } from '../dataset/dataset.js';
import type { Split } from '../dataset/input.js';
import type { ColumnSummary } from '../exec/describe.js';
import type { Use } from '../exec/scan/spec.js';
import type { planAggregate } from '../plan/aggregate.js';
import type { AggregateQuery } from '../plan/aggregate-query.js';
import { execute } from '../plan/execute.js';
import type { LogicalPlan } from '../plan/nodes.js';
import type { PlannedQuery } from '../plan/plan.js';
import { planQuery, type Query } from '../plan/plan.js';
import { pushDown, withoutSort } from '../plan/push-down.js';
import { iterateRun, withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import { Lease } from '../runtime/memory.js';
import type { Run, Stats } from '../runtime/run.js';
import { Shared } from '../runtime/shared.js';
import type { Schema } from '../types/data-type.js';
import { Delivery, type ScanSource } from './delivery.js';
import type { ScanOptions } from './options.js';
import { snapshot } from './snapshot.js';
import type { Scanner } from './tail.js';

interface StreamOptions {
  /** Only so many of the last rows. As little as can be is read of those before them. */
  last?: number;
  /** With `'used'`, a large dictionary may hold only the values that the rows use, and the rest is not fetched. */
  dictionaries?: 'whole' | 'used';
}

/** A description of a read. Each loop or method call is a run of its own, and they share what they learn. */
export interface Scan<Row = UnknownRow> extends AsyncIterable<RecordBatch<Row>> {
  /** Of the output. It checks `columns`, `where` and `orderBy`, consumes no rows, and leaves no file open. */
  schema(): Promise<Schema>;
  /** Also looks at the other files of a dataset, so that a field is nullable if it is so in any. */
  schema(options: { allFiles?: boolean }): Promise<Schema>;
  /** With backpressure; `cancel()` stops the I/O. It has one empty batch where there is no other. */
  stream(options?: StreamOptions): ReadableStream<RecordBatch<Row>>;
  rows(): AsyncIterable<Row>;
  toRows(): Promise<Row[]>;
  /** Typed arrays for integers and floats without nulls, and Arrays for the rest. */
  toColumns(): Promise<{ [K in keyof Row]: ArrayLike<Row[K]> & Iterable<Row[K]> }>;
  /** Without a filter it decodes no bodies. */
  countRows(): Promise<number>;
  /** A summary of each column of the output, from one pass in flat memory. */
  describe(): Promise<ColumnSummary[]>;
  /** Each summary as a batch of one row, in which `min` and `max` keep the type of their column. */
  describe(options: { batches: true }): Promise<RecordBatch<ColumnSummary>[]>;
  /** A row for each group of rows, as a scan that is as lazy as this one. It reads only the columns that it uses. */
  aggregate<Out = UnknownRow>(query: AggregateQuery): Scan<Out>;
  /** Cuts the scan at batch boundaries into parts of about `bytes`, which `scan` reads in any process. */
  splits(options?: { bytes?: number }): Promise<Split[]>;
  /** The sums over all runs. */
  readonly stats: { requests: number; bytesRead: number; rows: number };
}

export interface ScanSetup {
  readonly options: ScanOptions;
  /** Checks the options and starts a run. */
  begin(stats: Stats): Run;
  /** Is called until it has succeeded once. */
  plan(run: Run): Promise<PlannedQuery>;
}

/** `rows()` converts this many at a time, so that a large batch is never all objects at once. */
const ROWS_AT_ONCE = 1024;

const modesOf = ({ dataset }: PlannedQuery): ValueModes => dataset.context.modes;

export class LazyScan<Row> implements Scan<Row> {
  readonly stats: Stats = { requests: 0, bytesRead: 0, rows: 0 };
  readonly #setup: ScanSetup;
  readonly #plan = new Shared<PlannedQuery>();

  constructor(setup: ScanSetup) {
    this.#setup = setup;
  }

  [Symbol.asyncIterator](): AsyncIterableIterator<RecordBatch<Row>> {
    return iterateRun(this.#begin, (run) => this.#batches(run));
  }

  async schema(options?: { allFiles?: boolean }): Promise<Schema> {
    checkOptions(options, { allFiles: aBoolean });
    const source = await this.source();
    return options?.allFiles ? (await loaded(import('./provenance.js'))).schemaOfAllFiles(source) : source.plan.schema;
  }

  /** Plans the scan, in a run that `signal` can end too. */
  async source(signal?: AbortSignal): Promise<ScanSource> {
    return withRun(this.#begin().follow(signal), (run) => this.#sourceFor(run));
  }

  stream(options?: StreamOptions): ReadableStream<RecordBatch<Row>> {
    checkOptions(options, { last: aCount(0), dictionaries: oneOf('whole', 'used') });
    const { last, dictionaries } = options ?? {};
    const use = dictionaries === 'used' ? 'cells' : 'batches';
    const batches = iterateRun(this.#begin, (run) =>
      last === undefined ? this.#batchesOrOne(run, use) : this.#lastRows(last, run, use),
    );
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
      await this.#each(run, 'cells', (batch) => {
        rows.push(batch.toRows());
        batch.release();
      });
      return (await loaded(import('../batch/collect.js'))).joinArrays(rows);
    });
  }

  toColumns(): ReturnType<Scan<Row>['toColumns']> {
    return this.#once(async (plan, run) => {
      const batches: RecordBatch<Row>[] = [];
      await this.#each(run, 'cells', (batch) => batches.push(batch));
      return (await loaded(import('../batch/collect.js'))).collectColumns(plan.schema, batches, modesOf(plan)) as never;
    });
  }

  countRows(): Promise<number> {
    return this.#once(async (_, run) => {
      let count = 0;
      await this.#each(run, 'count', (batch) => {
        count += batch.numRows;
        batch.release();
      });
      return count;
    });
  }

  describe(): Promise<ColumnSummary[]>;
  describe(options: { batches: true }): Promise<RecordBatch<ColumnSummary>[]>;
  async describe(options?: { batches?: boolean }): Promise<unknown[]> {
    checkOptions(options, { batches: aBoolean });
    const summaries = await this.#summaries();
    return options?.batches ? summaries : summaries.flatMap((summary) => summary.toRows());
  }

  #summaries(): Promise<RecordBatch<ColumnSummary>[]> {
    return this.#once(async (plan, run) => {
      const { summarize } = await loaded(import('../exec/describe.js'));
      return summarize(
        plan.schema,
        plan.parsedTypes,
        this.#batches(run, 'cells', withoutSort(plan.plan)),
        modesOf(plan),
        run.signal,
      );
    });
  }

  aggregate<Out>(query: AggregateQuery): Scan<Out> {
    const copy = snapshot(query);
    return this.derive(() => import('../plan/aggregate.js').then(({ planAggregate }) => planAggregate), copy);
  }

  /** An aggregate of this scan. Its planner loads while the first request is on its way. */
  derive<Out>(loadPlanner: () => Promise<typeof planAggregate>, query: AggregateQuery): Scan<Out> {
    const { options, begin } = this.#setup;
    return new LazyScan({
      options: { onProgress: options?.onProgress, batchSize: options?.batchSize },
      begin,
      plan: async (run) => {
        const [input, planOver] = await Promise.all([this.#planFor(run), loaded(loadPlanner())]);
        return planOver(input, query, run);
      },
    });
  }

  async splits(options?: { bytes?: number }): Promise<Split[]> {
    checkOptions(options, { bytes: aCount(1) });
    const { checkSplittable, splitScan } = await loaded(import('../plan/splits.js'));
    checkSplittable(this.#setup.options);
    return this.#once((plan, run) => splitScan(plan, run, options?.bytes));
  }

  readonly #begin = (): Run => this.#setup.begin(this.stats);

  async #once<T>(work: (plan: PlannedQuery, run: Run) => Promise<T>): Promise<T> {
    return withRun(this.#begin(), async (run) => work(await this.#planFor(run), run));
  }

  #planFor(run: Run): Promise<PlannedQuery> {
    return this.#plan.get(run.signal, () => this.#setup.plan(run));
  }

  async #sourceFor(run: Run): Promise<ScanSource> {
    return { plan: await this.#planFor(run), begin: this.#begin };
  }

  /** The batches, in groups that were read together. */
  async *#batches(run: Run, use: Use = 'batches', plan?: LogicalPlan): AsyncGenerator<Iterable<DataBatch<Row>>> {
    const source = await this.#sourceFor(run);
    const delivery = new Delivery(this.#setup.options, run, use === 'count', source);
    for await (const group of execute(pushDown(plan ?? source.plan.plan, use), run)) {
      yield delivery.batchesOf(group) as Iterable<DataBatch<Row>>;
    }
    delivery.finish();
  }

  async #each(run: Run, use: Use, visit: (batch: DataBatch<Row>) => void): Promise<void> {
    for await (const batches of this.#batches(run, use)) {
      for (const batch of batches) visit(batch);
    }
  }

  async *#batchesOrOne(run: Run, use: Use): AsyncGenerator<Iterable<RecordBatch<Row>>> {
    let count = 0;
    function* counted(batches: Iterable<RecordBatch<Row>>): Generator<RecordBatch<Row>> {
      for (const batch of batches) {
        count++;
        yield batch;
      }
    }
    for await (const batches of this.#batches(run, use)) yield counted(batches);
    if (count > 0) return;
    const source = await this.#sourceFor(run);
    const { schema } = source.plan;
    const columns = schema.fields.map(({ type }) => emptyData(type));
    const origin = { modes: modesOf(source.plan), place: 'the empty batch', released: false, source };
    yield [new DataBatch({ schema, numRows: 0, columns, metadata: new Map(), origin, lease: new Lease() })];
  }

  async *#lastRows(count: number, run: Run, use: Use): AsyncGenerator<RecordBatch<Row>[]> {
    const [whole, { lastRows }] = await Promise.all([this.#sourceFor(run), loaded(import('./tail.js'))]);
    const begin = (): Run => run.fork();
    const scanOf = (options: Query, part: FragmentSet): LazyScan<Row> =>
      new LazyScan({ options, begin, plan: () => planQuery(options, part) });
    const read = (scan: LazyScan<Row>): AsyncIterable<RecordBatch> =>
      iterateRun(begin, (reading) => scan.#batchesOrOne(reading, use)) as AsyncIterable<RecordBatch>;
    const scanner: Scanner = {
      count: (options, part) => scanOf(options, part).countRows(),
      read: (options, part) => read(scanOf(options, part)),
      readAll: () => read(this),
    };
    for await (const batch of lastRows(count, whole, scanner, run)) yield [batch as RecordBatch<Row>];
  }

  async *#rows(run: Run): AsyncGenerator<Row[]> {
    for await (const batches of this.#batches(run, 'cells')) {
      for (const batch of batches) {
        batch.validate();
        for (let row = 0; row < batch.numRows; row += ROWS_AT_ONCE) yield batch.slice(row, row + ROWS_AT_ONCE).toRows();
        batch.release();
      }
    }
  }
}
