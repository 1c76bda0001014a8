import {
  type DatasetOptions,
  type Input,
  type ReadEvent,
  type ReadOptions,
  type Scan,
  type ScanOptions,
  type Schema,
  scan,
} from '../node.js';
import { printNote, usageError } from './failure.js';
import type { Flags } from './flags.js';
import { inputOf, readsOnce, STANDARD_STREAM, statOf } from './inputs.js';
import { outputHeaders } from './output/headers.js';
import { type OutputChunks, write } from './output/stdout.js';
import { ProgressBar } from './progress.js';
import { counted, formatBytes } from './text.js';

/** Keeps memory flat for a file that is one huge batch. */
const BATCH_ROWS = 2 ** 17;

const isDigits = (key: string): boolean => /^\d+$/.test(key);

/** Digits in `--columns` are a position, unless a column has that name. */
export function withPositions(columns: readonly string[], { fields }: Schema): (string | number)[] {
  const names = new Set(fields.map(({ name }) => name));
  return columns.map((key) => (isDigits(key) && !names.has(key) ? Number(key) : key));
}

/** One use of a subcommand: its inputs and flags, its scans, and what they add up to. */
export class Job {
  readonly names: readonly string[];
  readonly flags: Flags;
  readonly progress = new ProgressBar();
  /** What has been read. The rows of scans are added at the end. */
  readonly stats = { requests: 0, bytesRead: 0, rows: 0 };
  /** A subcommand that needs to hear of the reading sets this before it starts any. */
  onEvent: ((event: ReadEvent) => void) | undefined;
  readonly #scans: Scan[] = [];
  readonly #warnings = new Set<string>();

  constructor(names: readonly string[], flags: Flags) {
    const standardInputs = names.filter((name) => name === STANDARD_STREAM).length;
    if (standardInputs > 1) throw usageError('standard input (-) can be read only once');
    if (standardInputs && process.stdin.isTTY) throw usageError('standard input (-) is a terminal; pipe data in');
    // The parser takes a negative number for an input, which would fail only after the rows of those before it.
    const count = names.find((name) => /^-\d+$/.test(name) && !statOf(name));
    if (count) throw usageError(`unknown option '${count}'; for that many rows, write -n ${count.slice(1)}`);
    this.names = names;
    this.flags = flags;
  }

  async perform(work: (job: Job) => Promise<void>): Promise<void> {
    const started = performance.now();
    this.progress.arm();
    try {
      await work(this);
    } finally {
      this.progress.hide();
      if (this.names.includes(STANDARD_STREAM)) process.stdin.destroy();
    }
    if (this.flags.stats) this.#printStats(performance.now() - started);
  }

  get inputs(): Input[] {
    return this.names.map(inputOf);
  }

  get readsOnce(): boolean {
    return this.names.some(readsOnce);
  }

  /** A scan of all the inputs as the flags describe it, with `changes`. */
  scan(changes: ScanOptions = {}): Scan {
    const { inputs } = this;
    const options = { ...this.#scanOptions, ...changes, ...this.#datasetOptions, ...this.readOptions };
    const made = scan(inputs.length > 1 ? inputs : inputs[0], options);
    this.#scans.push(made);
    return made;
  }

  /** `--columns`. Whether digits are a name or a position is known only from the schema. */
  get columnOptions(): Pick<ScanOptions, 'columns' | 'selectColumns'> {
    const { columns } = this.flags;
    return columns?.some(isDigits) ? { selectColumns: (schema) => withPositions(columns, schema) } : { columns };
  }

  readonly onProgress: NonNullable<ScanOptions['onProgress']> = (progress) =>
    this.progress.update({ ...progress, bytesRead: this.stats.bytesRead });

  /** Writes to stdout. Where that is the terminal too, the first output takes the progress bar's place. */
  async print(chunks: OutputChunks): Promise<void> {
    for await (const chunk of chunks) {
      if (process.stdout.isTTY) this.progress.hide();
      await write(chunk);
    }
  }

  /** Each message is printed once. */
  warn(message: string): void {
    if (this.#warnings.has(message)) return;
    this.#warnings.add(message);
    this.progress.hide();
    printNote(`warning: ${message}`);
  }

  /** For an output. `--anonymous` is meant for the inputs, which may be elsewhere. */
  get sinkOptions(): Pick<ReadOptions, 'http' | 's3'> {
    const { http, s3 } = this.readOptions;
    const headers = outputHeaders(this.flags, this.names);
    return { http: { ...http, headers }, s3: { ...s3, anonymous: undefined, partSize: this.flags.partSize } };
  }

  get readOptions(): ReadOptions {
    const { values, recover, max, header, anonymous, requesterPays, retries, timeout, cacheDir, cacheBytes } =
      this.flags;
    return {
      values,
      recover,
      requireEndMarker: this.flags.requireEndMarker,
      invalidText: this.flags.invalidText,
      index: this.flags.indexFrom ?? (this.flags.sidecar || (this.flags.index === false ? false : undefined)),
      limits: max,
      persistentCache: cacheDir === undefined ? undefined : { name: cacheDir, bytes: cacheBytes },
      http: { headers: header, retries, timeout },
      s3: { anonymous, requesterPays, instanceMetadata: this.flags.instanceMetadata },
      onEvent: this.flags.stats || process.stderr.isTTY || this.onEvent ? this.#count : undefined,
      onWarning: ({ message }) => this.warn(message),
    };
  }

  get #datasetOptions(): DatasetOptions {
    const { schema, hive, fileName } = this.flags;
    return { schema, hive, fileName };
  }

  get #scanOptions(): ScanOptions {
    const { range, where, orderBy, offset, limit, take, rowIndex, batchSize = BATCH_ROWS } = this.flags;
    const { columnOptions, onProgress } = this;
    return {
      ...columnOptions,
      range,
      where: where?.filter,
      orderBy,
      offset,
      limit,
      take,
      rowIndex,
      batchSize,
      onProgress,
    };
  }

  readonly #count = (event: ReadEvent): void => {
    if (event.type === 'request') this.stats.requests++;
    else if (event.type === 'bytes') this.stats.bytesRead += event.length;
    this.onEvent?.(event);
  };

  #printStats(milliseconds: number): void {
    const { bytesRead: bytes, requests } = this.stats;
    const rows = this.#scans.reduce((sum, { stats }) => sum + stats.rows, this.stats.rows);
    const read = `${bytes} bytes (${formatBytes(bytes)}) read in ${counted(requests, 'request')}`;
    printNote(`${read}, ${counted(rows, 'row')} decoded, ${Math.round(milliseconds)} ms`);
  }
}
