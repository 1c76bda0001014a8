// Where a run's trials find their files: the corpus, and a folder of indexed copies, each behind a range server.
import { execFile } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CORPUS, inProject, makeScratch, preload, readThrough, startServer } from './setup.mjs';

/** Gives `placeOf(task)`, which makes ready what the task reads, once, and resolves to `{ folder, server, scratch }`. */
export function openPlaces() {
  const scratch = makeScratch();
  const indexed = join(scratch, 'indexed');
  mkdirSync(indexed);
  const done = new Map();
  const once = (key, make) => {
    if (!done.has(key)) done.set(key, make());
    return done.get(key);
  };

  return async (task) => {
    const folder = task.indexed ? indexed : CORPUS;
    if (task.file && !task.indexed && !task.file.endsWith('/'))
      once(task.file, () => readThrough(join(folder, task.file)));
    if (!task.remote) return { folder, scratch };
    const server = await once(folder, () => startServer(folder));
    await once(join(folder, task.file), async () => {
      // Made anew for each run, by the longbow that is measured.
      if (task.indexed) {
        await promisify(execFile)(process.execPath, [inProject('bench/make_indexed.mjs'), task.file, folder, server]);
      }
      await preload({ folder, server }, task.file);
    });
    return { folder, server, scratch };
  };
}
