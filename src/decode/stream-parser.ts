import type { ColumnData } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { errorAt } from '../errors.js';
import type { Limits } from '../limits.js';
import {
  type BatchHeader,
  type DictionaryHeader,
  readBatchHeader,
  readDictionaryHeader,
} from '../messages/batch-header.js';
import type { Message } from '../messages/message.js';
import type { StoredSchema } from '../types/nodes.js';
import { nextDictionary } from './dictionaries.js';
import { readStreamSchema } from './stream-schema.js';

/** A message whose header has been read and checked. `place` names a batch in errors. */
export type ParsedMessage =
  | { readonly kind: 'schema'; readonly stored: StoredSchema }
  | { readonly kind: 'dictionary'; readonly dictionary: DictionaryHeader }
  | { readonly kind: 'record batch'; readonly header: BatchHeader; readonly place: string };

/** What the messages before some point in a stream have left, for a parser that starts there. */
export interface StreamState {
  readonly stored: StoredSchema;
  readonly firstBatch?: number;
  readonly dictionaries?: ReadonlyMap<number, Dictionary>;
}

/**
 * Follows the order of a stream's messages: a schema, then dictionaries and batches in any order, then an end marker.
 * Another stream may follow, with the same schema and dictionaries of its own.
 *
 * It sees only headers, so each caller gets the bodies in its own way, or skips them.
 */
export class StreamParser {
  readonly #limits: Limits;
  #stored: StoredSchema | undefined;
  #isAfterEnd = false;
  #nextBatch: number;
  #dictionaries: Map<number, Dictionary>;
  /** Whether a batch has come since the dictionaries last changed. */
  #areDictionariesInUse = false;

  constructor(limits: Limits, state?: StreamState) {
    this.#limits = limits;
    this.#stored = state?.stored;
    this.#nextBatch = state?.firstBatch ?? 0;
    this.#dictionaries = new Map(state?.dictionaries);
  }

  /** Those in force now. The map that a batch was given never changes, so the batch can be decoded later. */
  get dictionaries(): ReadonlyMap<number, Dictionary> {
    return this.#dictionaries;
  }

  /** Throws if the message is damaged, or may not come here. */
  parse(message: Message): ParsedMessage {
    const stored = this.#isAfterEnd ? undefined : this.#stored;
    if (stored && message.kind === 'dictionary') {
      return { kind: 'dictionary', dictionary: readDictionaryHeader(message, stored, this.#limits) };
    }
    if (stored && message.kind === 'record batch') {
      const place = `batch ${this.#nextBatch++}`;
      this.#areDictionariesInUse = true;
      return { kind: 'record batch', header: readHeaderAt(place, message, stored, this.#limits), place };
    }
    this.#stored = readStreamSchema(message, this.#limits, this.#stored);
    this.#dictionaries = new Map();
    this.#isAfterEnd = false;
    return { kind: 'schema', stored: this.#stored };
  }

  /** Notes an end marker, after which only a schema may come. */
  end(): void {
    this.#isAfterEnd = true;
  }

  /** Takes in the decoded values of the dictionary message that `parse` has just returned. */
  addDictionary(header: DictionaryHeader, values: ColumnData, format: 'file' | 'stream'): void {
    if (this.#areDictionariesInUse) this.#dictionaries = new Map(this.#dictionaries);
    this.#areDictionariesInUse = false;
    this.#dictionaries.set(header.id, nextDictionary(this.#dictionaries.get(header.id), header, values, format));
  }
}

/** Reads a batch's header, and names the batch in any error. */
export function readHeaderAt(place: string, message: Message, stored: StoredSchema, limits: Limits): BatchHeader {
  try {
    return readBatchHeader(message, stored, limits);
  } catch (error) {
    throw errorAt(place, error);
  }
}
