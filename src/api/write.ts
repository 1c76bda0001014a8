import { describe, isObject } from '../arguments.js';
import type { RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import type { Destination } from '../io/sink.js';
import { abortable } from '../runtime/abort.js';
import { loaded } from '../runtime/loaded.js';
import { createPace } from '../runtime/pace.js';
import { ignore } from '../runtime/run.js';
import { checkBatch } from '../write/stream.js';
import { hasSchema } from './encode.js';
import { LazyScan } from './lazy-scan.js';
import { READ_RULES, type ReadOptions } from './options.js';
import { openWriter, settleWriteOptions, type WriteOptions } from './write-options.js';

type BatchSource = Iterable<RecordBatch<unknown>> | AsyncIterable<RecordBatch<unknown>>;

/**
 * Writes batches as Arrow IPC, one at a time. After a failure or an abort, a path or an S3 object is as it was.
 *
 * @example
 * await write(scan('sales/'), 's3://bucket/sales.arrow', { compression: 'zstd', batchRows: 65_536 });
 */
export async function write(
  batches: BatchSource,
  to: Destination,
  options?: WriteOptions & Pick<ReadOptions, 'http' | 's3' | 'signal' | 'onWarning'>,
): Promise<{ rows: number; bytes: number }> {
  const { http, s3, onWarning, signal: aSignal } = READ_RULES;
  const settled = settleWriteOptions(options, 'file', { http, s3, onWarning, signal: aSignal });
  if (
    !isObject(batches) ||
    !(Symbol.iterator in batches || Symbol.asyncIterator in batches || 'getReader' in batches)
  ) {
    throw invalidArgument(`write takes a scan or an iterable of record batches, not ${describe(batches)}`);
  }
  const { signal = new AbortController().signal } = settled;
  const { openSink } = await loaded(import('../io/sink.js'));
  const sink = await openSink(to, settled);
  try {
    const schema = settled.schema ?? (hasSchema(batches) ? await abortable(batches.schema(), signal) : undefined);
    const writer = await openWriter({ ...settled, schema });
    const pace = createPace();
    for await (const batch of untilAborted(batches, signal)) {
      checkBatch(batch);
      for await (const pieces of writer.write(batch)) {
        await sink.write(pieces);
        // This throws if the batch was released meanwhile, when its memory may hold other rows.
        batch.validate();
        await pace();
      }
      // Nothing else sees the batches of a scan.
      if (batches instanceof LazyScan) batch.release();
    }
    for await (const pieces of writer.finish()) await sink.write(pieces);
    await sink.commit();
    return { rows: writer.rows, bytes: writer.bytes };
  } catch (error) {
    await sink.abort(error);
    throw error;
  }
}

/** An abort does not wait for a source that is silent. */
async function* untilAborted(source: BatchSource, signal: AbortSignal): AsyncGenerator<RecordBatch<unknown>> {
  const iterator = iteratorOf(source);
  let isHeld = false;
  try {
    for (;;) {
      const { done, value } = await abortable(iterator.next(), signal);
      if (done) return;
      isHeld = true;
      yield value;
      isHeld = false;
    }
  } finally {
    if (isHeld || signal.aborted) {
      // A generator that is waiting ends only after its next value.
      const ended = (async () => iterator.return?.())().catch(ignore);
      if (isHeld) await ended;
    }
  }
}

function iteratorOf(source: BatchSource): Iterator<RecordBatch<unknown>> | AsyncIterator<RecordBatch<unknown>> {
  if (!('getReader' in source)) {
    return Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }
  // Safari's streams have no iterator, and the others' cannot cancel while a read is waiting.
  const reader = (source as ReadableStream<RecordBatch<unknown>>).getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<RecordBatch<unknown>>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}
