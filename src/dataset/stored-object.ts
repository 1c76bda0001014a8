import { asBytes } from '../bytes.js';
import { loadTextMender } from '../decode/options.js';
import { ArrowError, errorAt, printable } from '../errors.js';
import type { Context } from '../formats/context.js';
import type { BatchReader } from '../formats/ipc/batch-reader.js';
import { readBatchTable } from '../formats/ipc/batch-table.js';
import type { RecentBuffers } from '../formats/ipc/recent-buffers.js';
import { SeekingReader } from '../formats/ipc/seeking-reader.js';
import type { IndexLookup } from '../indexes/current.js';
import { type ListedIndex, outsideIndexes } from '../indexes/locate.js';
import type { Candidate } from '../indexes/open-index.js';
import { type CacheEntry, CacheMap } from '../io/cache.js';
import { TAIL_BYTES } from '../io/costs.js';
import { readOnce, sourceChanged } from '../io/failures.js';
import { Fetcher } from '../io/fetcher.js';
import { FolderError, inputName, isReadOnce } from '../io/open.js';
import type { ObjectInput, OpenSource } from '../io/source.js';
import { hasMagic, ZSTANDARD_MAGIC } from '../messages/magic.js';
import { loaded } from '../runtime/loaded.js';
import { ignore, Run } from '../runtime/run.js';
import { Shared } from '../runtime/shared.js';
import type { Downloads } from './downloads.js';

interface OpenedObject {
  readonly source: OpenSource;
  readonly reader: BatchReader;
  /** Carries the reads of a sequence, which may outlast the run that opened it. */
  readonly life: Run;
}

/** About the memory of the objects that stand for an open file, for each of its fields, and for each of its batches. */
const READER_BYTES = 8192;
const FIELD_BYTES = 512;
const BLOCK_BYTES = 64;

export function needsFooter(why: string): ArrowError {
  return new ArrowError('UNSUPPORTED', `open needs a footer and seeking, but ${why}; use scan`);
}

/**
 * Zstandard without a checksum may end in bytes that did not shrink, and so just like the file inside it. Its first
 * bytes tell, but are worth a read of their own only where the name suggests it.
 */
async function isZstandard(fetcher: Fetcher, name: string, run: Run): Promise<boolean> {
  const { memory, tail, size } = fetcher.source;
  const known = memory ?? (tail.length === size ? tail : undefined);
  const head = known ?? (/\.zstd?$/i.test(name) && (await fetcher.bytes([0, ZSTANDARD_MAGIC.length], run)));
  return head && hasMagic(head, ZSTANDARD_MAGIC);
}

/** One input, across the runs that read it. They share its metadata and one version; it is open while any runs. */
export class StoredObject {
  readonly input: ObjectInput;
  readonly name: string;
  /** What to call it in messages. */
  readonly place: string;
  /** Of the version that is read, once known. A split sets it beforehand. */
  identity: string | undefined;
  /** Whether a scan has opened it, and may yet read its rows. */
  expectsRun = false;
  readonly context: Context;
  /** What a handle has decompressed of it, for the next pages. */
  readonly recent: RecentBuffers | undefined;
  readonly listedIndex: ListedIndex | undefined;
  readonly #mustSeek: boolean;
  readonly #byRun = new WeakMap<Run, Promise<BatchReader>>();
  #first = new Shared<OpenedObject>();
  #source: OpenSource | undefined;
  #found: IndexLookup & { readonly fetcher?: Fetcher } = {};
  #reader: BatchReader | undefined;
  #users = 0;
  /** Stands in the cache for what opening has found, while no run uses that. */
  readonly #cacheEntry: CacheEntry = { evict: () => this.#dropOpened() };
  /** Of input that is read once: its opening, and whether a run has read on from there. */
  #only: Promise<OpenedObject> | undefined;
  #consumed = false;
  #downloads: Downloads<OpenedObject> | undefined;

  constructor(input: ObjectInput, context: Context, mustSeek = false, listedIndex?: ListedIndex) {
    this.input = input;
    this.name = inputName(input);
    this.place = printable(this.name);
    this.context = context;
    this.recent = context.handle && new CacheMap(context.cache);
    this.#mustSeek = mustSeek;
    this.listedIndex = listedIndex;
  }

  /** Once it has been opened: the way to its bytes as they are stored, and what became of its indexes. */
  get found(): IndexLookup & { readonly fetcher?: Fetcher } {
    return this.#found;
  }

  /** Its context, whose warnings then start with the input's name. */
  get placedContext(): Context {
    const warn: Context['warn'] = (code, message) => {
      // No database sends an end marker with its messages, so `fromMessages` marks its input.
      if (code !== 'NO_END_MARKER' || !Object(this.input).omitsEndMarker)
        this.context.warn(code, `${this.place}: ${message}`);
    };
    return { ...this.context, warn };
  }

  /** The same failure, with the input's name in front. */
  placed(error: unknown): unknown {
    return errorAt(this.place, error);
  }

  /** Its reader, for as long as the run lasts. Only `read` may take rows from it. */
  open(run: Run): Promise<BatchReader> {
    const reader = this.#byRun.get(run) ?? this.#openFor(run);
    this.#byRun.set(run, reader);
    return reader;
  }

