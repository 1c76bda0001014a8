// What input that can be read only once needs from the file system.
import { open, stat, unlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Pipes } from '../pipes.js';

export const nodePipes: Pipes = {
  isPipe: (path) =>
    stat(path).then(
      (stats) => !stats.isFile() && !stats.isDirectory(),
      () => false,
    ),

  async withCopy(chunks, use) {
    const path = join(tmpdir(), `longbow-${crypto.randomUUID()}`);
    const file = await open(path, 'wx+', 0o600);
    try {
      // Without a name, the file goes when it is closed, however the process ends.
      await unlink(path);
      await writeFile(file, chunks);
      return await use(file);
    } finally {
      await file.close();
    }
  },
};
