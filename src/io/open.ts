import { ArrowError, arrowError, hint, quote } from '../errors.js';
import { abortable } from '../runtime/abort.js';
import { loaded } from '../runtime/loaded.js';
import { addressOf, schemeOf } from './address.js';
import { readFailure } from './failures.js';
import { isSameVersion } from './identity.js';
import type { StorageOptions } from './options.js';
import type { ListedFile, ListHint, ObjectInput, OpenSource, Store, Stores, Transfer } from './source.js';

export { addressOf, canList, inputName, isReadOnce } from './address.js';
export { FolderError } from './failures.js';

/** Opens and lists the inputs of one `scan` or `open`. */
export class Storage {
  readonly #stores: Stores;
  readonly #options: StorageOptions;
  readonly #made = new Map<string, Promise<Store>>();

  constructor(stores: Stores, options: StorageOptions) {
    this.#stores = stores;
    this.#options = options;
  }

  async open(input: ObjectInput, transfer: Transfer): Promise<OpenSource> {
    const address = addressOf(input);
    try {
      if (address === undefined) return await (await loaded(import('./in-hand.js'))).openInHand(input, transfer);
      return await (await abortable(this.#storeOf(address), transfer.signal)).open(address, transfer);
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
  }

  /** As `Store.list`. */
  async list(folder: string, hint: ListHint, transfer: Transfer): Promise<ListedFile[]> {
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
