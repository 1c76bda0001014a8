// A stream may add to a dictionary or replace it, so each batch sees the dictionary messages that come before it.

import type { ColumnData } from '../../../columns/data.js';
import type { Dictionary } from '../../../columns/dictionary.js';
import { firstAbove } from '../../../columns/search.js';
import { nextDictionary } from '../../../decode/dictionaries.js';
import type { ExtentSet } from '../../../decode/held.js';
import { corrupt } from '../../../errors.js';
import { CacheMap } from '../../../io/cache.js';
import type { Fetcher } from '../../../io/fetcher.js';
import type { Range } from '../../../ranges.js';
import type { Run } from '../../../runtime/run.js';
import { Shared } from '../../../runtime/shared.js';
import { dictionaryIds, type NodeTree, type StoredSchema } from '../../../types/nodes.js';
import type { Context } from '../../context.js';
import type { StoredBatch, StoredGroup } from '../batch-reader.js';
import type { DictionaryBlock, StreamTable } from '../batch-table.js';
import { StoredDictionaries, weightOfValues } from '../dictionaries.js';
import {
  type DictionaryBatch,
  headerRange,
  parseDictionaryBatch,
  readDictionaryBatch,
} from '../dictionary-messages.js';
import { endOf } from './messages.js';

/** A dictionary's first values, and then the deltas to them. */
type Series = DictionaryBlock[];

/** The first `count` messages of a series. */
interface SeriesPrefix {
  readonly series: Series;
  readonly count: number;
}

/** What has been loaded of a series. Each array has an item for each of its messages so far. */
interface LoadedSeries {
  readonly batches: Shared<DictionaryBatch>[];
  readonly values: Shared<ColumnData>[];
  readonly dictionaries: Dictionary[];
  /** The weight in the cache of all the values that are loaded. */
  bytes: number;
}

/** The dictionary messages of a stream, as far as they are known. None is fetched until a column needs it. */
export class DictionaryHistory {
  /** The length of the longest body of any dictionary message. */
  largestBytes = 0;
  readonly #stored: StoredSchema;
  readonly #fetcher: Fetcher;
  readonly #context: Context;
  readonly #blocks: DictionaryBlock[] = [];
  readonly #offsets: number[] = [];
  readonly #restarts: number[] = [];
  readonly #byId = new Map<number, { offsets: number[]; prefixes: SeriesPrefix[] }>();
  /** The bytes of messages that came with some other read, by their offsets. */
  readonly #kept: CacheMap<number, Uint8Array>;
  readonly #loadedSeries: CacheMap<Series, LoadedSeries>;
  /** For each run and dictionary id: the way to unpin the series that the run asked for last. */
  readonly #pins = new WeakMap<Run, Map<number, () => void>>();
  #latest: { changes: number; dictionaries: StoredDictionaries } | undefined;

  constructor(stored: StoredSchema, fetcher: Fetcher, context: Context) {
    this.#stored = stored;
    this.#fetcher = fetcher;
    this.#context = context;
    this.#kept = new CacheMap(context.cache);
    this.#loadedSeries = new CacheMap(context.cache);
  }

  static of({ stored, dictionaries, restarts }: StreamTable, fetcher: Fetcher, context: Context): DictionaryHistory {
    const history = new DictionaryHistory(stored, fetcher, context);
    for (const offset of restarts) history.restart(offset);
    for (const block of dictionaries) history.add(block);
    return history;
  }

