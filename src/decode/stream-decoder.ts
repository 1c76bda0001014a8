import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import { concatBytes } from '../bytes.js';
import { ArrowError } from '../errors.js';
import { detectFormat } from '../messages/detect.js';
import { type Frame, FrameReader } from '../messages/framing.js';
import type { Schema } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';
import { MessageDecoder, type Setup, setUp } from './message-decoder.js';
import type { DecoderOptions } from './options.js';
import { bytesArgument } from './options.js';
import { readStreamSchema } from './stream-schema.js';

/** Decodes the stream format from chunks cut anywhere. A batch may be a view of the chunk that completed it. */
export class StreamDecoder<Row = UnknownRow> {
  readonly #setup: Setup;
  readonly #frames: FrameReader;
  /** The first bytes, until they show that this is a stream. */
  #head: Uint8Array | undefined = new Uint8Array(0);
  #stored: StoredSchema | undefined;
  #decoder: MessageDecoder | undefined;
  #expectsSchema = true;
  #batches = 0;
  #failure: unknown;

  static async create<Row = UnknownRow>(options?: DecoderOptions): Promise<StreamDecoder<Row>> {
    return new StreamDecoder(await setUp(options));
  }

  private constructor(setup: Setup) {
    this.#setup = setup;
    this.#frames = new FrameReader(setup.limits);
  }

  /** Of the output, once it has arrived. */
  get schema(): Schema | undefined {
    return this.#decoder?.projection.schema;
  }

  /** Returns the batches that the chunk completes. Damage behind them is thrown by the next call. */
  push(chunk: Uint8Array): RecordBatch<Row>[] {
    if (this.#failure) throw this.#failure;
    const bytes = bytesArgument(chunk);
    const batches: RecordBatch<Row>[] = [];
    try {
      this.#feed(bytes);
      for (let frame = this.#frames.next(); frame; frame = this.#frames.next()) {
        if (frame === 'end') this.#expectsSchema = true;
        else this.#read(frame, batches);
      }
      if (this.#frames.isDone) this.#frames.finish();
    } catch (error) {
      this.#failure = error;
      if (batches.length === 0) throw error;
    }
    return batches;
  }

  /** Throws if the input stopped inside a message or before its schema, or broke off into text. */
  finish(): void {
    if (this.#failure) throw this.#failure;
    if (this.#head) detectFormat(this.#head, true);
    this.#frames.finish();
    if (!this.#decoder) throw new ArrowError('TRUNCATED', 'the stream ends before its schema');
  }

  #feed(chunk: Uint8Array): void {
    const bytes = this.#head?.length ? concatBytes([this.#head, chunk]) : chunk;
    const format = this.#head ? detectFormat(bytes, false) : 'stream';
    this.#head = format ? undefined : bytes.slice();
    if (format === 'stream') this.#frames.push(bytes);
    else if (format) {
      throw new ArrowError(
        'UNSUPPORTED',
        'the input is a file, not a stream; use scan, ArrowDecoderStream or FileDecoder',
      );
    }
  }

  #read({ message, body }: Frame, batches: RecordBatch<Row>[]): void {
    const decoder = this.#expectsSchema ? undefined : this.#decoder;
    if (decoder && message.kind === 'dictionary') decoder.readDictionary(message, body, 'stream');
    else if (decoder && message.kind === 'record batch') {
      batches.push(decoder.readRecordBatch(message, body, `batch ${this.#batches++}`));
    } else {
      this.#stored = readStreamSchema(message, this.#setup.limits, this.#stored);
      this.#decoder ??= new MessageDecoder(this.#stored, this.#setup);
      this.#decoder.dictionaries.clear();
      this.#expectsSchema = false;
    }
  }
}
