// Which version of each file a handle reads, and whether the store still has those.

import { hasCode } from '../errors.js';
import { sourceChanged } from '../io/failures.js';
import { FolderError, type Storage } from '../io/open.js';
import type { ListedFile, OpenSource, Transfer } from '../io/source.js';
import { inOrder } from '../runtime/in-order.js';
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { FileFragment } from './file-fragment.js';
import type { Listed, Listing } from './listing.js';
import { FILES_AHEAD } from './open-fragments.js';
import type { StoredObject } from './stored-object.js';

type FileVersion = Pick<OpenSource, 'identity' | 'size'>;

/** Files that are new leave those of the handle as they were. `replaced` is one that has changed or is gone. */
export type Change = { readonly replaced?: StoredObject };

const isSameFile = (before: ListedFile, now: ListedFile | undefined): boolean =>
  !!now && before.size === now.size && before.tag === now.tag;

/** A file's version is the one that its listing showed, or else the one that was first opened. */
export class Versions {
  readonly #storage: Storage;
  readonly #freshStorage: () => Storage;
  readonly #fragments = new Map<StoredObject, FileFragment>();
  readonly #opened = new WeakMap<StoredObject, FileVersion>();
  /** Those whose sizes or tags turned out to be in other terms than their files', as the Hugging Face Hub's are. */
  readonly #incomparable = new Set<Listing>();

  /** A store may remember what it has resolved, so questions go to a fresh one. */
  constructor(storage: Storage, freshStorage: () => Storage) {
    this.#storage = storage;
    this.#freshStorage = freshStorage;
  }

  watch(fragments: readonly FileFragment[]): void {
    for (const fragment of fragments) this.#fragments.set(fragment.object, fragment);
  }

  watches(object: StoredObject): boolean {
    return this.#fragments.has(object);
  }

  sizeOf({ object, listed }: FileFragment): number | undefined {
    return listed?.file.size ?? this.#opened.get(object)?.size;
  }

  /** Opens the object's version, or is `SOURCE_CHANGED`. */
  async open(object: StoredObject, transfer: Transfer): Promise<OpenSource> {
    const listed = this.#fragments.get(object)?.listed;
    const known = this.#opened.get(object);
    const source = await this.#storage.open(object.input, transfer).catch((cause) => {
      const wasThere = !!known || listed?.file.size !== undefined;
      throw wasThere && hasCode(cause, 'NOT_FOUND') ? sourceChanged({ cause }) : cause;
    });
    try {
      const isSame = known
        ? this.#storage.isSameVersion(known.identity, source.identity)
        : !listed || (await this.#isAsListed(source, listed, transfer));
      if (!isSame) throw sourceChanged();
    } catch (error) {
      await source.close();
      throw error;
    }
    if (!known) this.#opened.set(object, { identity: source.identity, size: source.size });
    return source;
  }

  /** Lists each folder again, and opens only the files that no listing speaks for. */
  async findChange(run: Run): Promise<Change | undefined> {
    const storage = this.#freshStorage();
    const fragments = [...this.#fragments.values()];
    const listings = new Map<Listing, Map<string, Listed>>();
    for (const { listed } of fragments) {
      if (listed && !listings.has(listed.listing))
        listings.set(listed.listing, await listAgain(listed.listing, storage, run));
    }
    const check = async ({ object, listed }: FileFragment): Promise<StoredObject | undefined> => {
      if (listed && !isSameFile(listed.file, listings.get(listed.listing)?.get(listed.file.path))) return object;
      return listed?.file.tag === undefined && (await this.#wasReplaced(object, storage, run)) ? object : undefined;
    };
    const tasks = fragments.map((fragment) => ({ share: 1 / FILES_AHEAD, start: () => check(fragment) }));
    for await (const replaced of inOrder(tasks)) if (replaced) return { replaced };
    return [...listings].some(([before, now]) => now.size !== before.files.length) ? {} : undefined;
  }

  async #isAsListed(
    { size, identity = '' }: FileVersion,
    { file, listing }: NonNullable<FileFragment['listed']>,
    transfer: Transfer,
  ): Promise<boolean> {
    const agrees = (file.size ?? size) === size && identity.includes(file.tag ?? '');
    if (agrees || file.pinned || this.#incomparable.has(listing)) return true;
    const now = await listAgain(listing, this.#storage, transfer);
    if (!isSameFile(file, now.get(file.path))) return false;
    this.#incomparable.add(listing);
    return true;
  }

  async #wasReplaced(object: StoredObject, storage: Storage, run: Run): Promise<boolean> {
    const known = this.#opened.get(object);
    if (!known) return false;
    try {
      return await withRun(run.fork(), async (asking) => {
        const source = await storage.open(object.input, {
          signal: asking.signal,
          tailBytes: 1,
          countRequest: () => asking.countRequest(),
          countBytes: (bytes) => asking.countBytes(bytes),
        });
        await source.close();
        return !storage.isSameVersion(known.identity, source.identity);
      });
    } catch (error) {
      if (error instanceof FolderError || hasCode(error, 'NOT_FOUND', 'SOURCE_CHANGED')) return true;
      throw object.placed(error);
    }
  }
}

async function listAgain({ address }: Listing, storage: Storage, transfer: Transfer): Promise<Map<string, Listed>> {
  const { listFiles } = await loaded(import('./listing.js'));
  try {
    return new Map((await listFiles(address, storage, transfer)).files.map((file) => [file.path, file]));
  } catch (error) {
    if (hasCode(error, 'NOT_FOUND')) return new Map();
    throw error;
  }
}
