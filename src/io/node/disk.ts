import fs from 'node:fs';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { ArrowError, invalidArgument } from '../../errors.js';
import { DISK_COST } from '../costs.js';
import { FolderError, readFailure, sourceChanged } from '../failures.js';
import { fileIdentity, readFileInto, withTail } from '../ranges.js';
import { openSequence } from '../sequence.js';
import type { Cost, OpenSource, Transfer } from '../source.js';

// Descriptors are used bare, since Node warns or throws when it collects the FileHandle of an abandoned scan.
const abandoned = new FinalizationRegistry<number>((fd) => fs.close(fd, () => {}));

/** From the system's cache, a read this short takes a small part of the time that a trip to the thread pool does. */
const SHORT_READ_BYTES = 2 ** 15;
/**
 * So short reads are made on this thread, until they have held it up for this many milliseconds. Each read in the pool
 * then forgives a little of that. The event loop thus gets its turns, and a slow disk has most of its reads in the pool.
 */
const MOST_BLOCKED_MS = 2;
const FORGIVEN_MS = 0.25;
/** A read may also seem slow because another process had the core, so no more than this is held against the disk. */
const MOST_OWED_MS = 8;
let blockedMs = 0;

/** A short read and the decoding of its rows take about as long as 16 KiB of a long read do, since many merge. */
const PATH_COST: Cost = { ...DISK_COST, shortReads: { gap: 2 ** 12, cost: 2 ** 14 } };

/** An open descriptor. It outlasts its reads, or they could land on another file that took its number. */
class Descriptor {
  readonly fd: number;
  readonly #reads = new Set<Promise<void>>();

  constructor(fd: number) {
    this.fd = fd;
    abandoned.register(this, fd, this);
  }

  read(buffer: Uint8Array, offset: number, length: number, position: number): Promise<{ bytesRead: number }> {
    blockedMs = Math.max(0, blockedMs - FORGIVEN_MS);
    return new Promise((resolve, reject) => {
      fs.read(this.fd, buffer, offset, length, position, (error, bytesRead) =>
        error ? reject(error) : resolve({ bytesRead }),
      );
    });
  }

  /** Fills `target` without waiting, or gives false where it is for the thread pool to do. */
  readAtOnce(target: Uint8Array, position: number): boolean {
    if (target.length > SHORT_READ_BYTES || blockedMs > MOST_BLOCKED_MS) return false;
    const start = performance.now();
    const bytesRead = fs.readSync(this.fd, target, 0, target.length, position);
    blockedMs = Math.min(MOST_OWED_MS, blockedMs + performance.now() - start);
    return bytesRead === target.length;
  }

  async keepOpenFor(read: Promise<void>): Promise<void> {
    this.#reads.add(read);
    try {
      await read;
    } finally {
      this.#reads.delete(read);
    }
  }

  async close(): Promise<void> {
    await Promise.allSettled(this.#reads);
    abandoned.unregister(this);
    await new Promise((closed) => fs.close(this.fd, closed));
  }
}

/** One version of a regular file, which is opened again if it is read after `close`. */
class DiskFile {
  readonly #path: string;
  readonly #identity: string;
  #descriptor: Promise<Descriptor> | undefined;
  #checking: Promise<void> | undefined;

  constructor(path: string, identity: string, fd: number) {
    this.#path = path;
    this.#identity = identity;
    this.#descriptor = Promise.resolve(new Descriptor(fd));
  }

  async readInto(target: Uint8Array, offset: number, transfer: Transfer): Promise<void> {
    transfer.signal.throwIfAborted();
    try {
      this.#descriptor ??= this.#reopen();
      const descriptor = await this.#descriptor;
      if (descriptor.readAtOnce(target, offset)) {
        transfer.countRequest();
        transfer.countBytes(target.length);
        // One check serves all the short reads that were started together.
        this.#checking ??= Promise.resolve().then(() => {
          this.#checking = undefined;
          this.#checkUnchanged(descriptor.fd);
        });
        return await this.#checking;
      }
      const read = readFileInto(descriptor, target, offset, transfer);
      await descriptor.keepOpenFor(read.then(() => this.#checkUnchanged(descriptor.fd)));
    } catch (cause) {
      throw isMissing(cause) ? sourceChanged({ cause }) : diskFailure(cause, transfer.signal);
    }
  }

