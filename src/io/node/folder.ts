import { promises as fs } from 'node:fs';
import { errorAt } from '../../errors.js';
import type { ListedFile, ListHint, Transfer } from '../source.js';
import { diskFailure, isMissing } from './disk.js';

/** The files below a folder on disk. Symbolic links are followed, but never back into a folder that holds them. */
export async function listFolder(
  folder: string,
  { prefix, depth }: ListHint,
  { signal }: Transfer,
): Promise<ListedFile[]> {
  const files: ListedFile[] = [];

  async function visit(below: string, ancestors: readonly string[]): Promise<void> {
    signal.throwIfAborted();
    const directory = folder + below || '.';
    try {
      const real = await fs.realpath(directory);
      if (ancestors.includes(real)) return;
      const paths = (await fs.readdir(directory))
        .map((name) => below + name)
        .filter((path) => path.startsWith(prefix) || prefix.startsWith(`${path}/`));
      const targets = await Promise.all(paths.map((path) => fs.stat(folder + path).catch(() => undefined)));
      for (const [i, path] of paths.entries()) {
        const target = targets[i];
        // A broken link is listed, so that reading it fails where leaving it out would lose rows in silence.
        if (!target || target.isFile()) files.push({ path, size: target?.size, tag: target && String(target.mtimeMs) });
        else if (target.isDirectory() && ancestors.length + 1 < depth) await visit(`${path}/`, [...ancestors, real]);
      }
    } catch (error) {
      if (!isMissing(error)) throw errorAt(directory, diskFailure(error, signal));
    }
  }

  await visit('', []);
  return files;
}
