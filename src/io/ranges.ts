// Inputs that are already in hand and can be read anywhere: bytes, a Blob, a FileHandle and a user's Source.
import { aCount, checkArgument } from '../arguments.js';
import { asBytes } from '../bytes.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { abortable } from '../runtime/abort.js';
import { DISK_COST, SOURCE_COST, TAIL_BYTES } from './costs.js';
import { FolderError, readFailure, sourceChanged } from './failures.js';
import { openSequence } from './sequence.js';
import type { FileHandle, OpenSource, RangeSource, Source, Transfer } from './source.js';

/** Node takes the length of a read as an int32. */
const LONGEST_READ = 2 ** 30;

const nothingToClose = async (): Promise<void> => {};

/** Completes a source by reading its tail. */
export async function withTail(
  parts: Pick<RangeSource, 'size' | 'identity' | 'cost' | 'readInto'> & Partial<Pick<RangeSource, 'close'>>,
  transfer: Transfer,
): Promise<RangeSource> {
  const tail = new Uint8Array(Math.min(parts.size, TAIL_BYTES));
  if (tail.length > 0) await parts.readInto(tail, parts.size - tail.length, transfer);
  return { kind: 'ranges', tail, close: nothingToClose, ...parts };
}

export function openMemory(memory: Uint8Array): RangeSource {
  return {
    kind: 'ranges',
    size: memory.length,
    identity: `${memory.length}`,
    cost: DISK_COST,
    tail: memory.subarray(-TAIL_BYTES),
    memory,
    async readInto(target, offset, transfer) {
      transfer.signal.throwIfAborted();
      if (offset + target.length > memory.length) throw sourceChanged();
      target.set(memory.subarray(offset, offset + target.length));
      transfer.countBytes(target.length);
    },
    close: nothingToClose,
  };
}

export function openUserSource(source: Source, transfer: Transfer, cost = SOURCE_COST): Promise<RangeSource> {
  const { size } = source;
  checkArgument("a Source's size", size === Infinity ? NaN : size, aCount(0));
  const readInto: RangeSource['readInto'] = async (target, offset, transfer) => {
    const { signal } = transfer;
    const { length } = target;
    let bytes: Uint8Array | undefined;
    try {
      signal.throwIfAborted();
      transfer.countRequest();
      bytes = asBytes(await abortable(source.read(offset, length, { signal }), signal));
    } catch (error) {
      throw readFailure(error, signal);
    }
    if (!bytes) throw invalidArgument("a Source's read must resolve to a Uint8Array");
    transfer.countBytes(bytes.length);
    if (bytes.length !== length) {
      throw new ArrowError(
        bytes.length < length ? 'TRUNCATED' : 'INVALID_ARGUMENT',
        `a read of ${length} bytes at ${offset} gave ${bytes.length}; check the source's size and its read method`,
      );
    }
    target.set(bytes);
  };
  return withTail({ size, identity: `${size}`, cost, readInto }, transfer);
}

export function openBlob(blob: Blob, transfer: Transfer): Promise<RangeSource> {
  const read: Source['read'] = async (offset, length) => {
    try {
      return new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
    } catch (cause) {
      // The File API's names for a file that was changed or removed after it was picked.
      throw /^Not(Readable|Found)Error$/.test(Object(cause).name) ? sourceChanged({ cause }) : cause;
    }
  };
  return openUserSource({ size: blob.size, read }, transfer, DISK_COST);
}

export const fileIdentity = (stats: { size: number; mtimeMs: number }): string => `${stats.size} ${stats.mtimeMs}`;

/** Fills `target` from a file. It cannot be interrupted, as the system is writing to `target`. */
export async function readFileInto(
  file: Pick<FileHandle, 'read'>,
  target: Uint8Array,
  offset: number,
  transfer: Transfer,
): Promise<void> {
  for (let filled = 0; filled < target.length; ) {
    transfer.signal.throwIfAborted();
    transfer.countRequest();
    const length = Math.min(target.length - filled, LONGEST_READ);
    const { bytesRead } = await file.read(target.subarray(filled), 0, length, offset + filled);
    if (bytesRead === 0) throw sourceChanged();
    transfer.countBytes(bytesRead);
    filled += bytesRead;
  }
}

export async function openFileHandle(file: FileHandle, transfer: Transfer): Promise<OpenSource> {
  const stats = await file.stat();
  const { isFile, isDirectory } = stats as { isFile?(): boolean; isDirectory?(): boolean };
  if (isDirectory?.call(stats)) throw new FolderError();
  if (isFile?.call(stats) === false) return openSequence(chunksOfPipe(file), transfer);
  const identity = fileIdentity(stats);
  const readInto: RangeSource['readInto'] = async (target, offset, transfer) => {
    try {
      await readFileInto(file, target, offset, transfer);
      if (fileIdentity(await file.stat()) !== identity) throw sourceChanged();
    } catch (error) {
      throw readFailure(error, transfer.signal);
    }
  };
  return withTail({ size: stats.size, identity, cost: DISK_COST, readInto }, transfer);
}

async function* chunksOfPipe(file: FileHandle): AsyncIterable<Uint8Array> {
  const currentPosition = -1;
  const chunk = new Uint8Array(TAIL_BYTES);
  for (;;) {
    const { bytesRead } = await file.read(chunk, 0, chunk.length, currentPosition);
    if (bytesRead === 0) return;
    yield chunk.slice(0, bytesRead);
  }
}
