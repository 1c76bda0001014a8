// What the command needs beyond the public entry. It is no part of the package's interface, and it runs in a page too.

import { withRun } from '../async/iterate.js';
import { Run, type Stats } from '../async/run.js';
import { Dataset } from '../dataset/dataset.js';
import { membersOf } from '../dataset/open.js';
import type { Member } from '../dataset/plan.js';
import { type Description, describeInOrder, type WithCopy } from '../reader/describe-stream.js';
import { describeFile } from '../reader/info.js';
import { IndexedFile } from '../reader/seeking-reader.js';
import { ArrowObject } from '../reader/stored-object.js';
import { ObjectReader, type Reader } from '../scan/reader.js';
import { addressOf } from '../sources/address.js';
import type { ObjectInput, Source } from '../sources/source.js';
import type { Schema } from '../types/data-type.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import { type Context, contextOf, type DatasetOptions, type ReadOptions, type ScanOptions } from './options.js';

export { suggest } from '../arguments.js';
export { textBatch } from '../compute/text-batch.js';
export { chooseColumns } from '../decode/projection.js';
export { arrowError, errorAt, invalidArgument, printable, quote, spell } from '../errors.js';
export { DEFAULT_LIMITS } from '../limits.js';
export { addressOf, schemeOf } from '../sources/address.js';
export { extensionName, isFloat, isInteger, isText, uniqueNames, valueType } from '../types/data-type.js';
export { widenIndices } from '../write/ipc/output-schema.js';
export { cellRows } from '../write/text/cell-text.js';
export { plainNdjsonEncoder } from '../write/text/plain-json.js';
export type { Description, ObjectInput, WithCopy };

/** One of the files behind some inputs. */
export interface InputFile {
  /** As in messages and the `fileName` column. */
  readonly name: string;
  /** Its path or URL. A stream in hand has none. */
  readonly address: string | undefined;
}

/** The bytes of a file that can seek. */
export interface SeekableFile extends Source {
  readonly schema: Schema;
}

/** Lists, describes and scans files. All of these share what has been fetched, and count it in `stats`. */
export class Inputs {
  readonly #context: Context;
  readonly #run = new Run();
  readonly #readsOnce: (input: ObjectInput) => boolean;
  readonly #members = new WeakMap<InputFile, Member>();

  /** `readsOnce` tells the inputs that a look would use up, such as the path of a pipe. */
  constructor(options: ReadOptions, readsOnce: (input: ObjectInput) => boolean) {
    this.#context = contextOf(options);
    this.#readsOnce = readsOnce;
  }

  /** The reads of everything here. Rows are counted by each scan. */
  get stats(): Stats {
    return this.#run.stats;
  }

  /** Whether any scan has met a compressed batch. */
  get sawCompression(): boolean {
    return this.#context.sawCompression;
  }

  /** The files behind paths, folders, globs, URLs and streams, in order. */
  async list(inputs: readonly ObjectInput[], { hive }: Pick<DatasetOptions, 'hive'>): Promise<InputFile[]> {
    const list = (some: readonly ObjectInput[]): Promise<Member[]> =>
      membersOf(some, { hive }, this.#context, this.#run);
    // Listing opens an input to see whether it is a folder, which would use a pipe up.
    const listOne = async (input: ObjectInput): Promise<Member[]> => {
      if (!this.#readsOnce(input)) return list([input]);
      const object = new ArrowObject(input, this.#context);
      return [{ object, name: object.name, partition: new Map() }];
    };
    const members = inputs.some(this.#readsOnce) ? (await Promise.all(inputs.map(listOne))).flat() : await list(inputs);
    return members.map((member) => {
      const file = { name: member.name, address: addressOf(member.object.input) };
      this.#members.set(file, member);
      return file;
    });
  }

  /** The files as one table. */
  scan(files: readonly InputFile[], options: ScanOptions & DatasetOptions): Scan {
    const members = files.map((file) => this.#memberOf(file));
    const addsNothing = options.fileName === undefined && typeof options.schema !== 'object';
    if (members.length === 1 && members[0].partition.size === 0 && addsNothing) return this.scanFile(files[0], options);
    return this.#scanOf(options, () => new Dataset({ members, options, context: this.#context }));
  }

  /** The way to scan some of the files, with the columns, folder keys and types of them all. */
  async partsOf(
    files: readonly InputFile[],
    options: DatasetOptions,
  ): Promise<(some: readonly InputFile[], options: ScanOptions) => Scan> {
    const schema = await this.scan(files, { ...options, fileName: undefined }).schema();
    return (some, selection) => this.scan(some, { ...selection, ...options, schema });
  }

  /** One file as it is stored, with no columns from its folders. */
  scanFile(file: InputFile, options: ScanOptions): Scan {
    return this.#scanOf(options, () => new ObjectReader(this.#memberOf(file).object, options, this.#context));
  }

  /** From the headers alone. A file whose footer is out of reach is described from the copy that `withCopy` makes. */
  async describe(file: InputFile, withCopy: WithCopy): Promise<Description> {
    const { object } = this.#memberOf(file);
    try {
      return await this.#describe(object, withCopy, this.#run);
    } catch (error) {
      throw object.placed(error);
    }
  }

  /** Whether a scan of the file can go straight to any row. */
  canSeek(file: InputFile): Promise<boolean> {
    const { object } = this.#memberOf(file);
    return withRun(this.#run.fork(), async (run) => (await object.open(run)) instanceof IndexedFile);
  }

  /** Undefined where the file cannot seek. It stays open until `close`. */
  async openSeekable(file: InputFile): Promise<SeekableFile | undefined> {
    const contents = await this.#memberOf(file).object.open(this.#run);
    if (!(contents instanceof IndexedFile)) return undefined;
    const { source } = contents.fetcher;
    return {
      schema: contents.stored.schema,
      size: source.size,
      read: (offset, length, { signal }) =>
        withRun(this.#run.fork().follow(signal), async (run) => {
          const bytes = new Uint8Array(length);
          await source.readInto(bytes, offset, run);
          return bytes;
        }),
    };
  }

  /** Drops what has been fetched of a file, so that memory stays flat over many. */
  forget(file: InputFile): void {
    this.#memberOf(file).object.forget();
  }

  close(): Promise<void> {
    return this.#run.end();
  }

  #memberOf(file: InputFile): Member {
    return this.#members.get(file) as Member;
  }

  #scanOf(options: ScanOptions, reader: () => Reader): Scan {
    return new LazyScan({ options, reader: async () => reader(), begin: () => new Run(this.stats) });
  }

  async #describe(object: ArrowObject, withCopy: WithCopy, parent: Run): Promise<Description> {
    const byFooter = async (run: Run): Promise<Description | undefined> => {
      const contents = await object.open(run);
      if (!(contents instanceof IndexedFile)) return undefined;
      const { stored, index } = contents;
      const format = index.headers ? 'feather' : 'file';
      return { format, schema: stored.schema, footerMetadata: index.metadata, ...(await describeFile(contents, run)) };
    };
    const inOrder = async (run: Run): Promise<Description> => {
      const source = await this.#context.storage.open(object.input, run);
      run.defer(() => source.close());
      return describeInOrder(source, this.#context, run, (chunks) =>
        withCopy(chunks, (path) => this.#describe(new ArrowObject(path, this.#context), withCopy, new Run())),
      );
    };
    const found = this.#readsOnce(object.input) ? undefined : await withRun(parent.fork(), byFooter);
    return found ?? withRun(parent.fork(), inOrder);
  }
}
