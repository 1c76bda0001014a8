// Inputs that are read once, in order: web streams, Node streams, async iterables and responses.

import { asBytes } from '../bytes.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { abortable } from '../runtime/abort.js';
import { isResponse } from './address.js';
import { codeOfStatus, readFailure } from './failures.js';
import type { SequenceSource, Transfer } from './source.js';

export type ByteStream = ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

export interface StreamItems {
  read(): Promise<{ done?: boolean; value?: unknown }>;
  cancel(): Promise<unknown>;
  releaseLock?(): void;
}

/** A stream that has been read would otherwise pass for an empty one. */
const used = new WeakSet<object>();

/** A web stream is read through its reader, since Safari's is not iterable. */
export function readerOf(stream: ByteStream): StreamItems {
  if ('getReader' in stream) {
    if (stream.locked || used.has(stream)) throw invalidArgument('it has been read already; pass a fresh one');
    used.add(stream);
    return stream.getReader();
  }
  const iterator = stream[Symbol.asyncIterator]();
  return {
    read: () => iterator.next(),
    async cancel() {
      // A Node stream's iterator would first wait for a pending read.
      (stream as { destroy?(): void }).destroy?.();
      await iterator.return?.();
    },
  };
}

/** The items of any iterable or stream. */
export function itemsOf(input: object): StreamItems {
  if (Symbol.asyncIterator in input || 'getReader' in input) return readerOf(input as ByteStream);
  const iterator = (input as Iterable<unknown>)[Symbol.iterator]();
  return { read: async () => iterator.next(), cancel: async () => iterator.return?.() };
}

export function openSequence(stream: ByteStream, transfer: Transfer, size?: number): SequenceSource {
  const { signal } = transfer;
  const reader = readerOf(stream);
  let finished = false;
  return {
    kind: 'sequence',
    size,
    identity: undefined,
    async next() {
      try {
        signal.throwIfAborted();
        const { done, value } = await abortable(reader.read(), signal);
        finished ||= !!done;
        if (finished) return undefined;
        const chunk = asBytes(value);
        if (!chunk) {
          throw invalidArgument(`its chunks must be Uint8Arrays, not of type ${typeof value}; do not decode them`);
        }
        transfer.countBytes(chunk.length);
        return chunk;
      } catch (error) {
        throw readFailure(error, signal);
      }
    },
    async close() {
      if (!finished) reader.cancel().catch(() => {});
      finished = true;
      reader.releaseLock?.();
    },
  };
}

export async function openResponse(pending: Response | Promise<Response>, transfer: Transfer): Promise<SequenceSource> {
  try {
    const response = await abortable(pending, transfer.signal);
    if (!isResponse(response)) throw invalidArgument('a promise must be of a Response; await any other input first');
    const { ok, status, body, bodyUsed, headers } = response;
    if (!ok) throw new ArrowError(codeOfStatus(status), `the response is HTTP ${status}; check the URL and the login`);
    if (bodyUsed) throw invalidArgument('its body has been read already; pass a fresh Response');
    const size = headers.has('content-encoding') ? undefined : Number(headers.get('content-length')) || undefined;
    return openSequence(body ?? new Blob().stream(), transfer, size);
  } catch (error) {
    Promise.resolve(pending)
      .then((response) => response.body?.cancel())
      .catch(() => {});
    throw error;
  }
}