  async read(run: Run): Promise<BatchReader> {
    const reader = await this.open(run);
    this.#downloads?.start(reader, run);
    if (!this.#only) return reader;
    if (this.#consumed) throw this.placed(readOnce());
    this.#consumed = true;
    const { life } = await this.#only;
    run.defer(() => life.end(run.signal.reason));
    return reader;
  }

  /** Cancels input that cannot seek and was opened, where no run will read it. */
  discard(): void {
    this.expectsRun = false;
    this.#downloads?.cancelIdle();
    if (!this.#consumed) this.#only?.then(({ life }) => life.end(readOnce()), ignore);
  }

  /** Hands what opening has found to the cache, unless a run is using it. Once that is evicted, only the version is known. */
  forget(): void {
    if (this.#users > 0 || this.#only || this.#downloads?.isWaiting) return;
    if (!this.context.cache.keep(this.#cacheEntry, this.#weight())) this.#dropOpened();
  }

  #dropOpened(): void {
    this.#first = new Shared();
    this.#source = this.#reader = undefined;
    this.#found = {};
  }

  /** About the memory that opening has taken. Headers and dictionaries are in the cache by their own weights. */
  #weight(): number {
    const { stored, table, fetcher } = this.#reader ?? {};
    const tailBytes = fetcher?.source.tail.length ?? 0;
    // A stream keeps its first bytes too, and an index beside the file keeps its own last ones.
    const headBytes = table && table.format !== 'stream' ? 0 : tailBytes;
    const indexBytes = this.#found.index?.isEmbedded === false && !this.listedIndex ? TAIL_BYTES : 0;
    const blocks = table ? table.recordBatches.length + table.dictionaries.length : 0;
    return (
      READER_BYTES +
      tailBytes +
      headBytes +
      indexBytes +
      FIELD_BYTES * (stored?.nodes.length ?? 0) +
      BLOCK_BYTES * blocks
    );
  }

  async #openFor(run: Run): Promise<BatchReader> {
    this.#users++;
    this.context.cache.remove(this.#cacheEntry);
    run.defer(() => --this.#users === 0 && this.#source?.close());
    try {
      const opened = await this.#first.get(run.signal, () => {
        if (this.#only) return this.#only;
        const opening = this.#open(run);
        if (isReadOnce(this.input)) this.#only = opening;
        return opening;
      });
      this.#reader = opened.reader;
      // A pipe has an address, and yet can be read only once.
      if (opened.source.identity === undefined) this.#only ??= Promise.resolve(opened);
      if (this.#only || opened.reader.fetcher) return opened.reader;
      const { Downloads } = await loaded(import('./downloads.js'));
      this.#downloads ??= new Downloads(this.context, () => this.expectsRun);
      return (await this.#downloads.take(opened, () => this.#open(run), run)).reader;
    } catch (error) {
      throw error instanceof FolderError ? error : this.placed(error);
    }
  }

  #open(run: Run): Promise<OpenedObject> {
    const life = new Run(run.stats);
    const opening = (async (): Promise<OpenedObject> => {
      try {
        const { handle, storage } = this.context;
        const outside = outsideIndexes(this.input, this.listedIndex, this.context, life);
        outside.catch(ignore);
        const source = this.#source ?? (await (handle?.open(this, life) ?? storage.open(this.input, life)));
        if (source.kind === 'sequence') life.defer(() => source.close());
        else this.#source = source;
        this.identity ??= source.identity;
        if (!storage.isSameVersion(source.identity, this.identity)) throw sourceChanged();
        const reader = await this.#readerOf(source, outside, life);
        life.signal.throwIfAborted();
        if (reader.fetcher) await life.end();
        else life.follow(this.context.signal);
        return { source, reader, life };
      } catch (error) {
        await life.end();
        throw error;
      }
    })();
    const detach = run.defer(() => life.end(run.signal.reason).then(() => opening));
    opening.catch(ignore).then(detach);
    return opening;
  }

  async #readerOf(source: OpenSource, outside: Promise<Candidate[]>, run: Run): Promise<BatchReader> {
    const context = this.context;
    if (context.replacesText) await loadTextMender(context);
    const fetcher =
      source.kind === 'ranges' ? new Fetcher(source, context.costOf(source.cost), !!asBytes(this.input)) : undefined;
    const mayHaveFooter = fetcher && !(await isZstandard(fetcher, this.name, run));
    const table = mayHaveFooter ? await readBatchTable(fetcher, context.limits, run) : undefined;
    const candidates = await outside;
    this.#found = { fetcher };
    if (fetcher && (candidates.length > 0 || (table?.spare && context.index !== false))) {
      const { lookUpIndex } = await loaded(import('../indexes/current.js'));
      this.#found = {
        fetcher,
        ...(await lookUpIndex({ name: this.name, fetcher, table, context }, candidates, run)),
      };
    }
    const { index } = this.#found;
    const known = table ?? (await index?.streamTable(run));
    if (known?.format === 'stream')
      (await loaded(import('../formats/ipc/end-marker.js'))).checkTableEnd(known, source.size, this.placedContext);
    if (known) return new SeekingReader(known, fetcher as Fetcher, context, { index });
    const { openSequential } = await loaded(import('../formats/ipc/open-sequential.js'));
    return openSequential(source, fetcher, this.placedContext, run, this.#mustSeek ? needsFooter : undefined);
  }
}
