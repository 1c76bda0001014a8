import { describe, isObject } from '../arguments.js';
import { concatBytes } from '../bytes.js';
import { ArrowError, errorAt, invalidArgument, printable, quote } from '../errors.js';
import { platform } from '../platform.js';
import { abortable } from '../runtime/abort.js';
import { ignore } from '../runtime/run.js';
import { addressOf, inputName, schemeOf } from './address.js';
import { reasonOf } from './failures.js';
import type { StorageOptions } from './options.js';
import type { Sink } from './source.js';
import { webStores } from './stores.js';

/** A path, a `file:` or `s3:` URL, or a stream, which is closed at the end and aborted on a failure. */
export type Destination = string | URL | WritableStream<Uint8Array>;

export type { Sink };

export type SinkOptions = StorageOptions & { signal?: AbortSignal; overwrite?: boolean };

const CHUNK_BYTES = 2 ** 20;

/** Fails here, and not at the first write, where a path cannot be written. `signal` fails `write` and `commit`. */
export async function openSink(to: Destination, options: SinkOptions): Promise<Sink> {
  const { signal = new AbortController().signal } = options;
  const address = addressOf(to);
  const guarded = async <T>(step: () => Promise<T>): Promise<T> => {
    signal.throwIfAborted();
    try {
      return await step();
    } catch (cause) {
      signal.throwIfAborted();
      if (address === undefined && cause instanceof ArrowError) throw cause;
      const error = cause instanceof ArrowError ? cause : new ArrowError('IO', reasonOf(cause), { cause });
      throw errorAt(`cannot write ${address === undefined ? 'to the stream' : printable(inputName(address))}`, error);
    }
  };
  // A stream is taken even after an abort, so that it hears of it.
  const sink = address === undefined ? streamSink(to, signal) : await guarded(() => create(address, options, signal));
  return {
    isPipe: sink.isPipe,
    write: (pieces) => guarded(() => sink.write(pieces)),
    commit: () => guarded(() => sink.commit()),
    abort: (reason) => sink.abort(reason).catch(ignore),
  };
}

async function create(address: string, options: SinkOptions, signal: AbortSignal): Promise<Sink> {
  const scheme = schemeOf(address);
  const stores = platform.stores ?? webStores;
  const store = /^(file|s3a?)$/.test(scheme) ? await stores[scheme]?.(options) : undefined;
  if (store?.create) return store.create(address, signal, options.overwrite ?? true);
  throw new ArrowError(
    'UNSUPPORTED',
    stores.file
      ? `only paths and s3: URLs can be written, not the scheme ${quote(scheme)}`
      : 'paths can be written only in Node; pass a WritableStream or an s3: URL',
  );
}

function streamSink(to: unknown, signal: AbortSignal): Sink {
  if (!isObject(to) || typeof to.getWriter !== 'function') {
    const advice = isObject(to) && 'pipe' in to ? '; wrap a Node stream with Writable.toWeb' : '';
    throw invalidArgument(`the destination must be a path, a URL or a WritableStream, not ${describe(to)}${advice}`);
  }
  if (to.locked) throw invalidArgument('the destination stream is locked to another writer');
  const writer = (to as unknown as WritableStream<Uint8Array>).getWriter();
  // Each chunk owns its memory, since the stream may keep or transfer it.
  const send = (pieces: readonly Uint8Array[]): Promise<void> => abortable(writer.write(concatBytes(pieces)), signal);
  return {
    async write(pieces) {
      let held: Uint8Array[] = [];
      let room = CHUNK_BYTES;
      for (let piece of pieces) {
        while (piece.length >= room) {
          await send([...held, piece.subarray(0, room)]);
          [piece, held, room] = [piece.subarray(room), [], CHUNK_BYTES];
        }
        held.push(piece);
        room -= piece.length;
      }
      if (room < CHUNK_BYTES) await send(held);
    },
    async commit() {
      await abortable(writer.close(), signal);
      writer.releaseLock();
    },
    async abort(reason) {
      // Aborting waits for the write in hand, which may be the very thing that hangs.
      const aborted = writer.abort(reason).catch(ignore);
      await abortable(aborted, signal).finally(() => writer.releaseLock());
    },
  };
}
