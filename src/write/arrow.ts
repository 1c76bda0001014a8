import { aBoolean, anObject, checkOptions, describe, isObject, oneOf } from '../arguments.js';
import { DataBatch, type RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import { checkSchema } from '../types/check-schema.js';
import type { Schema } from '../types/data-type.js';
import { boundedChunks, joinPieces } from './ipc/chunks.js';
import { allowNullsOf, needsWiderIndices, widenIndices } from './ipc/output-schema.js';
import { IpcWriter } from './ipc/writer.js';
import { checkBatch, encoderEnds } from './stream.js';

export interface IpcOptions {
  /** The default is `'stream'`. A file ends in a footer, which lets a reader seek. */
  format?: 'stream' | 'file';
  /** Writes only what older readers know: view and large types become plain ones, and runs are expanded. */
  compat?: boolean;
}

export interface ArrowEncoderOptions extends IpcOptions {
  /** Each batch is converted to these layouts. The default is the first batch's schema. */
  schema?: Schema;
}

/** What `toIPC` uses of a Scan. */
interface Batches extends AsyncIterable<RecordBatch<unknown>> {
  schema(): Promise<Schema>;
}

/** Batches to uncompressed Arrow IPC. */
export class ArrowEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: ArrowEncoderOptions) {
    checkOptions(options, { format: oneOf('stream', 'file'), compat: aBoolean, schema: anObject });
    if (options?.schema) checkSchema(options.schema);
    const writer = new IpcWriter(options?.schema, options);
    const ends = encoderEnds({
      write: (batch) => boundedChunks(writer.write(batch)),
      finish: () => boundedChunks(writer.finish()),
    });
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}

/** A whole scan or one batch as Arrow IPC, in memory of its own that can be transferred to a Worker. */
export async function toIPC(
  input: Batches | RecordBatch<unknown>,
  options?: IpcOptions,
): Promise<Uint8Array<ArrayBuffer>> {
  checkOptions(options, { format: oneOf('stream', 'file'), compat: aBoolean });
  const { schema, batches } = await collect(input);
  const encode = (as: Schema): Uint8Array[] => {
    const writer = new IpcWriter(as, options);
    return [...batches.flatMap((batch) => [...writer.write(batch)]), ...writer.finish()];
  };
  let pieces: Uint8Array[];
  try {
    pieces = encode(schema);
  } catch (error) {
    if (options?.format !== 'file' || !needsWiderIndices(error)) throw error;
    pieces = encode(widenIndices(schema));
  }
  return joinPieces(pieces);
}

async function collect(
  input: Batches | RecordBatch<unknown>,
): Promise<{ schema: Schema; batches: RecordBatch<unknown>[] }> {
  if (input instanceof DataBatch) return { schema: input.schema, batches: [input] };
  if (!isObject(input) || typeof input.schema !== 'function' || !(Symbol.asyncIterator in input)) {
    throw invalidArgument(`toIPC takes a scan or a record batch, not ${describe(input)}`);
  }
  const schema = await input.schema();
  const batches = [];
  for await (const batch of input) {
    checkBatch(batch);
    batches.push(batch);
  }
  return { schema: [...new Set(batches.map((batch) => batch.schema))].reduce(allowNullsOf, schema), batches };
}
