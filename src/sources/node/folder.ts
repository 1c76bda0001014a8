import { promises as fs } from 'node:fs';
import { errorAt } from '../../errors.js';
import type { ListHint, Transfer } from '../source.js';
import { diskFailure, isMissing } from './disk-failure.js';

/** The files below a folder on disk. Symbolic links are followed, but never back into a folder that holds them. */
export async function listFolder(folder: string, { prefix, depth }: ListHint, { signal }: Transfer): Promise<string[]> {
  const files: string[] = [];

  async function visit(below: string, ancestors: readonly string[]): Promise<void> {
    signal.throwIfAborted();
    const directory = folder + below || '.';
    try {
      const real = await fs.realpath(directory);
      if (ancestors.includes(real)) return;
      for (const entry of await fs.readdir(directory, { withFileTypes: true })) {
        const path = below + entry.name;
        if (!path.startsWith(prefix) && !prefix.startsWith(`${path}/`)) continue;
        // A broken link is listed, so that reading it fails where leaving it out would lose rows in silence.
        const target = entry.isSymbolicLink() ? await fs.stat(folder + path).catch(() => undefined) : entry;
        if (!target || target.isFile()) files.push(path);
        else if (target.isDirectory() && ancestors.length + 1 < depth) await visit(`${path}/`, [...ancestors, real]);
      }
    } catch (error) {
      if (!isMissing(error)) throw errorAt(directory, diskFailure(error, signal));
    }
  }

  await visit('', []);
  return files;
}