  async close(): Promise<void> {
    const opened = this.#descriptor;
    this.#descriptor = undefined;
    await (await opened?.catch(() => undefined))?.close();
  }

  async #reopen(): Promise<Descriptor> {
    try {
      return new Descriptor(await openDescriptor(this.#path));
    } catch (error) {
      this.#descriptor = undefined;
      throw error;
    }
  }

  /** Follows every read. The inode is in memory, so asking at once costs far less than a trip to the thread pool. */
  #checkUnchanged(fd: number): void {
    const stats = fs.fstatSync(fd);
    // A file with no name left was replaced, or else just deleted, which does its reader no harm.
    const replacement = stats.nlink === 0 ? fs.statSync(this.#path, { throwIfNoEntry: false }) : undefined;
    if (fileIdentity(replacement ?? stats) !== this.#identity) throw sourceChanged();
  }
}

/** Without O_NONBLOCK, opening a FIFO would hold a thread, and so the process, until a writer came. */
const openDescriptor = (path: string): Promise<number> =>
  promisify(fs.open)(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);

/**
 * Plain stats share one array with Node's `realpathSync`, which stops following links while that describes a pipe.
 * Later imports from a linked package, such as any that pnpm installs, would then break. Bigint stats have their own.
 */
const kindOf = (fd: number): fs.BigIntStats => fs.fstatSync(fd, { bigint: true });

export async function openPath(path: string, transfer: Transfer): Promise<OpenSource> {
  transfer.signal.throwIfAborted();
  if (path === '') throw invalidArgument('the path is empty');
  try {
    // Standard input is often a socket, which cannot be opened by name.
    if (path === '/dev/stdin' && !kindOf(0).isFile()) return openSequence(process.stdin, transfer);
    return await openByKind(path, await openDescriptor(path), transfer);
  } catch (error) {
    throw diskFailure(error, transfer.signal);
  }
}

async function openByKind(path: string, fd: number, transfer: Transfer): Promise<OpenSource> {
  const kind = kindOf(fd);
  if (kind.isDirectory()) {
    fs.closeSync(fd);
    throw new FolderError();
  }
  if (kind.isFIFO()) {
    const { Socket } = await import('node:net');
    // A socket waits in the event loop, where it can be cancelled.
    return openSequence(new Socket({ fd, readable: true, writable: false }), transfer);
  }
  if (!kind.isFile()) return openSequence(fs.createReadStream(path, { fd }), transfer);

  const stats = fs.fstatSync(fd);
  const identity = fileIdentity(stats);
  const file = new DiskFile(resolve(path), identity, fd);
  const methods = { readInto: file.readInto.bind(file), close: file.close.bind(file) };
  try {
    return await withTail({ size: stats.size, identity, cost: PATH_COST, ...methods }, transfer);
  } catch (error) {
    await file.close();
    throw error;
  }
}

export const isMissing = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(Object(error).code);

/** A system error as an `ArrowError`. */
export function diskFailure(cause: unknown, signal: AbortSignal): unknown {
  if (isMissing(cause)) return new ArrowError('NOT_FOUND', 'there is no such file; check the path', { cause });
  switch (Object(cause).code) {
    case 'EACCES':
    case 'EPERM':
      return new ArrowError('ACCESS_DENIED', 'this user may not read it; check its permissions', { cause });
    case 'EISDIR':
      return new FolderError();
    case 'ENAMETOOLONG':
    case 'ERR_INVALID_ARG_VALUE':
      return invalidArgument('a string must be a path or URL; pass the contents of a file as a Uint8Array');
    default:
      return readFailure(cause, signal);
  }
}
