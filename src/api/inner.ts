// What the command, with its viewer's page, needs beyond the public entry. It is no part of the package's interface.

import { type FragmentSet as Dataset, type DatasetOptions, datasetOfOne, withFragments } from '../dataset/dataset.js';
import { FileFragment as Fragment } from '../dataset/file-fragment.js';
import { listFragments } from '../dataset/inputs.js';
import { StoredObject } from '../dataset/stored-object.js';
import { unifyFragments } from '../dataset/unified.js';
import { ArrowError } from '../errors.js';
import type { Context } from '../formats/context.js';
import { type Description, describeInOrder, endsInsideMessage, type WithCopy } from '../formats/ipc/describe-stream.js';
import { describeFile } from '../formats/ipc/info.js';
import { SeekingReader } from '../formats/ipc/seeking-reader.js';
import { StreamReader, seekingReaderOf } from '../formats/ipc/stream/stream-reader.js';
import { addressOf } from '../io/address.js';
import type { ObjectInput } from '../io/source.js';
import { planQuery } from '../plan/plan.js';
import { withRun } from '../runtime/iterate.js';
import { Run, type Stats } from '../runtime/run.js';
import type { IndexChecker, IndexReport } from './index-report.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import { contextOf, type ReadOptions, type ScanOptions } from './options.js';
import type { WriteIndexOptions, WrittenIndex } from './write-index.js';

export { chooseColumns } from '../decode/projection.js';
export { addressOf, inputName, schemeOf } from '../io/address.js';
export { openSink, type SinkOptions } from '../io/sink.js';
export { abortable } from '../runtime/abort.js';
export { needsWiderIndices, widenIndices } from '../write/ipc/output-schema.js';
export { type MeteredDataset, openMetered } from './open-metered.js';
export type { Description, IndexReport, LazyScan, ObjectInput, WithCopy };

/** One of the files behind some inputs. */
export interface InputFile {
  /** As in messages and the `fileName` column. */
  readonly name: string;
  /** Its path or URL. A stream in hand has none. */
  readonly address: string | undefined;
}

/** Lists, describes and scans files. All of these share what has been fetched, and count it in `stats`. */
export class Inputs {
  readonly #options: ReadOptions;
  /** The keys of the metadata in the footers that have been read. */
  readonly footerKeys = new Set<string>();
  readonly #context: Context;
  readonly #run = new Run();
  readonly #readsOnce: (input: ObjectInput) => boolean;
  readonly #fragments = new WeakMap<InputFile, Fragment>();
  #sawCompression = false;
  #checker: IndexChecker | undefined;

  /** `readsOnce` tells the inputs that a look would use up, such as the path of a pipe. */
  constructor(options: ReadOptions, readsOnce: (input: ObjectInput) => boolean) {
    this.#options = options;
    const onFooter: Context['onFooter'] = (metadata) => {
      for (const key of metadata.keys()) this.footerKeys.add(key);
    };
    this.#context = { ...contextOf(options), onFooter, onCompressed: () => (this.#sawCompression = true) };
    this.#readsOnce = readsOnce;
  }

  /** The reads of everything here. Rows are counted by each scan. */
  get stats(): Stats {
    return this.#run.stats;
  }

  /** Whether any scan has met a compressed batch. */
  get sawCompression(): boolean {
    return this.#sawCompression;
  }