  /**
   * Notes a dictionary message. Messages come in stored order, and a later walk may report one again. `bytes` are any
   * that were fetched from the message's start.
   */
  add({ offset, metadataLength, bodyLength, id, isDelta }: DictionaryBlock, bytes?: Uint8Array): void {
    if (bytes) this.#keep(offset, bytes);
    if (offset <= (this.#offsets.at(-1) ?? -1)) return;
    const block = { offset, metadataLength, bodyLength, id, isDelta };
    const series = (isDelta && this.#prefixAt(id, offset)?.series) || [];
    const known = this.#byId.get(id) ?? { offsets: [], prefixes: [] };
    this.#byId.set(id, known);
    known.offsets.push(offset);
    known.prefixes.push({ series, count: series.push(block) });
    this.#blocks.push(block);
    this.#offsets.push(offset);
    this.largestBytes = Math.max(this.largestBytes, bodyLength);
  }

  /** Notes that another stream starts at this offset. It inherits no dictionaries from the one before. */
  restart(offset: number): void {
    if (offset > (this.#restarts.at(-1) ?? -1)) this.#restarts.push(offset);
  }

  /**
   * The dictionaries that apply at an offset. Consecutive batches with no change between them get the same object.
   * `held` is what was fetched around the offset; dictionary messages that lie in it are cached, to save fetching them
   * again.
   */
  at(offset: number, held?: ExtentSet): StoredDictionaries {
    const count = firstAbove(this.#offsets, offset - 1);
    const changes = count + firstAbove(this.#restarts, offset);
    if (this.#latest?.changes === changes) return this.#latest.dictionaries;
    for (let i = count - 1; held && i >= 0 && !this.#kept.has(this.#offsets[i]); i--) {
      const bytes = held.get(this.#offsets[i], endOf(this.#blocks[i]));
      if (!bytes) break;
      this.#keep(this.#offsets[i], new Uint8Array(bytes));
    }
    this.#latest = { changes, dictionaries: new DictionariesAt(this, offset) };
    return this.#latest.dictionaries;
  }

  /** Cuts a group of batches wherever the dictionaries change, and gives each part its own. */
  divide(group: StoredGroup): StoredGroup[] {
    const { loaded } = group;
    const parts: (StoredGroup & { batches: StoredBatch[]; endRow: number })[] = [];
    for (const batch of group.batches) {
      const dictionaries = this.at(batch.bodyOffset - 1, loaded?.held);
      if (parts.at(-1)?.dictionaries !== dictionaries) parts.push({ batches: [], dictionaries, endRow: 0 });
      parts[parts.length - 1].batches.push(batch);
      parts[parts.length - 1].endRow = batch.firstRow + batch.header.numRows;
    }
    if (parts.length === 0) return [group];
    const shared = parts.map((part) => {
      const size = Math.ceil(((loaded?.size ?? 0) * part.batches.length) / group.batches.length);
      return { ...part, loaded: loaded && { ...loaded, lease: loaded.lease.retain(), size } };
    });
    loaded?.lease.release();
    return shared;
  }

  /**
   * The dictionary messages that the batch at an offset depends on, in stored order. Undefined if there are more than
   * `most`.
   */
  blocksFor(offset: number, most: number): DictionaryBlock[] | undefined {
    const needed = new Set<DictionaryBlock>();
    const need = (id: number, at: number): void => {
      const { series, count } = this.#prefixAt(id, at) ?? { series: [], count: 0 };
      const inner = dictionaryIds(this.#stored.dictionaries.get(id) as NodeTree);
      for (let i = count - 1; i >= 0 && !needed.has(series[i]) && needed.size <= most; i--) {
        needed.add(series[i]);
        for (const innerId of inner) need(innerId, series[i].offset);
      }
    };
    for (const id of this.#byId.keys()) need(id, offset);
    return needed.size > most ? undefined : [...needed].sort((a, b) => a.offset - b.offset);
  }

  isLoaded(id: number, offset: number): boolean {
    const prefix = this.#prefixAt(id, offset);
    return !!prefix && !!this.#loadedSeries.get(prefix.series)?.values[0];
  }

  async batches(id: number, offset: number, run: Run): Promise<DictionaryBatch[]> {
    const prefix = this.#prefixAt(id, offset);
    return prefix ? this.#batches(prefix, this.#pinSeries(id, prefix.series, run), 0, run) : [];
  }

  async load(id: number, offset: number, run: Run): Promise<Dictionary | undefined> {
    const prefix = this.#prefixAt(id, offset);
    if (!prefix) return undefined;
    const loaded = this.#pinSeries(id, prefix.series, run);
    const { values, dictionaries } = loaded;
    const from = dictionaries.length;
    if (from >= prefix.count) return dictionaries[prefix.count - 1];
    const shares = prefix.series.slice(from, prefix.count).map((_, i) => sharedAt(values, from + i));
    const batches = await this.#batches(prefix, loaded, from, run);
    const reader = { stored: this.#stored, cost: this.#fetcher.cost, fetcher: this.#fetcher };
    const read = (batch: DictionaryBatch): Promise<ColumnData> =>
      readDictionaryBatch({ reader, context: this.#context, run }, batch, dictionariesOf(this, batch));
    const added = await Promise.all(batches.map((batch, i) => shares[i].get(run.signal, () => read(batch))));
    // Other batches may have added some of them in the meantime.
    for (let i = dictionaries.length; i < prefix.count; i++) {
      dictionaries.push(nextDictionary(dictionaries[i - 1], batches[i - from], added[i - from], 'stream'));
      loaded.bytes += weightOfValues(added[i - from]);
    }
    this.#loadedSeries.set(prefix.series, loaded, loaded.bytes);
    return dictionaries[prefix.count - 1];
  }

  #prefixAt(id: number, offset: number): SeriesPrefix | undefined {
    const known = this.#byId.get(id);
    const prefix = known?.prefixes[firstAbove(known.offsets, offset - 1) - 1];
    const start = this.#restarts[firstAbove(this.#restarts, offset) - 1] ?? 0;
    return prefix && prefix.series[0].offset >= start ? prefix : undefined;
  }

  /** A run's next batches most likely need the same series, so it stays loaded until the run asks for its replacement. */
  #pinSeries(id: number, series: Series, run: Run): LoadedSeries {
    const pins = this.#pins.get(run) ?? new Map<number, () => void>();
    const unpin = this.#loadedSeries.pin(series, run);
    if (pins.get(id) !== unpin) pins.get(id)?.();
    this.#pins.set(run, pins.set(id, unpin));
    const loaded = this.#loadedSeries.get(series) ?? { batches: [], values: [], dictionaries: [], bytes: 0 };
    this.#loadedSeries.set(series, loaded, loaded.bytes);
    return loaded;
  }

  /**
   * Parses the messages of a series from number `from` on. The headers that are neither cached nor on their way are
   * fetched together.
   */
  #batches(
    { series, count }: SeriesPrefix,
    { batches }: LoadedSeries,
    from: number,
    run: Run,
  ): Promise<DictionaryBatch[]> {
    const blocks = series.slice(from, count);
    const unread = blocks.filter(({ offset }, i) => !batches[from + i] && !this.#kept.has(offset));
    let holding: Promise<ExtentSet> | undefined;
    const fetch = async (range: Range): Promise<Uint8Array> => {
      holding ??= this.#fetcher.hold(unread.map(headerRange), run);
      // The header is missing from that fetch if another run had begun to read it and was then aborted.
      return (await holding).get(...range) ?? this.#fetcher.bytes(range, run);
    };
    const read = async (block: DictionaryBlock): Promise<DictionaryBatch> => {
      const bytes = this.#kept.get(block.offset) ?? (await fetch(headerRange(block)));
      const batch = parseDictionaryBatch(block, bytes, this.#stored, this.#context.limits);
      if (batch.id === block.id && batch.isDelta === block.isDelta) return batch;
      throw corrupt(
        `the message at byte ${block.offset} is not the one of dictionary ${block.id} that was found there`,
      );
    };
    return Promise.all(blocks.map((block, i) => sharedAt(batches, from + i).get(run.signal, () => read(block))));
  }

  #keep(offset: number, bytes: Uint8Array): void {
    if (!this.#kept.has(offset)) this.#kept.set(offset, bytes, bytes.length);
  }
}

function sharedAt<T>(shares: Shared<T>[], index: number): Shared<T> {
  shares[index] ??= new Shared();
  return shares[index];
}

/**
 * The dictionaries for decoding a dictionary batch. They include that batch itself, which is harmless, as none uses
 * itself.
 */
const dictionariesOf = (history: DictionaryHistory, batch: DictionaryBatch): StoredDictionaries =>
  new DictionariesAt(history, batch.bodyOffset - 1);

class DictionariesAt extends StoredDictionaries {
  readonly #history: DictionaryHistory;
  readonly #offset: number;

  constructor(history: DictionaryHistory, offset: number) {
    super();
    this.#history = history;
    this.#offset = offset;
  }

  get largestBytes(): number {
    return this.#history.largestBytes;
  }

  loadOne(id: number, run: Run): Promise<Dictionary | undefined> {
    return this.#history.load(id, this.#offset, run);
  }

  isLoaded(id: number): boolean {
    return this.#history.isLoaded(id, this.#offset);
  }

  seenBy(batch: DictionaryBatch): StoredDictionaries {
    return dictionariesOf(this.#history, batch);
  }

  batchesOf(id: number, run: Run): Promise<readonly DictionaryBatch[]> {
    return this.#history.batches(id, this.#offset, run);
  }
}
