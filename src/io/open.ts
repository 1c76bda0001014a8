import { ArrowError, arrowError, hint, quote } from '../errors.js';
import { abortable } from '../runtime/abort.js';
import { loaded } from '../runtime/loaded.js';
import { addressOf, schemeOf } from './address.js';
import type { ReadEvent, ReadObserver } from './events.js';
import { readFailure } from './failures.js';
import { isSameVersion } from './identity.js';
import type { StorageOptions } from './options.js';
import type { PersistentCache } from './persistent-cache.js';
import type { ListedFile, ListHint, ObjectInput, OpenSource, Store, Stores, Transfer } from './source.js';

export { addressOf, canList, inputName, isReadOnce } from './address.js';
export { FolderError } from './failures.js';

/** Opens and lists the inputs of one `scan` or `open`. */
export class Storage {
  readonly #stores: Stores;
  readonly #options: StorageOptions;
  readonly #made = new Map<string, Promise<Store>>();
  readonly #onEvent: ((event: ReadEvent) => void) | undefined;
  #observer: Promise<ReadObserver> | undefined;
  #cache: Promise<PersistentCache> | undefined;

  constructor(stores: Stores, options: StorageOptions, onEvent?: (event: ReadEvent) => void) {
    this.#onEvent = onEvent;
    this.#stores = stores;
    this.#options = options;
  }

  open(input: ObjectInput, transfer: Transfer): Promise<OpenSource> {
    const open = (counting: Transfer): Promise<OpenSource> => this.#open(input, counting);
    return this.#loadObserver()?.then((observer) => observer.open(input, transfer, open)) ?? open(transfer);
  }

  /** As `Store.list`. */
  list(folder: string, hint: ListHint, transfer: Transfer): Promise<ListedFile[]> {
    const list = (counting: Transfer): Promise<ListedFile[]> => this.#list(folder, hint, counting);
    return this.#loadObserver()?.then((observer) => observer.list(folder, transfer, list)) ?? list(transfer);
  }

  #loadObserver(): Promise<ReadObserver> | undefined {
    const onEvent = this.#onEvent;
    this.#observer ??= onEvent && loaded(import('./events.js')).then(({ ReadObserver }) => new ReadObserver(onEvent));
    return this.#observer;
  }

  #loadCache(): Promise<PersistentCache> | undefined {
    const options = this.#options;
    this.#cache ??=
      options.persistentCache &&
      loaded(import('./persistent-cache.js')).then(({ PersistentCache }) => new PersistentCache(options));
    return this.#cache;
  }

  async #open(input: ObjectInput, transfer: Transfer): Promise<OpenSource> {
    const address = addressOf(input);
    try {
      if (address === undefined) return await (await loaded(import('./in-hand.js'))).openInHand(input, transfer);
      const opening = Promise.all([this.#storeOf(address), schemeOf(address) !== 'file' && this.#loadCache()]);
      const [store, cache] = await abortable(opening, transfer.signal);
      return await (cache ? cache.open(store, address, transfer) : store.open(address, transfer));
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
  }

  async #list(folder: string, hint: ListHint, transfer: Transfer): Promise<ListedFile[]> {
    try {
      const store = await abortable(this.#storeOf(folder), transfer.signal);
      if (!store.list) throw new ArrowError('UNSUPPORTED', 'a web server cannot be listed; pass a list of URLs');
      return await store.list(folder, hint, transfer);
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
  }

  /** Whether two identities of one address name the same version, as strictly as the options ask. */
  isSameVersion(a: string | undefined, b: string | undefined): boolean {
    return isSameVersion(a, b, this.#options.http?.checkVersion);
  }

  #storeOf(address: string): Promise<Store> {
    const scheme = schemeOf(address);
    if (!Object.hasOwn(this.#stores, scheme)) {
      throw arrowError(
        'UNSUPPORTED',
        scheme === 'file'
          ? 'paths can be read only in Node; pass a File or a whole URL'
          : [
              `the scheme ${quote(scheme)} is not one of ${Object.keys(this.#stores).join(', ')}; `,
              hint('ownSource', 'pass a Response or a Source'),
            ],
      );
    }
    const store = this.#made.get(scheme) ?? this.#stores[scheme](this.#options);
    this.#made.set(scheme, store);
    return store;
  }
}