  /** The files behind paths, folders, globs, URLs and streams, in order. */
  async list(inputs: readonly ObjectInput[], { hive }: Pick<DatasetOptions, 'hive'>): Promise<InputFile[]> {
    const list = (some: readonly ObjectInput[]): Promise<Fragment[]> =>
      listFragments(some, { hive }, this.#context, this.#run);
    // Listing opens an input to see whether it is a folder, which would use a pipe up.
    const listOne = async (input: ObjectInput): Promise<Fragment[]> => {
      if (!this.#readsOnce(input)) return list([input]);
      return [new Fragment(new StoredObject(input, this.#context))];
    };
    const fragments = inputs.some(this.#readsOnce)
      ? (await Promise.all(inputs.map(listOne))).flat()
      : await list(inputs);
    return fragments.map((fragment) => {
      const file = { name: fragment.name, address: addressOf(fragment.object.input) };
      this.#fragments.set(file, fragment);
      return file;
    });
  }

  /** The files as one table. */
  scan(files: readonly InputFile[], options: ScanOptions & DatasetOptions): Scan {
    return this.#scanOf(options, (run) => this.#datasetOf(files, options, run));
  }

  /** The way to scan some of the files, with the columns, folder keys and types of them all. */
  async partsOf(
    files: readonly InputFile[],
    options: DatasetOptions,
  ): Promise<(some: readonly InputFile[], options: ScanOptions) => Scan> {
    const dataset = await withRun(this.#run.fork(), (run) => this.#datasetOf(files, options, run));
    return (some, selection) =>
      this.#scanOf(selection, async () =>
        withFragments(
          dataset,
          some.map((file) => this.#fragmentOf(file)),
        ),
      );
  }

  /** One file as it is stored, with no columns from its folders, and no header from an index. */
  scanFile(file: InputFile, options: ScanOptions): Scan {
    const fragment = new Fragment(this.#withoutIndex(this.#fragmentOf(file).object));
    return this.#scanOf(options, (run) => storedDataset(fragment, run));
  }

  /** From the headers alone. A file whose footer is out of reach is described from the copy that `withCopy` makes. */
  async describe(file: InputFile, withCopy: WithCopy): Promise<Description> {
    const { object } = this.#fragmentOf(file);
    try {
      return await this.#describe(object, withCopy, this.#run);
    } catch (error) {
      throw object.placed(error);
    }
  }

  /** Undefined where the file has none. */
  async describeIndex(file: InputFile): Promise<IndexReport | undefined> {
    const { object } = this.#fragmentOf(file);
    if (!object.found.index && !object.found.passedOver) return undefined;
    return (await import('./index-report.js')).reportIndex(object);
  }

  /** Whether the file has an index. It fails where that is stale, damaged or untrue. */
  async checkIndex(file: InputFile): Promise<boolean> {
    const { object } = this.#fragmentOf(file);
    if (this.#readsOnce(object.input) || this.#context.index === false) return false;
    return withRun(this.#run.fork(), async (run) => {
      await object.open(run);
      if (!object.found.index && !object.found.passedOver) return false;
      this.#checker ??= new (await import('./index-report.js')).IndexChecker(this.#run);
      return this.#checker.check(object, this.#withoutIndex(object), run);
    });
  }

  async writeIndexes(inputs: readonly ObjectInput[], options: WriteIndexOptions): Promise<WrittenIndex[]> {
    const { writeIndexes } = await import('./write-index.js');
    return withRun(this.#run.fork(), (run) => writeIndexes(inputs, { ...this.#options, ...options }, run));
  }

  /** Whether a scan of the file can go straight to any row. */
  canSeek(file: InputFile): Promise<boolean> {
    const { object } = this.#fragmentOf(file);
    return withRun(this.#run.fork(), async (run) => {
      const reader = await object.open(run);
      return reader instanceof StreamReader ? reader.seeksCheaply(run) : reader instanceof SeekingReader;
    });
  }

  /** Drops what has been fetched of a file, so that memory stays flat over many. */
  forget(file: InputFile): void {
    this.#fragmentOf(file).object.forget();
  }

  close(): Promise<void> {
    return this.#run.end();
  }

  #withoutIndex(object: StoredObject): StoredObject {
    if (this.#readsOnce(object.input)) return object;
    return new StoredObject(object.input, { ...this.#context, index: false });
  }

  #fragmentOf(file: InputFile): Fragment {
    return this.#fragments.get(file) as Fragment;
  }

  #datasetOf(files: readonly InputFile[], options: DatasetOptions, run: Run): Promise<Dataset> {
    const fragments = files.map((file) => this.#fragmentOf(file));
    const addsNothing = options.fileName === undefined && typeof options.schema !== 'object';
    const isPlain = fragments.length === 1 && fragments[0].partition.size === 0 && addsNothing;
    return isPlain
      ? storedDataset(fragments[0], run)
      : unifyFragments({ fragments, context: this.#context }, options, run);
  }

  #scanOf(options: ScanOptions, openDataset: (run: Run) => Promise<Dataset>): Scan {
    return new LazyScan({
      options,
      plan: async (run) => planQuery(options, await openDataset(run)),
      begin: () => new Run(this.stats),
    });
  }

  async #describe(object: StoredObject, withCopy: WithCopy, parent: Run): Promise<Description> {
    const byTable = async (run: Run): Promise<Description | undefined> => {
      const reader = await seekingReaderOf(await object.open(run), run).catch((error) => {
        throw error instanceof ArrowError && error.code === 'TRUNCATED' ? endsInsideMessage() : error;
      });
      if (!reader) return undefined;
      const { stored, table } = reader;
      return {
        format: table.format,
        schema: stored.schema,
        footerMetadata: table.metadata,
        ...(await describeFile(reader, run)),
      };
    };
    const inOrder = async (run: Run): Promise<Description> => {
      const source = await this.#context.storage.open(object.input, run);
      run.defer(() => source.close());
      return describeInOrder(source, this.#context, run, (chunks) =>
        withCopy(chunks, (path) => this.#describe(new StoredObject(path, this.#context), withCopy, new Run())),
      );
    };
    const found = this.#readsOnce(object.input) ? undefined : await withRun(parent.fork(), byTable);
    return found ?? withRun(parent.fork(), inOrder);
  }
}

async function storedDataset(fragment: Fragment, run: Run): Promise<Dataset> {
  return datasetOfOne(fragment, (await fragment.object.open(run)).stored, fragment.object.context);
}
