import { aBoolean, checkOptions, describe, isObject, oneOf } from '../arguments.js';
import type { RecordBatch } from '../batch/record-batch.js';
import { asBytes } from '../bytes.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { addressOf } from '../io/address.js';
import type { Destination, Sink } from '../io/sink.js';
import { abortable } from '../runtime/abort.js';
import { loaded } from '../runtime/loaded.js';
import { createPace } from '../runtime/pace.js';
import { ignore } from '../runtime/run.js';
import { needsWiderIndices, widenIndices } from '../write/ipc/output-schema.js';
import { checkBatch } from '../write/stream.js';
import { knownOf } from './encode.js';
import { LazyScan } from './lazy-scan.js';
import { READ_RULES, type ReadOptions } from './options.js';
import { openWriter, settleWriteOptions, type WriteOptions } from './write-options.js';

type WriteSource<T> = Iterable<T> | AsyncIterable<T>;
type BatchSource = WriteSource<RecordBatch<unknown>>;
type DestinationOptions = Pick<ReadOptions, 'http' | 's3' | 'signal' | 'onWarning'> & Pick<WriteOptions, 'overwrite'>;

/** Writes any bytes, such as those of a `CsvEncoderStream`, with the same promise as for batches. */
export function write(
  chunks: WriteSource<Uint8Array>,
  to: Destination,
  options: DestinationOptions & { format: 'bytes' },
): Promise<{ bytes: number }>;
/**
 * Writes batches as Arrow IPC, one at a time. After a failure or an abort, a path or an S3 object is as it was.
 *
 * @example
 * await write(scan('sales/'), 's3://bucket/sales.arrow', { compression: 'zstd', batchRows: 65_536 });
 */
export function write(
  batches: BatchSource,
  to: Destination,
  options?: WriteOptions & DestinationOptions,
): Promise<{ rows: number; bytes: number }>;
export async function write(
  source: WriteSource<unknown>,
  to: Destination,
  options?: DestinationOptions & (WriteOptions | { format: 'bytes' }),
): Promise<{ rows?: number; bytes: number }> {
  const { http, s3, onWarning, signal } = READ_RULES;
  const sinkRules = { http, s3, onWarning, signal, overwrite: aBoolean };
  if (options?.format === 'bytes') {
    checkOptions(options, { ...sinkRules, format: oneOf('bytes') });
    checkSource(source, 'an iterable of Uint8Arrays');
    return withSink(to, options, (sink, signal) => writeBytes(source, sink, signal));
  }
  const settled = settleWriteOptions(options, 'file', sinkRules);
  checkSource(source, 'a scan or an iterable of record batches');
  const batches = source as BatchSource;
  let isPipe = addressOf(to) === undefined;
  try {
    return await withSink(to, settled, (sink, signal) => {
      isPipe ||= !!sink.isPipe;
      return writeBatches(batches, settled, sink, signal);
    });
  } catch (error) {
    // A file has one dictionary a column, which may outgrow the indices that were enough for each batch.
    if (isPipe || settled.schema || !(batches instanceof LazyScan) || !needsWiderIndices(error)) throw error;
    const wider = { ...settled, schema: widenIndices(await batches.schema()) };
    return withSink(to, settled, (sink, signal) => writeBatches(batches, wider, sink, signal)).catch((second) => {
      // A scan of a pipe refuses to start again, and then it is the first failure that says what to do.
      throw second instanceof ArrowError && second.code === 'INVALID_ARGUMENT' ? error : second;
    });
  }
}

function checkSource(source: unknown, expected: string): void {
  if (isObject(source) && (Symbol.iterator in source || Symbol.asyncIterator in source || 'getReader' in source))
    return;
  throw invalidArgument(`write takes ${expected}, not ${describe(source)}`);
}

/** Commits what `fill` has written, or leaves the destination as it was. */
async function withSink<T>(
  to: Destination,
  options: DestinationOptions,
  fill: (sink: Sink, signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const { openSink } = await loaded(import('../io/sink.js'));
  const sink = await openSink(to, options);
  try {
    const result = await fill(sink, options.signal ?? new AbortController().signal);
    await sink.commit();
    return result;
  } catch (error) {
    await sink.abort(error);
    throw error;
  }
}

async function writeBytes(chunks: WriteSource<unknown>, sink: Sink, signal: AbortSignal): Promise<{ bytes: number }> {
  let bytes = 0;
  for await (const chunk of untilAborted(chunks, signal)) {
    const piece = ArrayBuffer.isView(chunk) && asBytes(chunk);
    if (!piece) throw invalidArgument(`with format: 'bytes', write takes Uint8Arrays, not ${describe(chunk)}`);
    await sink.write([piece]);
    bytes += piece.length;
  }
  return { bytes };
}

async function writeBatches(
  batches: BatchSource,
  options: WriteOptions,
  sink: Sink,
  signal: AbortSignal,
): Promise<{ rows: number; bytes: number }> {
  const held = Array.isArray(batches) ? batches : undefined;
  held?.forEach(checkBatch);
  const writer = await openWriter(options, { ...(await knownOf(batches, signal)), batches: held, signal });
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
  return { rows: writer.rows, bytes: writer.bytes };
}

/** An abort does not wait for a source that is silent. */
async function* untilAborted<T>(source: WriteSource<T>, signal: AbortSignal): AsyncGenerator<T> {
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

function iteratorOf<T>(source: WriteSource<T>): Iterator<T> | AsyncIterator<T> {
  if (!('getReader' in source)) {
    return Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  }
  // Safari's streams have no iterator, and the others' cannot cancel while a read is waiting.
  const reader = (source as ReadableStream<T>).getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<T>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}
