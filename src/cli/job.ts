import { type InputFile, Inputs, type SinkOptions } from '../api/inner.js';
import { type DatasetOptions, type ReadOptions, type Scan, type ScanOptions, type Schema, scan } from '../node.js';
import { printNote, usageError } from './failure.js';
import type { Flags } from './flags.js';
import { inputOf, readsOnce, STANDARD_STREAM, statOf } from './inputs.js';
import type { Batches } from './output/rows.js';
import { type Chunks, write } from './output/stdout.js';
import { ProgressBar } from './progress.js';
import { counted, formatBytes } from './text.js';

/** Keeps memory flat for a file that is one huge batch. */
const BATCH_ROWS = 2 ** 17;

const isDigits = (key: string): boolean => /^\d+$/.test(key);

/** Digits in `--columns` are a position, unless a column has that name. */
export function withPositions(columns: readonly string[], { fields }: Schema): ScanOptions['columns'] {
  const names = new Set(fields.map(({ name }) => name));
  return columns.map((key) => (isDigits(key) && !names.has(key) ? Number(key) : key));
}

/** One use of a subcommand: its inputs and flags, its scans, and what they add up to. */
export class Job {
  readonly names: readonly string[];
  readonly flags: Flags;
  /** Counts the reads of `files()` and of the scans that go through them. */
  readonly inputs: Inputs;
  readonly progress = new ProgressBar();
  /** `--columns`, with positions as numbers. */
  columns: ScanOptions['columns'];
  /** `--row-index`, or a name of the command's own where it needs the numbers itself. */
  rowIndex: string | undefined;
  readonly #scans: Scan[] = [];
  readonly #warnings = new Set<string>();
  #files: InputFile[] | undefined;

  constructor(names: readonly string[], flags: Flags) {
    const standardInputs = names.filter((name) => name === STANDARD_STREAM).length;
    if (standardInputs > 1) throw usageError('standard input (-) can be read only once');
    if (standardInputs && process.stdin.isTTY) throw usageError('standard input (-) is a terminal; pipe data in');
    // The parser takes a negative number for an input, which would fail only after the rows of those before it.
    const count = names.find((name) => /^-\d+$/.test(name) && !statOf(name));
    if (count) throw usageError(`unknown option '${count}'; for that many rows, write -n ${count.slice(1)}`);
    this.names = names;
    this.flags = flags;
    this.inputs = new Inputs(this.readOptions, readsOnce);
    this.columns = flags.columns;
    this.rowIndex = flags.rowIndex;
  }

  async perform(work: (job: Job) => Promise<void>): Promise<void> {
    const started = performance.now();
    this.progress.arm();
    try {
      await this.#resolvePositions();
      await work(this);
    } finally {
      this.progress.hide();
      await this.inputs.close();
      if (this.names.includes(STANDARD_STREAM)) process.stdin.destroy();
    }
    if (this.flags.stats) this.#printStats(performance.now() - started);
  }

  /** The files behind the inputs. Later scans go through them, so that they share what has been fetched. */
  async files(): Promise<readonly InputFile[]> {
    this.#files ??= await this.inputs.list(this.names.map(inputOf), { hive: this.flags.hive });
    return this.#files;
  }

  get readsOnce(): boolean {
    return this.names.map(inputOf).some(readsOnce);
  }

  /** A scan of all the inputs as the flags describe it, with `changes`. */
  scan(changes: ScanOptions = {}): Scan {
    const options = { ...this.#scanOptions, ...changes, ...this.#datasetOptions };
    if (this.#files) return this.#keep(this.inputs.scan(this.#files, options));
    const inputs = this.names.map(inputOf);
    return this.#keep(scan(inputs.length > 1 ? inputs : inputs[0], { ...options, ...this.readOptions }));
  }

  /** The way to `scan` some of the files, with the columns of them all. */
  async parts(): Promise<(files: readonly InputFile[], changes: ScanOptions) => Scan> {
    const scanPart = await this.inputs.partsOf(await this.files(), this.#datasetOptions);
    return (files, changes) => this.#keep(scanPart(files, { ...this.#scanOptions, ...changes }));
  }

  scanFile(file: InputFile, changes: ScanOptions = {}): Scan {
    return this.#keep(this.inputs.scanFile(file, { ...this.#scanOptions, ...changes }));
  }

  /** A scan's batches, to be printed. Only Arrow output needs whole dictionaries. */
  batchesOf(rows: Scan): Batches {
    return this.flags.format === 'arrow' ? rows.stream() : rows.streamOfCells();
  }

  /** Writes to stdout. Where that is the terminal too, the first output takes the progress bar's place. */
  async print(chunks: Chunks): Promise<void> {
    for await (const chunk of chunks) {
      if (process.stdout.isTTY) this.progress.hide();
      await write(chunk);
    }
  }

  /** For an output. `--header` and `--anonymous` are meant for the inputs, which may be elsewhere. */
  get sinkOptions(): SinkOptions {
    const { http, s3, onWarning } = this.readOptions;
    return { http: { ...http, headers: undefined }, s3: { ...s3, anonymous: undefined }, onWarning };
  }

  get readOptions(): ReadOptions {
    const { values, recover, max, header, anonymous, requesterPays, retries, timeout } = this.flags;
    return {
      values,
      recover,
      index: this.flags.indexFrom ?? (this.flags.sidecar || (this.flags.index === false ? false : undefined)),
      limits: max,
      http: { headers: header, retries, timeout },
      s3: { anonymous, requesterPays, instanceMetadata: this.flags.instanceMetadata },
      onWarning: ({ message }) => {
        if (this.#warnings.has(message)) return;
        this.#warnings.add(message);
        this.progress.hide();
        printNote(`warning: ${message}`);
      },
    };
  }

  get #datasetOptions(): DatasetOptions {
    const { schema, hive, fileName } = this.flags;
    return { schema, hive, fileName };
  }

  get #scanOptions(): ScanOptions {
    const { range, where, orderBy, offset, limit, take, batchSize = BATCH_ROWS } = this.flags;
    const { columns, rowIndex } = this;
    const onProgress: ScanOptions['onProgress'] = (progress) => {
      const bytesRead = this.inputs.stats.bytesRead + (this.#scans.at(-1)?.stats.bytesRead ?? 0);
      this.progress.update({ ...progress, bytesRead });
    };
    return { columns, range, where: where?.filter, orderBy, offset, limit, take, rowIndex, batchSize, onProgress };
  }

  async #resolvePositions(): Promise<void> {
    const { columns } = this.flags;
    if (!columns?.some(isDigits)) return;
    await this.files();
    this.columns = withPositions(columns, await this.scan({ columns: undefined, rowIndex: undefined }).schema());
  }

  #keep(made: Scan): Scan {
    this.#scans.push(made);
    return made;
  }

  #printStats(milliseconds: number): void {
    const all = [this.inputs, ...this.#scans];
    const [bytes, requests, rows] = (['bytesRead', 'requests', 'rows'] as const).map((key) =>
      all.reduce((sum, { stats }) => sum + stats[key], 0),
    );
    const read = `${bytes} bytes (${formatBytes(bytes)}) read in ${counted(requests, 'request')}`;
    printNote(`${read}, ${counted(rows, 'row')} decoded, ${Math.round(milliseconds)} ms`);
  }
}
