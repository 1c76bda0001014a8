import { createWriteStream, openSync, rmSync } from 'node:fs';
import { chmod, realpath, rename, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { getSystemErrorMap } from 'node:util';
import { ArrowError } from '../../node.js';
import type { Chunks } from './stdout.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Writes beside `path` and renames, so that it holds either all of `chunks` or what it held before. */
export async function writeWholeFile(path: string, chunks: Chunks): Promise<void> {
  try {
    const existing = await stat(path).catch(() => undefined);
    // A device or a pipe cannot be replaced.
    if (existing && !existing.isFile()) return await pipeline(chunks, createWriteStream(path));
    const target = existing ? await realpath(path) : path;
    // Scans of a folder skip names that start with a dot.
    await withTemporaryPath(join(dirname(target), `.longbow-${crypto.randomUUID()}.part`), async (part) => {
      await pipeline(chunks, createWriteStream(part, { fd: openSync(part, 'wx', existing?.mode) }));
      if (existing) await chmod(part, existing.mode);
      await rename(part, target);
    });
  } catch (error) {
    const { errno, syscall } = error as NodeJS.ErrnoException;
    if (!syscall || !errno) throw error;
    throw new ArrowError('IO', `cannot write ${path}: ${getSystemErrorMap().get(errno)?.[1]}`, { cause: error });
  }
}

/** Removes whatever is at `path` when `work` ends, or a signal ends the process. */
export async function withTemporaryPath<T>(path: string, work: (path: string) => Promise<T>): Promise<T> {
  const cleanUp = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    process.off('exit', cleanUp);
    rmSync(path, { force: true });
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    cleanUp();
    // With no listener left, the process dies of the signal, as its parent expects.
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  process.on('exit', cleanUp);
  try {
    return await work(path);
  } finally {
    cleanUp();
  }
}
