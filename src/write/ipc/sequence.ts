import type { RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { cast, type DictionaryCoder } from '../../compute/cast.js';
import { fewerRowsMayFit, OverflowError } from '../../compute/overflow.js';
import { errorAt, quote } from '../../errors.js';
import { childFields, type DataType, type Metadata, type Schema } from '../../types/data-type.js';
import { checkNulls } from '../metadata/constraints.js';
import { OutputDictionary } from './dictionary.js';
import { checkConvertible } from './output-schema.js';
import { PartialBatch, type Rows } from './partial-batch.js';

export type OutputMessage =
  | (Rows & { readonly kind: 'batch'; readonly metadata: Metadata })
  | (Rows & { readonly kind: 'dictionary'; readonly id: number; readonly isDelta: boolean });

type Messages = Generator<OutputMessage, void>;

/** Turns batches into the record batches of the output, each after the dictionary batches that it needs. */
export class MessageSequence {
  readonly schema: Schema;
  readonly #isFile: boolean;
  readonly #batchRows: number | undefined;
  readonly #partial: PartialBatch;
  #lastChecked: Schema | undefined;

  /** By id, with a nested dictionary before the one whose values use it. */
  readonly #dictionaries = new Map<number, OutputDictionary>();
  readonly #coder: DictionaryCoder = (column, { id }) => (this.#dictionaries.get(id) as OutputDictionary).code(column);

  constructor(schema: Schema, isFile: boolean, batchRows: number | undefined) {
    this.schema = schema;
    this.#isFile = isFile;
    this.#batchRows = batchRows;
    this.#partial = new PartialBatch(schema.fields);
    for (const field of schema.fields) this.#addDictionaries(field.type);
  }

  /** The messages may view the batch's memory. Nothing that is kept for later does. */
  *add(batch: RecordBatch<unknown>, metadata: Metadata): Messages {
    if (batch.schema !== this.#lastChecked) checkConvertible(batch.schema, this.schema);
    this.#lastChecked = batch.schema;
    batch.validate();
    if (this.#batchRows === undefined) return yield* this.#asItComes(batch, metadata);

    for (let row = 0; row < batch.numRows; ) {
      const room = this.#batchRows - this.#partial.numRows;
      const slice = batch.slice(row, row + room);
      const rows = this.#cast(slice);
      row += slice.numRows;
      if (slice.numRows < room) this.#partial.add(rows);
      else if (this.#partial.numRows > 0) yield* this.#withDictionaries(this.#partial.complete(rows));
      else yield* this.#withDictionaries(rows, metadata);
    }
  }

  /** The rows that were too few for a batch. */
  *flush(): Messages {
    if (this.#partial.numRows > 0) yield* this.#withDictionaries(this.#partial.complete());
  }

  wholeDictionary(id: number): OutputMessage {
    return dictionaryMessage(id, (this.#dictionaries.get(id) as OutputDictionary).values(), false);
  }

  *#asItComes(batch: RecordBatch<unknown>, metadata: Metadata): Messages {
    let rows: Rows;
    try {
      rows = this.#cast(batch);
    } catch (error) {
      if (batch.numRows < 2 || !this.#mayFitInHalves(error)) throw error;
      const half = Math.floor(batch.numRows / 2);
      yield* this.#asItComes(batch.slice(0, half), metadata);
      yield* this.#asItComes(batch.slice(half), metadata);
      return;
    }
    yield* this.#withDictionaries(rows, metadata);
  }

  *#withDictionaries(rows: Rows, metadata: Metadata = new Map()): Messages {
    for (const [id, dictionary] of this.#dictionaries) {
      const update = dictionary.takeUpdate();
      if (update) yield dictionaryMessage(id, update.values, update.isDelta);
    }
    yield { kind: 'batch', ...rows, metadata };
  }

  #addDictionaries(type: DataType): void {
    for (const field of childFields(type)) this.#addDictionaries(field.type);
    if (type.kind !== 'dictionary') return;
    this.#addDictionaries(type.valueType);
    this.#dictionaries.set(type.id, new OutputDictionary(type, this.#coder, !this.#isFile));
  }

  /** Fewer rows may fit narrow offsets or run ends, and narrow indices where each half can have its own dictionary. */
  #mayFitInHalves(error: unknown): boolean {
    return fewerRowsMayFit(error) && !(error.narrow === 'indices' && this.#isFile);
  }

  #cast(batch: RecordBatch<unknown>): Rows {
    const { fields } = this.schema;
    // The rows that are waiting hold indices, which must stay right.
    if (this.#partial.numRows === 0) for (const dictionary of this.#dictionaries.values()) dictionary.startBatch();
    const columns = batch.data().map((column, i) => {
      try {
        const converted = cast(column, fields[i].type, this.#coder);
        checkNulls(converted, batch.schema.fields[i], fields[i]);
        return converted;
      } catch (error) {
        const place = `column ${quote(fields[i].name)}`;
        if (!(error instanceof OverflowError)) throw errorAt(place, error);
        const remedy = `give the encoder a schema with a wider type${error.narrow === 'values' ? '' : ' there'}`;
        throw new OverflowError(error.narrow, `${error.message}; ${remedy}`, { places: [place] });
      }
    });
    return { numRows: batch.numRows, columns };
  }
}

function dictionaryMessage(id: number, values: ColumnData, isDelta: boolean): OutputMessage {
  return { kind: 'dictionary', id, isDelta, numRows: values.length, columns: [values] };
}
