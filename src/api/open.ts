/// <reference lib="esnext.disposable" preserve="true" />
import { checkArgument, checkOptions, rule } from '../arguments.js';
import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import { datasetOfOne } from '../dataset/dataset.js';
import { FileFragment } from '../dataset/file-fragment.js';
import { type Input, isPattern, isSplit } from '../dataset/input.js';
import { needsFooter, StoredObject } from '../dataset/stored-object.js';
import { aColumnList } from '../decode/options.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { describeFile, type FileInfo } from '../formats/ipc/info.js';
import type { SeekingReader } from '../formats/ipc/seeking-reader.js';
import { addressOf, FolderError, isReadOnce } from '../io/open.js';
import type { ObjectInput } from '../io/source.js';
import type { Range } from '../ranges.js';
import { withRun } from '../runtime/iterate.js';
import { Run } from '../runtime/run.js';
import type { Schema } from '../types/data-type.js';
import { Handle } from './handle.js';
import type { Scan } from './lazy-scan.js';
import { aSignal, READ_RULES, type ReadOptions, type ScanOptions } from './options.js';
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
  /** Asks the store whether the file is still the one that was opened. */
  changed(): Promise<boolean>;
  /** Fails the scans that are still running. */
  close(): Promise<void>;
}

/** Reads a file's trailer, or finds every header of a stream. It takes input that can seek. */
export async function open<Row = UnknownRow>(input: Input, options?: ReadOptions): Promise<ArrowFile<Row>> {
  checkOptions(options, READ_RULES);
  if (Array.isArray(input)) throw invalidArgument('open takes one file; use scan or openDataset to read a list as one');
  if (isSplit(input)) throw needsFooter('the input is a split');
  if (isReadOnce(input)) {
    if (input instanceof Promise) input.catch(() => {});
    throw needsFooter('the input can be read only once');
  }
  const handle = new Handle(snapshot(options));
  const object = new StoredObject(input as ObjectInput, handle.context, true);
  const { life } = handle;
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

  handle.watch([new FileFragment(object)]);

  const scanOf = (scanOptions: ScanOptions | undefined, batches?: Range): Scan<Row> =>
    handle.scan(datasetOfOne(new FileFragment(object, { batches }), file.stored, handle.context), scanOptions);

  return {
    schema: file.stored.schema,
    numBatches,
    metadata: file.table.metadata,
    scan: (scanOptions) => scanOf(scanOptions),
    async batch(index, batchOptions) {
      checkArgument('index', index, rule('a whole number', Number.isInteger));
      checkOptions(batchOptions, { columns: aColumnList, signal: aSignal });
      if (index >= 0 && index < numBatches)
        for await (const batch of scanOf(batchOptions, [index, index + 1])) return batch;
      throw object.placed(
        new ArrowError('OUT_OF_RANGE', `there is no batch ${index}; there are ${numBatches}, from 0`),
      );
    },
    info: () =>
      withRun(life.fork(), (run) => describeFile(file, run)).catch((error) => {
        throw object.placed(error);
      }),
    ...handle.members(object.placed(invalidArgument('the file is closed; open it again'))),
  } as ArrowFile<Row>;
}
