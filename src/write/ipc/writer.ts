import type { DataBatch, RecordBatch } from '../../batch/record-batch.js';
import type { Compressor } from '../../codecs/compress.js';
import type { Block } from '../../messages/message.js';
import type { Metadata, Schema } from '../../types/data-type.js';
import { type Provenance, TrueMetadata } from '../metadata/true-metadata.js';
import { compressedBody, plainBody } from './body.js';
import { endOfStream, fileEnd, fileStart, headerOf, schemaHeader } from './messages.js';
import { Reporter, type WriteObserver } from './observer.js';
import { compatSchema, withSoundIds } from './output-schema.js';
import { MessageSequence, type OutputMessage } from './sequence.js';

export interface WriterSettings {
  readonly format?: 'stream' | 'file';
  /** The default is the provenance's. */
  readonly schema?: Schema;
  /** Is asked once, with the first batch if there is any. */
  provenance(first: RecordBatch<unknown> | undefined): Promise<Provenance>;
  readonly compat?: boolean;
  readonly batchRows?: number;
  /** The footer's. */
  readonly metadata?: Metadata;
  readonly compressor?: Compressor;
  /** Is given the schema that is written. */
  readonly observe?: ((schema: Schema) => WriteObserver) | undefined;
}

/** The pieces of one message at a time. They may be views of a batch's memory. */
export type Output<Result = void> = AsyncGenerator<readonly Uint8Array[], Result>;

/** Writes one stream or file. */
export class IpcWriter {
  /** Written so far. */
  rows = 0;
  bytes = 0;
  readonly #settings: WriterSettings;
  readonly #isFile: boolean;
  #sequence: MessageSequence | undefined;
  #metadata!: TrueMetadata;
  /** The scan whose batches the provenance speaks for. */
  #surveyed: object | undefined;
  #observer: WriteObserver | undefined;
  #reporter: Reporter | undefined;
  /** For a file's footer: the message that holds all of a dictionary, or undefined after a delta. */
  readonly #dictionaryBlocks = new Map<number, Block | undefined>();
  readonly #batchBlocks: Block[] = [];

  constructor(settings: WriterSettings) {
    this.#settings = settings;
    this.#isFile = settings.format === 'file';
  }

  async *write(batch: RecordBatch<unknown>): Output {
    const sequence = this.#sequence ?? (yield* this.#start(batch));
    const isForeseen = this.#surveyed && this.#surveyed === (batch as DataBatch).parts.origin.source;
    if (!isForeseen) this.#metadata.checkLater(batch.schema);
    for (const message of sequence.add(batch, this.#metadata.ofBatch(batch.metadata))) yield await this.#frame(message);
  }

  async *finish(): Output {
    const sequence = this.#sequence ?? (yield* this.#start(undefined));
    for (const message of sequence.flush()) yield await this.#frame(message);
    yield this.#counted([endOfStream()]);
    if (!this.#isFile) return;
    // Deltas serve a reader that goes through the file in order. The footer lists a whole copy in their place, which
    // polars can read too; it comes after the end marker, where the first kind of reader never meets it.
    for (const [id, block] of this.#dictionaryBlocks) if (!block) yield await this.#frame(sequence.wholeDictionary(id));
    const ending = this.#observer?.ending(this.bytes);
    if (ending) yield this.#counted(ending.beforeFooter);
    const dictionaries = [...this.#dictionaryBlocks.values()] as Block[];
    yield this.#counted([
      fileEnd(sequence.schema, dictionaries, this.#batchBlocks, this.#settings.metadata, ending?.seal),
    ]);
  }

  async *#start(first: RecordBatch<unknown> | undefined): Output<MessageSequence> {
    const { compat, batchRows, observe } = this.#settings;
    const provenance = await this.#settings.provenance(first);
    this.#metadata = new TrueMetadata(this.#settings.schema ?? provenance.schema, provenance);
    if (provenance.isComplete) this.#surveyed = (first as DataBatch | undefined)?.parts.origin.source;
    const wanted = this.#metadata.schema;
    const schema = withSoundIds(compat ? compatSchema(wanted) : wanted);
    this.#sequence = new MessageSequence(schema, this.#isFile, batchRows);
    this.#observer = observe?.(schema);
    this.#reporter = this.#observer && new Reporter(this.#observer, schema);
    yield this.#counted([...(this.#isFile ? [fileStart()] : []), schemaHeader(schema)]);
    return this.#sequence;
  }

  async #frame(message: OutputMessage): Promise<readonly Uint8Array[]> {
    const { compressor } = this.#settings;
    const body = compressor ? await compressedBody(message, compressor) : plainBody(message);
    const header = headerOf(message, body);
    const block = { offset: this.bytes, metadataLength: header.length, bodyLength: body.byteLength };
    if (message.kind === 'dictionary') this.#dictionaryBlocks.set(message.id, message.isDelta ? undefined : block);
    else {
      this.rows += message.numRows;
      if (this.#isFile) this.#batchBlocks.push(block);
    }
    this.#reporter?.report(message, block, body);
    return this.#counted([header, ...body.pieces]);
  }

  #counted(pieces: readonly Uint8Array[]): readonly Uint8Array[] {
    for (const piece of pieces) this.bytes += piece.length;
    return pieces;
  }
}
