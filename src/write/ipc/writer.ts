import type { RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { cast, type DictionaryCoder } from '../../compute/cast.js';
import { CastError } from '../../compute/cast-error.js';
import { errorAt, quote } from '../../errors.js';
import { OLD_CODEC_KEY } from '../../format/batch-header.js';
import type { Block } from '../../format/message.js';
import { childFields, type DataType, type Metadata, type Schema } from '../../types/data-type.js';
import { Body } from './body.js';
import { OutputDictionary } from './dictionary.js';
import { dictionaryHeader, endOfStream, fileEnd, fileStart, recordBatchHeader, schemaHeader } from './messages.js';
import { checkConvertible, compatSchema, withSoundIds } from './output-schema.js';

type Pieces = Generator<Uint8Array, void>;

/** Writes one stream or file, as pieces that may be views of the batches' memory. */
export class IpcWriter {
  readonly #isFile: boolean;
  readonly #compat: boolean;
  readonly #givenSchema: Schema | undefined;
  #schema: Schema | undefined;
  #lastChecked: Schema | undefined;
  #position = 0;

  /** By id, with a nested dictionary before the one whose values use it. */
  readonly #dictionaries = new Map<number, OutputDictionary>();
  readonly #coder: DictionaryCoder = (column, { id }) => (this.#dictionaries.get(id) as OutputDictionary).code(column);
  /** For a file's footer: the message that holds all of a dictionary, or undefined after a delta. */
  readonly #dictionaryBlocks = new Map<number, Block | undefined>();
  readonly #batchBlocks: Block[] = [];

  constructor(schema: Schema | undefined, { format, compat = false }: { format?: string; compat?: boolean } = {}) {
    this.#isFile = format === 'file';
    this.#compat = compat;
    this.#givenSchema = schema;
  }

  *write(batch: RecordBatch<unknown>): Pieces {
    const schema = this.#schema ?? (yield* this.#start(batch.schema));
    if (batch.schema !== this.#lastChecked) checkConvertible(batch.schema, schema);
    this.#lastChecked = batch.schema;
    batch.validate();

    let columns: ColumnData[];
    try {
      columns = this.#cast(batch, schema);
    } catch (error) {
      if (batch.numRows < 2 || !this.#mayFitInHalves(error)) throw error;
      const half = Math.floor(batch.numRows / 2);
      yield* this.write(batch.slice(0, half));
      yield* this.write(batch.slice(half));
      return;
    }
    for (const [id, dictionary] of this.#dictionaries) {
      const update = dictionary.takeUpdate();
      if (update) yield* this.#writeDictionary(id, update.values, update.isDelta);
    }
    const body = new Body(batch.numRows, columns);
    const block = yield* this.#writeMessage(recordBatchHeader(body, withoutCodec(batch.metadata)), body);
    if (this.#isFile) this.#batchBlocks.push(block);
  }

  *finish(): Pieces {
    const schema = this.#schema ?? (yield* this.#start({ fields: [], metadata: new Map() }));
    yield this.#counted(endOfStream());
    if (!this.#isFile) return;
    // Deltas serve a reader that goes through the file in order. The footer lists a whole copy in their place, which
    // polars can read too; it comes after the end marker, where the first kind of reader never meets it.
    for (const [id, block] of this.#dictionaryBlocks) {
      if (!block) yield* this.#writeDictionary(id, (this.#dictionaries.get(id) as OutputDictionary).values(), false);
    }
    yield fileEnd(schema, [...this.#dictionaryBlocks.values()] as Block[], this.#batchBlocks);
  }

  *#start(fallback: Schema): Generator<Uint8Array, Schema> {
    const wanted = this.#givenSchema ?? fallback;
    const schema = withSoundIds(this.#compat ? compatSchema(wanted) : wanted);
    this.#schema = schema;
    for (const field of schema.fields) this.#addDictionaries(field.type);
    if (this.#isFile) yield this.#counted(fileStart());
    yield this.#counted(schemaHeader(schema));
    return schema;
  }

  #addDictionaries(type: DataType): void {
    for (const field of childFields(type)) this.#addDictionaries(field.type);
    if (type.kind !== 'dictionary') return;
    this.#addDictionaries(type.valueType);
    this.#dictionaries.set(type.id, new OutputDictionary(type, this.#coder, !this.#isFile));
  }

  /** Fewer rows may fit narrow offsets or run ends, and narrow indices where each half can have its own dictionary. */
  #mayFitInHalves(error: unknown): boolean {
    if (!(error instanceof CastError)) return false;
    return error.narrow === 'indices' ? !this.#isFile : error.narrow !== 'values';
  }

  #cast(batch: RecordBatch<unknown>, { fields }: Schema): ColumnData[] {
    for (const dictionary of this.#dictionaries.values()) dictionary.startBatch();
    return batch.data().map((column, i) => {
      try {
        return cast(column, fields[i].type, this.#coder);
      } catch (error) {
        const place = `column ${quote(fields[i].name)}`;
        if (!(error instanceof CastError)) throw errorAt(place, error);
        const remedy = `give the encoder a schema with a wider type${error.narrow === 'values' ? '' : ' there'}`;
        throw new CastError(error.narrow, `${error.message}; ${remedy}`, [place]);
      }
    });
  }

  *#writeDictionary(id: number, values: ColumnData, isDelta: boolean): Pieces {
    const body = new Body(values.length, [values]);
    const block = yield* this.#writeMessage(dictionaryHeader(body, id, isDelta), body);
    this.#dictionaryBlocks.set(id, isDelta ? undefined : block);
  }

  *#writeMessage(header: Uint8Array, body: Body): Generator<Uint8Array, Block> {
    const block = { offset: this.#position, metadataLength: header.length, bodyLength: body.byteLength };
    yield this.#counted(header);
    for (const piece of body.pieces) yield this.#counted(piece);
    return block;
  }

  #counted(piece: Uint8Array): Uint8Array {
    this.#position += piece.length;
    return piece;
  }
}

/** What is written here has no codec. */
function withoutCodec(metadata: Metadata): Metadata {
  return metadata.has(OLD_CODEC_KEY) ? new Map([...metadata].filter(([key]) => key !== OLD_CODEC_KEY)) : metadata;
}
