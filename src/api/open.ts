/// <reference lib="esnext.disposable" preserve="true" />
import { checkArgument, checkOptions, rule } from '../arguments.js';
import { withRun } from '../async/iterate.js';
import { Run } from '../async/run.js';
import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import { datasetOfOne, fragmentOf } from '../dataset/dataset.js';
import { type Input, isPattern, isSplit } from '../dataset/input.js';
import { aColumnList } from '../decode/options.js';
import { ArrowError, invalidArgument } from '../errors.js';
import type { Range } from '../ranges.js';
import { describeFile, type FileInfo } from '../reader/info.js';
import { RecentBuffers } from '../reader/recent-buffers.js';
import type { SeekingReader } from '../reader/seeking-reader.js';
import { needsFooter, StoredObject } from '../reader/stored-object.js';
import { planScan } from '../scan/plan.js';
import { NETWORK_COST } from '../sources/costs.js';
import { addressOf, FolderError, isReadOnce } from '../sources/open.js';
import type { ObjectInput } from '../sources/source.js';
import type { Schema } from '../types/data-type.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import {
  aSignal,
  checkScanOptions,
  contextOf,
  READ_RULES,
  type ReadOptions,
  SCAN_RULES,
  type ScanOptions,
} from './options.js';
import { snapshot } from './snapshot.js';

/** An open file. Its scans share the trailer, the headers and the dictionaries. */
export interface ArrowFile<Row = UnknownRow> extends AsyncDisposable {
  readonly schema: Schema;
  readonly numBatches: number;
  /** The footer's own. */
  readonly metadata: ReadonlyMap<string, string>;
  scan(options?: ScanOptions): Scan<Row>;
  batch(index: number, options?: Pick<ScanOptions, 'columns' | 'signal'>): Promise<RecordBatch<Row>>;
  /** From the headers alone. */
  info(): Promise<FileInfo>;
  /** Fails the scans that are still running. */
  close(): Promise<void>;
}

/** Reads a file's trailer, and nothing else. It takes input that can seek. */
export async function open<Row = UnknownRow>(input: Input, options?: ReadOptions): Promise<ArrowFile<Row>> {
  checkOptions(options, READ_RULES);
  if (Array.isArray(input)) throw invalidArgument('open takes one file; use scan to read a list as one');
  if (isSplit(input)) throw needsFooter('the input is a split');
  if (isReadOnce(input)) {
    if (input instanceof Promise) input.catch(() => {});
    throw needsFooter('the input can be read only once');
  }
  const context = contextOf(snapshot(options));
  const recent = new RecentBuffers(context.costOf(NETWORK_COST).readAhead);
  const object = new StoredObject(input as ObjectInput, context, recent);
  const life = new Run();
  let file: SeekingReader;
  try {
    file = await withRun(new Run().follow(options?.signal), async (opening) => {
      await object.open(opening);
      return (await object.open(life)) as SeekingReader;
    });
  } catch (error) {
    await life.end();
    const isMissing = error instanceof ArrowError && error.code === 'NOT_FOUND';
    if (isMissing && isPattern(addressOf(input))) throw object.placed(new FolderError());
    throw object.placed(error);
  }
  const numBatches = file.table.recordBatches.length;

  const scanOf = (scanOptions: ScanOptions = {}, batches?: Range): Scan<Row> =>
    new LazyScan({
      options: scanOptions,
      plan: () => planScan(scanOptions, datasetOfOne({ ...fragmentOf(object), batches }, file.stored)),
      begin(stats) {
        checkScanOptions(scanOptions, SCAN_RULES);
        return life.fork(stats).follow(scanOptions.signal);
      },
    });

  const close = async (): Promise<void> => {
    await life.end(object.placed(invalidArgument('the file is closed; open it again')));
    recent.clear();
    context.pool.clear();
  };

  return {
    schema: file.stored.schema,
    numBatches,
    metadata: file.table.metadata,
    scan: (scanOptions) => scanOf(snapshot(scanOptions)),
    async batch(index, batchOptions) {
      checkArgument('index', index, rule('a whole number', Number.isInteger));
      checkOptions(batchOptions, { columns: aColumnList, signal: aSignal });
      if (index >= 0 && index < numBatches)
        for await (const batch of scanOf(snapshot(batchOptions), [index, index + 1])) return batch;
      throw object.placed(
        new ArrowError('OUT_OF_RANGE', `there is no batch ${index}; there are ${numBatches}, from 0`),
      );
    },
    info: () =>
      withRun(life.fork(), (run) => describeFile(file, run)).catch((error) => {
        throw object.placed(error);
      }),
    close,
    // Where the symbol is missing, this is the key that compilers of `await using` fall back to.
    [(Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')) as typeof Symbol.asyncDispose]: close,
  } as ArrowFile<Row>;
}
