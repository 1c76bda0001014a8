import { describe, isObject } from '../arguments.js';
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import { createPace } from '../runtime/pace.js';

export type Bytes = Uint8Array<ArrayBuffer>;

type Chunks = Iterable<Bytes> | AsyncIterable<Bytes>;

/** Turns batches into chunks that own their memory, one chunk at a time. An empty chunk is a chance to pause. */
export interface Encoder {
  /** `cancelled` aborts when the reader of the output has cancelled it. */
  write(batch: RecordBatch<unknown>, cancelled?: AbortSignal): Chunks;
  finish?(): Chunks;
}

export function checkBatch(value: unknown): void {
  if (value instanceof DataBatch) return;
  const advice = isObject(value) && !ArrayBuffer.isView(value) ? '; make batches of rows with batchesFromRows' : '';
  throw invalidArgument(
    `an encoder takes record batches, such as those of scan(…).stream(), not ${describe(value)}${advice}`,
  );
}

/**
 * The two ends of an encoder. A TransformStream alone would queue all the output of a huge batch at once; here each
 * chunk waits for its reader. A write settles when its batch is encoded, and the batch may be released then.
 */
export function encoderEnds(encoder: Encoder): ReadableWritablePair<Bytes, RecordBatch<unknown>> {
  const pipe = new TransformStream<Bytes, Bytes>();
  const output = pipe.writable.getWriter();
  /** A stream calls `abort` only once the write in hand is over, which this signal does not wait for. */
  let aborted: AbortSignal | undefined;
  const cancelling = new AbortController();

  async function send(chunks: Chunks): Promise<void> {
    const pace = createPace();
    try {
      for await (const chunk of chunks) {
        aborted?.throwIfAborted();
        if (chunk.length > 0) await output.write(chunk);
        // `ready` rejects once the reader has cancelled.
        else await pace()?.then(() => output.ready);
      }
    } catch (error) {
      await output.abort(error);
      throw error;
    }
  }

  async function* chunksOf(batch: RecordBatch<unknown>): Chunks {
    checkBatch(batch);
    for await (const chunk of encoder.write(batch, cancelling.signal)) {
      // This throws if the batch was released while the last chunk waited, when its memory may hold other rows.
      batch.validate();
      yield chunk;
    }
  }

  const writable = new WritableStream<RecordBatch<unknown>>({
    start(controller) {
      aborted = controller.signal;
      output.closed.catch((reason) => {
        controller.error(reason);
        cancelling.abort(reason);
      });
    },
    write: (batch) => send(chunksOf(batch)),
    async close() {
      await send(encoder.finish?.() ?? []);
      await output.close();
    },
    abort: (reason) => output.abort(reason),
  });
  return { readable: pipe.readable, writable };
}
