// Where the persistent cache keeps its entries: in Cache Storage, unless the platform has a folder for them.

/** Bytes by name. Other processes use it at the same time, and it may hold things that are not the cache's. */
export interface EntryStore {
  /** As many entries as can be listed without holding up an opening. */
  readonly mostEntries: number;
  list(): Promise<string[]>;
  /** An entry that is gone is undefined, or a failure. */
  read(name: string): Promise<Uint8Array<ArrayBuffer> | undefined>;
  write(name: string, bytes: Uint8Array<ArrayBuffer>): Promise<void>;
  /** An entry that is gone already is no failure. */
  remove(name: string): Promise<unknown>;
}

declare module '../platform.js' {
  interface Platform {
    openEntryStore?(name: string): Promise<EntryStore>;
  }
}

/** Cache Storage names its entries by URL. Nothing is ever sent to this one. */
const BASE_URL = 'https://longbow.invalid/';

export async function cacheStorageEntries(cacheName: string): Promise<EntryStore> {
  if (!globalThis.caches) throw new Error('there is no Cache Storage here; a page needs HTTPS for it');
  const cache = await caches.open(cacheName);
  return {
    mostEntries: 4096,
    list: async () => (await cache.keys()).map(({ url }) => url.replace(BASE_URL, '')),
    async read(name) {
      const response = await cache.match(BASE_URL + name);
      return response && new Uint8Array(await response.arrayBuffer());
    },
    write: (name, bytes) => cache.put(BASE_URL + name, new Response(bytes)),
    remove: (name) => cache.delete(BASE_URL + name),
  };
}
