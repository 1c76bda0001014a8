// What `open` and `openDataset` have in common: a life that their scans share, with one version of each file and a cache.

import type { FragmentSet } from '../dataset/dataset.js';
import type { FileFragment } from '../dataset/file-fragment.js';
import type { StoredObject } from '../dataset/stored-object.js';
import { Versions } from '../dataset/versions.js';
import { ArrowError, hasCode } from '../errors.js';
import type { Context, HandleStorage } from '../formats/context.js';
import { NETWORK_COST } from '../io/costs.js';
import { ReadList, SharedReads } from '../io/shared-reads.js';
import type { OpenSource, Transfer } from '../io/source.js';
import { planQuery } from '../plan/plan.js';
import { withRun } from '../runtime/iterate.js';
import { Run } from '../runtime/run.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import { checkScanOptions, contextOf, type ReadOptions, SCAN_RULES, type ScanOptions } from './options.js';
import { snapshot } from './snapshot.js';

export class Handle implements HandleStorage {
  readonly context: Context;
  /** The run that every scan is a fork of. It ends with `close`, or when a file turns out to have changed. */
  readonly life = new Run();
  readonly versions: Versions;
  readonly #reads: SharedReads;
  readonly #readLists = new WeakMap<StoredObject, ReadList>();

  constructor(options: ReadOptions = {}) {
    this.context = { ...contextOf(options, true), signal: undefined, handle: this };
    this.versions = new Versions(this.context.storage, () => contextOf(options).storage);
    this.#reads = new SharedReads(this.context.cache, this.context.costOf(NETWORK_COST).readAhead / 2);
    this.life.defer(() => {
      this.context.cache.clear();
      this.context.pool.clear();
    });
  }

  /** Says which files are the handle's own, once they are known. */
  watch(fragments: readonly FileFragment[]): void {
    this.versions.watch(fragments);
  }

  scan<Row>(dataset: FragmentSet, given: ScanOptions = {}): Scan<Row> {
    const options = snapshot(given);
    return new LazyScan({
      options,
      plan: () => planQuery(options, dataset),
      begin: (stats) => {
        checkScanOptions(options, SCAN_RULES);
        return this.life.fork(stats).follow(options.signal);
      },
    });
  }

  /** The members that both kinds of handle have. `closed` is the failure of whatever comes after `close`. */
  members(closed: unknown): { changed(): Promise<boolean>; close(): Promise<void> } & AsyncDisposable {
    const close = (): Promise<void> => this.life.end(closed);
    return {
      changed: () => this.#changed(),
      close,
      // Where the symbol is missing, this is the key that compilers of `await using` fall back to.
      [(Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose')) as typeof Symbol.asyncDispose]: close,
    } as never;
  }

  async open(object: StoredObject, transfer: Transfer): Promise<OpenSource> {
    const fail = (error: unknown): never => {
      throw hasCode(error, 'SOURCE_CHANGED') && this.versions.watches(object) ? this.#retire(object, error) : error;
    };
    const source = await this.versions.open(object, transfer).catch(fail);
    if (source.kind === 'sequence') {
      const { kind, size, identity } = source;
      return { kind, size, identity, next: () => source.next().catch(fail), close: () => source.close() };
    }
    const list = this.#readLists.get(object) ?? new ReadList();
    this.#readLists.set(object, list);
    return this.#reads.wrap({ ...source, readInto: (...read) => source.readInto(...read).catch(fail) }, list);
  }

  async #changed(): Promise<boolean> {
    try {
      const change = await withRun(this.life.fork(), (run) => this.versions.findChange(run));
      if (change?.replaced) this.#retire(change.replaced);
      return !!change;
    } catch (error) {
      if (hasCode(this.life.reason, 'SOURCE_CHANGED')) return true;
      throw error;
    }
  }

  /** Ends all scans, later ones too: what is kept would go on giving rows that the file no longer has. */
  #retire(object: StoredObject, found?: unknown): unknown {
    const { cause } = Object(found);
    const error = object.placed(
      new ArrowError('SOURCE_CHANGED', 'it has changed since it was opened; open it again', cause && { cause }),
    );
    this.life.end(error);
    return error;
  }
}
