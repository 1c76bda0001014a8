import { describe } from '../arguments.js';
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import { type Batches, hasSchema } from '../formats/batches/shapes.js';
import { abortable } from '../runtime/abort.js';
import type { Schema } from '../types/data-type.js';
import { boundedChunks, joinPieces } from '../write/ipc/chunks.js';
import { needsWiderIndices, widenIndices } from '../write/ipc/output-schema.js';
import type { IpcWriter } from '../write/ipc/writer.js';
import { checkBatch, encoderEnds } from '../write/stream.js';
import { LazyScan } from './lazy-scan.js';
import type { WriterInput } from './provenance.js';
import { openWriter, settleWriteOptions, type WriteOptions } from './write-options.js';

/** Batches to Arrow IPC. */
export class ArrowEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: WriteOptions) {
    const settled = settleWriteOptions(options, 'stream');
    let writer: IpcWriter | undefined;
    const ends = encoderEnds({
      async *write(batch, signal) {
        writer ??= await openWriter(settled, { signal });
        yield* boundedChunks(writer.write(batch));
      },
      async *finish() {
        writer ??= await openWriter(settled);
        yield* boundedChunks(writer.finish());
      },
    });
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}

/** A whole scan or one batch as Arrow IPC, in memory of its own that can be transferred to a Worker. */
export async function toIPC(
  input: Batches | RecordBatch<unknown>,
  options?: WriteOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  const settled = settleWriteOptions(options, 'stream');
  const known = await knownOf(input);
  const batches = await collect(input);
  const encode = async (schema: Schema | undefined): Promise<Uint8Array<ArrayBuffer>> => {
    const writer = await openWriter({ ...settled, schema }, { ...known, batches });
    const messages = [];
    for (const batch of batches) for await (const pieces of writer.write(batch)) messages.push(pieces);
    for await (const pieces of writer.finish()) messages.push(pieces);
    // This throws for a batch that was released meanwhile, whose memory may hold other rows.
    for (const batch of batches) batch.validate();
    return joinPieces(messages.flat());
  };
  try {
    return await encode(settled.schema);
  } catch (error) {
    if (settled.schema || !needsWiderIndices(error)) throw error;
    return encode(widenIndices(known.schema ?? batches[0].schema));
  }
}

/** What a scan, or anything else that has a schema, tells before its first batch. */
export async function knownOf(input: unknown, signal?: AbortSignal): Promise<WriterInput> {
  if (input instanceof LazyScan) {
    const source = await input.source(signal);
    return { schema: source.plan.schema, source };
  }
  if (!hasSchema(input)) return {};
  return { schema: await (signal ? abortable(input.schema(), signal) : input.schema()) };
}

async function collect(input: Batches | RecordBatch<unknown>): Promise<RecordBatch<unknown>[]> {
  if (input instanceof DataBatch) return [input];
  if (!hasSchema(input)) throw invalidArgument(`toIPC takes a scan or a record batch, not ${describe(input)}`);
  const batches = [];
  for await (const batch of input) {
    checkBatch(batch);
    batches.push(batch);
  }
  return batches;
}
