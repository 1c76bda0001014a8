import { checkArgument, isObject, rule } from '../arguments.js';
import type { RecordBatch, UnknownRow } from '../batch/record-batch.js';
import type { Dictionary } from '../columns/dictionary.js';
import { ArrowError, corrupt } from '../errors.js';
import type { Limits } from '../limits.js';
import { readDictionaryHeader } from '../messages/batch-header.js';
import type { Footer } from '../messages/footer.js';
import { type Block, blockLength, type Message, readBlockMessage } from '../messages/message.js';
import type { Schema } from '../types/data-type.js';
import { type StoredSchema, storedSchema } from '../types/nodes.js';
import { nextDictionary } from './dictionaries.js';
import { MessageDecoder, type Setup, setUp } from './message-decoder.js';
import { bytesArgument, type DecoderOptions } from './options.js';
import { readHeaderAt } from './stream-parser.js';

const isCount = (value: unknown, least: number): boolean => Number.isInteger(value) && (value as number) >= least;

/** Decodes the blocks of a file, which the caller reads: first the dictionaries in order, then any batches. */
export class FileDecoder<Row = UnknownRow> {
  /** Of the output. */
  readonly schema: Schema;
  readonly #footer: Footer;
  readonly #limits: Limits;
  readonly #stored: StoredSchema;
  readonly #decoder: MessageDecoder;
  readonly #dictionaries = new Map<number, Dictionary>();

  static async create<Row = UnknownRow>(footer: Footer, options?: DecoderOptions): Promise<FileDecoder<Row>> {
    const isFooter = (value: unknown): boolean =>
      isObject(value) && isObject(value.schema) && Array.isArray(value.schema.fields);
    checkArgument('footer', footer, rule('what readFooter returns', isFooter));
    return new FileDecoder(footer, await setUp(options));
  }

  private constructor(footer: Footer, setup: Setup) {
    this.#footer = footer;
    this.#limits = setup.limits;
    this.#stored = storedSchema(footer.schema, footer.endianness === 'big');
    this.#decoder = new MessageDecoder(this.#stored, setup);
    this.schema = this.#decoder.projection.schema;
  }

  /** `bytes` are the block's own: its metadata and then its body. */
  readDictionary(block: Block, bytes: Uint8Array): void {
    const [message, body] = this.#open(block, bytes, 'dictionary');
    const header = readDictionaryHeader(message, this.#stored, this.#limits);
    const known = this.#dictionaries;
    const values = this.#decoder.decodeDictionary(header, body, known);
    if (values) known.set(header.id, nextDictionary(known.get(header.id), header, values, 'file'));
  }

  readRecordBatch(block: Block, bytes: Uint8Array): RecordBatch<Row> {
    const [message, body] = this.#open(block, bytes, 'record batch');
    const place = `the batch at byte ${block.offset}`;
    const header = readHeaderAt(place, message, this.#stored, this.#limits);
    return this.#decoder.decodeBatch(header, body, this.#dictionaries, place);
  }

  #open(block: Block, given: Uint8Array, kind: Message['kind']): [Message, Uint8Array] {
    const isBlock = (value: unknown): boolean =>
      isObject(value) && isCount(value.metadataLength, 8) && isCount(value.bodyLength, 0);
    checkArgument('block', block, rule("one of the footer's blocks", isBlock));
    const bytes = bytesArgument(given);
    if (bytes.length < blockLength(block)) {
      throw new ArrowError('TRUNCATED', `the block has ${blockLength(block)} bytes, but ${bytes.length} were given`);
    }
    const message = readBlockMessage(block, bytes, kind, this.#limits);
    const { version = message.version } = this.#footer;
    if (message.version !== version) {
      throw corrupt(`the block has metadata version V${message.version}, but the footer has V${version}`);
    }
    return [message, bytes.subarray(block.metadataLength)];
  }
}
