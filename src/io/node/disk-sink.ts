// Writes beside a path and renames, so that it holds either all of the output or what it held before.
import { randomUUID } from 'node:crypto';
import { rmSync } from 'node:fs';
import { type FileHandle, link, mkdir, open, readlink, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ArrowError, type ArrowErrorCode, invalidArgument } from '../../errors.js';
import { ignore } from '../../runtime/run.js';
import { alreadyExists } from '../already-exists.js';
import type { Sink } from '../source.js';
import { isMissing } from './disk.js';

/** Writes that are shorter than this wait for others. */
const BUFFER_BYTES = 2 ** 16;
/** One call of the system takes less than 2 GiB. */
const MOST_BYTES = 2 ** 30;

/** The files to remove if the process exits first. */
const unfinished = new Set<string>();

function removeUnfinished(): void {
  for (const path of unfinished) rmSync(path, { force: true });
}

export function createFile(path: string, overwrite: boolean): Promise<Sink> {
  return explained(async () => {
    if (!path || /[/\\]$/.test(path) || path.includes('\0')) throw invalidArgument('this is not the path of a file');
    const existing = await stat(path).catch((error) => (isMissing(error) ? undefined : Promise.reject(error)));
    // A device or a pipe cannot be replaced.
    if (existing && !existing.isFile()) return { ...handleSink(await open(path, 'w')), isPipe: true };
    if (existing && !overwrite) throw alreadyExists();

    const target = await followLinks(resolve(path));
    // Where a file is in the way, `open` gives the better reason.
    await mkdir(dirname(target), { recursive: true }).catch(
      (error) => error.code === 'EEXIST' || Promise.reject(error),
    );
    // Scans of a folder skip names that start with a dot.
    const part = join(dirname(target), `.longbow-${randomUUID()}.part`);
    const handle = await open(part, 'wx', existing?.mode);
    if (unfinished.add(part).size === 1) process.on('exit', removeUnfinished);
    const forget = (): void => {
      if (unfinished.delete(part) && unfinished.size === 0) process.off('exit', removeUnfinished);
    };
    const sink = handleSink(handle);
    return {
      write: sink.write,
      commit: () =>
        explained(async () => {
          // Opening has applied the umask. Some file systems have no modes.
          if (existing) await handle.chmod(existing.mode).catch(ignore);
          await sink.commit();
          await (overwrite ? rename : renameUnlessTaken)(part, target);
          forget();
        }),
      async abort(reason) {
        await sink.abort(reason);
        await rm(part, { force: true }).finally(forget);
      },
    };
  });
}

/** Making a hard link fails if its name is taken, so of two writers only one can win. */
async function renameUnlessTaken(part: string, target: string): Promise<void> {
  try {
    await link(part, target).catch(async () => {
      // A file system with no hard links, such as FAT, can still claim a name by creating an empty file.
      await (await open(target, 'wx')).close();
      await rename(part, target);
    });
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EEXIST' ? alreadyExists() : error;
  }
  await rm(part, { force: true });
}

/** As `realpath`, where the last link may point at nothing yet. `stat` has refused a loop already. */
async function followLinks(path: string): Promise<string> {
  const next = await readlink(path).catch(ignore);
  return next ? followLinks(resolve(await realpath(dirname(path)), next)) : path;
}

function handleSink(handle: FileHandle): Sink {
  const buffer = new Uint8Array(BUFFER_BYTES);
  let used = 0;
  const flushWith = (pieces: readonly Uint8Array[]): Promise<void> => {
    const all = [buffer.subarray(0, used), ...pieces];
    used = 0;
    return writeAll(handle, all);
  };
  return {
    async write(pieces) {
      if (pieces.reduce((sum, { length }) => sum + length, used) > BUFFER_BYTES) {
        return explained(() => flushWith(pieces));
      }
      for (const piece of pieces) {
        buffer.set(piece, used);
        used += piece.length;
      }
    },
    commit: () => explained(() => flushWith([]).then(() => handle.close())),
    abort: () => handle.close().catch(ignore),
  };
}

/** A write may stop short, as when the disk fills. Only the next one says why. */
async function writeAll(handle: FileHandle, pieces: readonly Uint8Array[]): Promise<void> {
  for (let rest = after(pieces, 0); rest.length > 0; ) {
    const { bytesWritten } = await handle.writev(upTo(rest, MOST_BYTES));
    rest = after(rest, bytesWritten);
  }
}

function upTo(pieces: readonly Uint8Array[], bytes: number): Uint8Array[] {
  return pieces.flatMap((piece) => {
    const part = piece.subarray(0, bytes);
    bytes -= part.length;
    return part.length > 0 ? [part] : [];
  });
}

function after(pieces: readonly Uint8Array[], bytes: number): Uint8Array[] {
  return pieces.flatMap((piece) => {
    const part = piece.subarray(bytes);
    bytes -= piece.length - part.length;
    return part.length > 0 ? [part] : [];
  });
}

async function explained<T>(step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (cause) {
    const { errno, code = '' } = cause as NodeJS.ErrnoException;
    if (!errno) throw cause;
    const kind: ArrowErrorCode = /^(EACCES|EPERM|EROFS)$/.test(code) ? 'ACCESS_DENIED' : 'IO';
    throw new ArrowError(isMissing(cause) ? 'NOT_FOUND' : kind, getSystemErrorMap().get(errno)?.[1] ?? code, { cause });
  }
}
