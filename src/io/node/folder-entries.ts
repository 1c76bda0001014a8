// The persistent cache's entries as files in one folder, which only their owner may read.
import { mkdir, readdir, readFile, rm, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { EntryStore } from '../entry-store.js';

export async function folderEntries(path: string): Promise<EntryStore> {
  const folder = resolve(path);
  // The folder may be deleted at any time, which is how a user empties the cache.
  const makeFolder = (): Promise<unknown> => mkdir(folder, { recursive: true, mode: 0o700 });
  return {
    mostEntries: 16_384,
    async list() {
      await makeFolder();
      const entries = await readdir(folder, { withFileTypes: true });
      return entries.filter((entry) => entry.isFile()).map(({ name }) => name);
    },
    read: (name) => readFile(join(folder, name)),
    async write(name, bytes) {
      await makeFolder();
      await writeFile(join(folder, name), bytes, { flag: 'wx', mode: 0o600 }).catch((error) => {
        // The name has the checksum in it, so another process is writing the very same bytes.
        if (error.code !== 'EEXIST') throw error;
      });
    },
    remove: (name) => rm(join(folder, name), { force: true }),
  };
}
