import { describe } from '../arguments.js';
import { ArrowError, arrowError, hint, invalidArgument, quote } from '../errors.js';
import { addressOf, isReadOnce, isResponse, schemeOf } from './address.js';
import { asBytes } from './bytes.js';
import { readFailure } from './failures.js';
import type { StorageOptions } from './options.js';
import { openBlob, openFileHandle, openMemory, openUserSource } from './ranges.js';
import { type ByteStream, openResponse, openSequence } from './sequence.js';
import type { FileHandle, ListHint, ObjectInput, OpenSource, Source, Store, Stores, Transfer } from './source.js';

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
      if (address === undefined) return await openInHand(input, transfer);
      return await (await this.#storeOf(address)).open(address, transfer);
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
  }

  /** As `Store.list`. */
  async list(folder: string, hint: ListHint, transfer: Transfer): Promise<string[]> {
    try {
      const store = await this.#storeOf(folder);
      if (!store.list) throw new ArrowError('UNSUPPORTED', 'a web server cannot be listed; pass a list of URLs');
      return await store.list(folder, hint, transfer);
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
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

/** Inputs are told apart by their members, so that those of other realms and of polyfills are accepted. */
function openInHand(input: unknown, transfer: Transfer): OpenSource | Promise<OpenSource> {
  const bytes = asBytes(input);
  if (bytes) return openMemory(bytes);
  const has = (method: string): boolean => typeof Object(input)[method] === 'function';
  if (isResponse(input) || has('then')) return openResponse(input as Response, transfer);
  if (isReadOnce(input)) return openSequence(input as ByteStream, transfer);
  if (has('slice') && has('arrayBuffer')) return openBlob(input as Blob, transfer);
  if (has('read')) {
    const isHandle = has('stat') && !('size' in (input as object));
    return isHandle ? openFileHandle(input as FileHandle, transfer) : openUserSource(input as Source, transfer);
  }
  throw invalidArgument(
    `expected a path, URL, bytes, Blob, FileHandle, Source, Response or stream, not ${describe(input)}`,
  );
}
