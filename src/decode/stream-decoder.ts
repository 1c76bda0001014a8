import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import { concatBytes } from '../bytes.js';
import { ArrowError } from '../errors.js';
import { detectFormat } from '../messages/detect.js';
import { type Frame, FrameReader } from '../messages/framing.js';
import type { Schema } from '../types/data-type.js';
import { MessageDecoder, type Setup, setUp } from './message-decoder.js';
import type { DecoderOptions } from './options.js';
import { bytesArgument } from './options.js';
import { StreamParser } from './stream-parser.js';

/** Decodes the stream format from chunks cut anywhere. A batch may be a view of the chunk that completed it. */
export class StreamDecoder<Row = UnknownRow> {
  readonly #setup: Setup;
  readonly #frames: FrameReader;
  readonly #parser: StreamParser;
  /** The first bytes, until they show that this is a stream. */
  #head: Uint8Array | undefined = new Uint8Array(0);
  #decoder: MessageDecoder | undefined;
  #failure: unknown;

  static async create<Row = UnknownRow>(options?: DecoderOptions): Promise<StreamDecoder<Row>> {
    return new StreamDecoder(await setUp(options));
  }

  private constructor(setup: Setup) {
    this.#setup = setup;
    this.#frames = new FrameReader(setup.limits);
    this.#parser = new StreamParser(setup.limits);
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
        if (frame === 'end') this.#parser.end();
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
    const parser = this.#parser;
    const parsed = parser.parse(message);
    // The parser lets nothing come before a schema.
    const decoder = this.#decoder as MessageDecoder;
    if (parsed.kind === 'schema') this.#decoder ??= new MessageDecoder(parsed.stored, this.#setup);
    else if (parsed.kind === 'dictionary') {
      const values = decoder.decodeDictionary(parsed.dictionary, body, parser.dictionaries);
      if (values) parser.addDictionary(parsed.dictionary, values, 'stream');
    } else batches.push(decoder.decodeBatch(parsed.header, body, parser.dictionaries, parsed.place));
  }
}
