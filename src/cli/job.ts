import { LazyScan } from '../api/lazy-scan.js';
import { type Context, contextOf } from '../api/options.js';
import { Run } from '../async/run.js';
import { Dataset } from '../dataset/dataset.js';
import { membersOf } from '../dataset/open.js';
import type { Member } from '../dataset/plan.js';
import { invalidArgument } from '../errors.js';
import { type ReadOptions, type Scan, type ScanOptions, scan } from '../node.js';
import { ArrowObject } from '../reader/stored-object.js';
import { ObjectReader } from '../scan/reader.js';
import { printNote } from './failure.js';
import type { Flags } from './flags.js';
import { inputOf, readsOnce, STANDARD_STREAM } from './inputs.js';
import { type Chunks, write } from './output/stdout.js';
import { ProgressBar } from './progress.js';
import { counted, formatBytes } from './text.js';

/** Keeps memory flat for a file that is one huge batch. */
const BATCH_ROWS = 2 ** 17;

/** One use of a subcommand: its inputs and flags, its scans, and what they add up to. */
export class Job {
  readonly names: readonly string[];
  readonly flags: Flags;
  readonly context: Context;
  /** Counts the reads of `files()` and of the scans that go through them. */
  readonly run = new Run();
  readonly progress = new ProgressBar();
  /** `--columns`, with positions as numbers. */
  columns: ScanOptions['columns'];
  readonly #scans: Scan[] = [];
  #files: Member[] | undefined;

  constructor(names: readonly string[], flags: Flags) {
    const standardInputs = names.filter((name) => name === STANDARD_STREAM).length;
    if (standardInputs > 1) throw invalidArgument('standard input (-) can be read only once');
    if (standardInputs && process.stdin.isTTY) throw invalidArgument('standard input (-) is a terminal; pipe data in');
    this.names = names;
    this.flags = flags;
    this.context = contextOf(this.#readOptions);
    this.columns = flags.columns;
  }

  async perform(work: (job: Job) => Promise<void>): Promise<void> {
    const started = performance.now();
    this.progress.arm();
    try {
      await this.#resolvePositions();
      await work(this);
    } finally {
      this.progress.hide();
      await this.run.end();
      if (this.names.includes(STANDARD_STREAM)) process.stdin.destroy();
    }
    if (this.flags.stats) this.#printStats(performance.now() - started);
  }

  /** The files behind the inputs. Later scans go through them, so that they share what has been fetched. */
  async files(): Promise<readonly Member[]> {
    const list = (names: readonly string[]): Promise<Member[]> =>
      membersOf(names, { hive: this.flags.hive }, this.context, this.run);
    // Listing opens an input to see whether it is a folder, which would use a pipe up.
    const listOne = async (name: string): Promise<Member[]> => {
      if (!readsOnce(inputOf(name))) return list([name]);
      const object = new ArrowObject(inputOf(name), this.context);
      return [{ object, name: object.name, partition: new Map() }];
    };
    this.#files ??= this.readsOnce ? (await Promise.all(this.names.map(listOne))).flat() : await list(this.names);
    return this.#files;
  }

  get readsOnce(): boolean {
    return this.names.map(inputOf).some(readsOnce);
  }

  /** A scan of all the inputs as the flags describe it, with `changes`. */
  scan(changes: ScanOptions = {}): Scan {
    const { schema, hive, fileName } = this.flags;
    const options = { ...this.#scanOptions, ...changes, schema, hive, fileName };
    const { context } = this;
    const members = this.#files;
    if (!members) {
      const inputs = this.names.map(inputOf);
      return this.#keep(scan(inputs.length > 1 ? inputs : inputs[0], { ...options, ...this.#readOptions }));
    }
    const isOneFile = members.length === 1 && members[0].partition.size === 0 && fileName === undefined;
    if (isOneFile) return this.scanFile(members[0], changes);
    const reader = async (): Promise<Dataset> => new Dataset({ members, options, context });
    return this.#keep(new LazyScan({ options, reader, begin: () => new Run(this.run.stats) }));
  }

  scanFile({ object }: Member, changes: ScanOptions = {}): Scan {
    const options = { ...this.#scanOptions, ...changes };
    const reader = async (): Promise<ObjectReader> => new ObjectReader(object, options, this.context);
    return this.#keep(new LazyScan({ options, reader, begin: () => new Run(this.run.stats) }));
  }

  /** Writes to stdout. Where that is the terminal too, the first output takes the progress bar's place. */
  async print(chunks: Chunks): Promise<void> {
    for await (const chunk of chunks) {
      if (process.stdout.isTTY) this.progress.hide();
      await write(chunk);
    }
  }

  get #readOptions(): ReadOptions {
    const { values, recover, max, header, anonymous, requesterPays, retries, timeout } = this.flags;
    return {
      values,
      recover,
      limits: max,
      http: { headers: header, retries, timeout },
      s3: { anonymous, requesterPays },
    };
  }

  get #scanOptions(): ScanOptions {
    const { where, offset, limit, take, rowIndex, batchSize = BATCH_ROWS } = this.flags;
    const onProgress: ScanOptions['onProgress'] = (progress) => {
      const bytesRead = this.run.stats.bytesRead + (this.#scans.at(-1)?.stats.bytesRead ?? 0);
      this.progress.update({ ...progress, bytesRead });
    };
    return { columns: this.columns, where: where?.filter, offset, limit, take, rowIndex, batchSize, onProgress };
  }

  /** Digits in `--columns` are a position, unless a column has that name. */
  async #resolvePositions(): Promise<void> {
    const { columns } = this.flags;
    const isDigits = (key: string): boolean => /^\d+$/.test(key);
    if (!columns?.some(isDigits)) return;
    await this.files();
    const { fields } = await this.scan({ columns: undefined, rowIndex: undefined }).schema();
    const names = new Set(fields.map(({ name }) => name));
    this.columns = columns.map((key) => (isDigits(key) && !names.has(key) ? Number(key) : key));
  }

  #keep(made: Scan): Scan {
    this.#scans.push(made);
    return made;
  }

  #printStats(milliseconds: number): void {
    const all = [this.run, ...this.#scans];
    const [bytes, requests, rows] = (['bytesRead', 'requests', 'rows'] as const).map((key) =>
      all.reduce((sum, { stats }) => sum + stats[key], 0),
    );
    const read = `${bytes} bytes (${formatBytes(bytes)}) read in ${counted(requests, 'request')}`;
    printNote(`${read}, ${counted(rows, 'row')} decoded, ${Math.round(milliseconds)} ms`);
  }
}
