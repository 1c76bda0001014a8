import type { ColumnData } from '../../columns/data.js';
import type { Dictionary, Lineage } from '../../columns/dictionary.js';
import { greatestInteger, indexBuffers, newColumn } from '../../compute/builders.js';
import { cast, castIndices, codedNulls, type DictionaryCoder } from '../../compute/cast.js';
import { DictionaryMerger } from '../../compute/dictionary-merger.js';
import { concatData, gather } from '../../compute/gather.js';
import type { TypeOf } from '../../types/data-type.js';

/** About as many short values as fit in the bytes of a message's header. */
const VALUES_PER_HEADER = 16;

/**
 * One dictionary of the output. It adopts a batch's own dictionary where it can, which keeps the indices and the unused
 * values. Otherwise it merges in the values that the batch uses. In a stream it starts afresh when the batch's
 * dictionary changes, since polars reads no deltas; in a file it only grows.
 */
export class OutputDictionary {
  readonly #type: TypeOf<'dictionary'>;
  /** For the dictionaries nested in this one's values. */
  readonly #coder: DictionaryCoder;
  readonly #isReplaceable: boolean;
  readonly #capacity: number;

  #parts: ColumnData[] = [];
  #length = 0;
  /** How many of the parts the output has; undefined until it has this dictionary at all. */
  #partsWritten: number | undefined;
  /** The dictionary whose values are the first ones here. */
  #adopted: Dictionary | undefined;
  /** Most dictionaries never change, so this is made only when a merge needs it. */
  #merger: DictionaryMerger | undefined;

  #isInUse = false;
  readonly #everAdopted = new WeakSet<Lineage>();
  /**
   * How many values a stream may write again to adopt a longer version of a dictionary. It grows with the rows written,
   * which keeps the output linear when each batch brings a delta.
   */
  #credit = 0;

  constructor(type: TypeOf<'dictionary'>, coder: DictionaryCoder, isReplaceable: boolean) {
    this.#type = type;
    this.#coder = coder;
    this.#isReplaceable = isReplaceable;
    this.#capacity = greatestInteger(type.indexType) + 1;
  }

  /** The indices given out so far have been written, so a stream may now replace the dictionary. */
  startBatch(): void {
    this.#isInUse = false;
  }

  /** The column's cells as indices into this dictionary. */
  code(column: ColumnData): ColumnData {
    const { dictionary } = column;
    if (this.#isReplaceable && !this.#isInUse && !(dictionary && this.#holds(dictionary))) this.#clear();
    this.#isInUse = true;
    this.#credit += column.length + VALUES_PER_HEADER;
    if (!dictionary || !(this.#holds(dictionary) || this.#adopt(dictionary))) return this.#merge(column);
    return castIndices(column, this.#type.indexType);
  }

  /** What the output lacks, if anything. It counts as written from now on. */
  takeUpdate(): { values: ColumnData; isDelta: boolean } | undefined {
    const written = this.#partsWritten;
    if (written === this.#parts.length) return undefined;
    this.#partsWritten = this.#parts.length;
    const isDelta = written !== undefined && !this.#isReplaceable;
    return { values: this.values(isDelta ? written : 0), isDelta };
  }

  values(firstPart = 0): ColumnData {
    const parts = this.#parts.slice(firstPart);
    return parts.length > 0 ? concatData(parts) : codedNulls(this.#type.valueType, 0);
  }

  #clear(): void {
    this.#parts = [];
    this.#length = 0;
    this.#partsWritten = this.#adopted = this.#merger = undefined;
  }

  #holds({ lineage, chunkCount }: Dictionary): boolean {
    return this.#adopted?.lineage === lineage && this.#adopted.chunkCount >= chunkCount;
  }

  #adopt(dictionary: Dictionary): boolean {
    const { lineage, chunkCount, length } = dictionary;
    const base = this.#adopted?.lineage === lineage ? this.#adopted : undefined;
    const isTooCostly = this.#isReplaceable && this.#everAdopted.has(lineage) && length > this.#credit;
    if (this.#length !== (base?.length ?? 0) || length > this.#capacity || isTooCostly) return false;
    const chunks = lineage.chunks.slice(base?.chunkCount, chunkCount);
    this.#add(cast(concatData(chunks), this.#type.valueType, this.#coder));
    for (const chunk of chunks) this.#merger?.adopt(chunk);
    this.#adopted = dictionary;
    this.#everAdopted.add(lineage);
    this.#credit = 0;
    return true;
  }

  #merge(column: ColumnData): ColumnData {
    const { indexType, valueType } = this.#type;
    if (!this.#merger) {
      this.#merger = new DictionaryMerger(indexType);
      for (const chunk of this.#adopted?.chunks ?? []) this.#merger.adopt(chunk);
    }
    const indices = this.#merger.encode(column, (added) => this.#add(cast(gather(added), valueType, this.#coder)));
    return newColumn(indexType, column.length, indexBuffers(indexType, indices));
  }

  #add(values: ColumnData): void {
    this.#parts.push(values);
    this.#length += values.length;
  }
}
