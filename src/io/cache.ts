// The one cache of a `scan`, `open` or `openDataset`. Whatever is kept for later use is weighed in bytes here, and the
// least recently used is dropped first: fetched bytes, trailers, headers, dictionaries, index pages and decompressed pages.

import type { Run } from '../runtime/run.js';
import { Shared } from '../runtime/shared.js';

/** Something that the cache may keep. Its owner holds the contents, and lets go of them in `evict`. */
export interface CacheEntry {
  /** Whether it holds an object's bytes just as they were fetched. Those are limited by the `cache` option. */
  readonly isFetched?: boolean;
  evict(): void;
  /** Its place among the entries, while the cache keeps it. */
  link?: Link | undefined;
}

interface Link {
  readonly entry: CacheEntry;
  readonly bytes: number;
  older: Link;
  newer: Link;
}

/** Entries in the order of their last use. It is a linked ring, because a Set is slow to give up its first member often. */
class RecencyList {
  bytes = 0;
  readonly #ends = {} as Link;

  constructor() {
    this.#ends.older = this.#ends.newer = this.#ends;
  }

  add(entry: CacheEntry, bytes: number): void {
    const link = { entry, bytes, older: this.#ends.older, newer: this.#ends };
    entry.link = link.older.newer = link.newer.older = link;
    this.bytes += bytes;
  }

  remove(entry: CacheEntry): void {
    const { link } = entry;
    if (!link) return;
    link.older.newer = link.newer;
    link.newer.older = link.older;
    entry.link = undefined;
    this.bytes -= link.bytes;
  }

  /** Evicts the least recently used entries until the rest take at most `room` bytes. */
  shrinkTo(room: number): void {
    while (this.bytes > room) {
      const { entry } = this.#ends.newer;
      this.remove(entry);
      entry.evict();
    }
  }
}

/** An entry's own objects take about this much, so that no number of empty entries is free. */
const ENTRY_BYTES = 256;

export class Cache {
  readonly #capacity: number;
  readonly #fetchedCapacity: number;
  readonly #fetched = new RecencyList();
  readonly #decoded = new RecencyList();

  /** Fetched bytes may take `fetchedCapacity` of the whole `capacity`. All other entries share what those leave. */
  constructor(capacity: number, fetchedCapacity = 0) {
    this.#capacity = capacity;
    this.#fetchedCapacity = fetchedCapacity;
  }

  /** Makes the entry the most recently used. One that could never fit is left out, and the answer is false. */
  keep(entry: CacheEntry, bytes: number): boolean {
    this.remove(entry);
    const weight = Math.ceil(bytes) + ENTRY_BYTES;
    if (weight > (entry.isFetched ? this.#fetchedCapacity : this.#capacity - this.#fetched.bytes)) return false;
    this.#listOf(entry).add(entry, weight);
    this.#fetched.shrinkTo(this.#fetchedCapacity);
    this.#decoded.shrinkTo(this.#capacity - this.#fetched.bytes);
    return true;
  }

  /** Stops counting an entry without evicting it, because it is in use again or its owner has dropped it. */
  remove(entry: CacheEntry): void {
    this.#listOf(entry).remove(entry);
  }

  clear(): void {
    this.#fetched.shrinkTo(0);
    this.#decoded.shrinkTo(0);
  }

  #listOf({ isFetched }: CacheEntry): RecencyList {
    return isFetched ? this.#fetched : this.#decoded;
  }
}

interface KeyedEntry<V> extends CacheEntry {
  bytes: number;
  /** While there are any, the entry is in use: the cache neither counts nor evicts it. */
  pins: number;
  value?: V;
  loading?: Shared<V>;
  pinnedRuns?: WeakMap<Run, () => void>;
}

/** A map whose values the cache may evict. A key's value is either given by `set` or loaded by `load`. */
export class CacheMap<K, V> {
  readonly #cache: Cache;
  readonly #entries = new Map<K, KeyedEntry<V>>();

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** Whether the key's value is kept, or is being loaded. */
  has(key: K): boolean {
    return this.#entries.has(key);
  }

  get(key: K): V | undefined {
    const entry = this.#entries.get(key);
    if (entry) this.#touch(entry);
    return entry?.value;
  }

  /** Also gives a value that has grown its new weight. */
  set(key: K, value: V, bytes: number): void {
    const entry = this.#entryOf(key);
    entry.value = value;
    entry.bytes = bytes;
    this.#touch(entry);
  }

  /** The key's value. Runs that ask at the same time share one call of `load`, as `Shared` describes. */
  async load(key: K, run: Run, load: () => Promise<V>, weigh: (value: V) => number): Promise<V> {
    const entry = this.#entryOf(key);
    const unpin = this.#pin(entry);
    entry.loading ??= new Shared();
    try {
      return await entry.loading.get(run.signal, async () => {
        const value = await load();
        entry.bytes = weigh(value);
        return value;
      });
    } finally {
      unpin();
    }
  }

  /** Keeps the key's value, whatever its size, until the run ends or the returned function is called. */
  pin(key: K, run: Run): () => void {
    const entry = this.#entryOf(key);
    entry.pinnedRuns ??= new WeakMap();
    const { pinnedRuns } = entry;
    const known = pinnedRuns.get(run);
    if (known) return known;
    const unpin = this.#pin(entry);
    let callOff: (() => void) | undefined;
    const release = (): void => {
      callOff?.();
      if (pinnedRuns.delete(run)) unpin();
    };
    pinnedRuns.set(run, release);
    callOff = run.defer(release);
    return release;
  }

  #entryOf(key: K): KeyedEntry<V> {
    const entry = this.#entries.get(key) ?? { bytes: 0, pins: 0, evict: () => this.#entries.delete(key) };
    this.#entries.set(key, entry);
    return entry;
  }

  #pin(entry: KeyedEntry<V>): () => void {
    entry.pins++;
    this.#cache.remove(entry);
    return () => {
      entry.pins--;
      this.#touch(entry);
    };
  }

  #touch(entry: KeyedEntry<V>): void {
    if (entry.pins === 0 && !this.#cache.keep(entry, entry.bytes)) entry.evict();
  }
}
