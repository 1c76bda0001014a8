// What databases send: one stream, a message or a few at a time. This frames the messages again, as they arrive.
import { describe, isObject } from '../arguments.js';
import { asBytes, viewOf } from '../bytes.js';
import { loadDecoder } from '../codecs/load.js';
import type { Input } from '../dataset/input.js';
import { ArrowError, errorAt, invalidArgument } from '../errors.js';
import { itemsOf, type StreamItems } from '../io/sequence.js';
import { DEFAULT_LIMITS } from '../limits.js';
import { wrapperOf } from '../messages/detect.js';
import { CONTINUATION, readMessage } from '../messages/message.js';

/** Whole framed messages, perhaps inside an LZ4 frame; or Flight's `FlightData`, in either spelling. */
type MessagePiece =
  | Uint8Array
  | { readonly dataHeader: Uint8Array; readonly dataBody?: Uint8Array }
  | { readonly data_header: Uint8Array; readonly data_body?: Uint8Array };

/** What is used of a Node stream. Only a gRPC call has `cancel`. */
interface NodeStream {
  on?(event: 'error', listener: (error: unknown) => void): void;
  cancel?(): void;
}

const STEP_BYTES = 2 ** 20;

/**
 * The messages of one stream as an input, for Flight, BigQuery, DuckDB and Databricks. A scan pulls them as it needs
 * them, and cancels the rest when it ends.
 *
 * @example
 * const rows = await scan(fromMessages(flightClient.doGet(ticket)), { limit: 100 }).toRows();
 */
export function fromMessages(messages: Iterable<MessagePiece> | AsyncIterable<MessagePiece>): Input {
  const isIterable = [Symbol.iterator, Symbol.asyncIterator, 'getReader'].some((key) => key in Object(messages));
  if (!isObject(messages) || !isIterable || ArrayBuffer.isView(messages))
    throw invalidArgument(`fromMessages takes an iterable of messages, not ${describe(messages)}`);
  // A gRPC call may fail before the scan is first pulled. It then emits the error once, and ends as if all were well.
  const failures: unknown[] = [];
  const call = 'destroy' in messages ? (messages as unknown as NodeStream) : undefined;
  call?.on?.('error', (error) => failures.push(error));
  const input: AsyncIterable<Uint8Array> & { omitsEndMarker: true } = {
    omitsEndMarker: true,
    [Symbol.asyncIterator]() {
      const items = itemsOf(messages);
      const bytes = frame(items, failures);
      return {
        next: () => bytes.next(),
        // A generator's own `return` would wait for the message that is on its way.
        async return() {
          // Destroying a gRPC call's stream leaves the query running.
          call?.cancel?.();
          await items.cancel();
          return { done: true, value: undefined };
        },
      };
    },
  };
  return input;
}

async function* frame(items: StreamItems, failures: readonly unknown[]): AsyncGenerator<Uint8Array> {
  for (let count = 0, item = await items.read(); !item.done; item = await items.read(), count++) {
    const bytes = asBytes(item.value);
    try {
      if (!bytes) yield* frameFlightData(item.value);
      else if (wrapperOf(bytes) === 'lz4') yield* decompress(bytes);
      else if (bytes.length > 0) yield bytes;
    } catch (error) {
      throw errorAt(`message ${count}`, error);
    }
  }
  if (failures.length > 0) throw failures[0];
}

function* frameFlightData(data: unknown): Generator<Uint8Array> {
  const { dataHeader, data_header, dataBody, data_body, appMetadata, app_metadata } = Object(data);
  const header = asBytes(dataHeader ?? data_header);
  const body = asBytes(dataBody ?? data_body) ?? new Uint8Array(0);
  if (!header?.length) {
    if (body.length === 0 && (header || appMetadata || app_metadata)) return;
    throw invalidArgument(`expected a Uint8Array, or FlightData with bytes in dataHeader, not ${describe(data)}`);
  }
  // Each body must be just as long as its header says, or the next header would be taken for values.
  const { bodyLength } = readMessage(header, DEFAULT_LIMITS);
  if (body.length < bodyLength)
    throw new ArrowError('TRUNCATED', `its body has ${body.length} bytes, but its header says ${bodyLength}`);
  const framed = new Uint8Array(8 + 8 * Math.ceil(header.length / 8));
  viewOf(framed).setInt32(0, CONTINUATION, true);
  viewOf(framed).setInt32(4, framed.length - 8, true);
  framed.set(header, 8);
  yield framed;
  if (bodyLength > 0) yield body.subarray(0, bodyLength);
}

async function* decompress(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  const frames = (await loadDecoder('lz4')).createFrameDecoder(true);
  frames.push(bytes);
  for (let out = frames.next(STEP_BYTES); out; out = frames.next(STEP_BYTES)) yield out;
  if (!frames.isBetweenFrames) throw new ArrowError('TRUNCATED', 'its LZ4 frame is cut off; fetch it again');
}
