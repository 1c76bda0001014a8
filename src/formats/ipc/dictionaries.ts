import { bufferBytes, type ColumnData } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import type { Dictionaries } from '../../decode/columns.js';
import { ArrowError } from '../../errors.js';
import { CacheMap } from '../../io/cache.js';
import type { Fetcher } from '../../io/fetcher.js';
import { blockLength } from '../../messages/message.js';
import { loaded } from '../../runtime/loaded.js';
import type { Run } from '../../runtime/run.js';
import { Shared } from '../../runtime/shared.js';
import { dictionaryIds, type NodeTree } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { DictionarySource } from './batch-reader.js';
import type { BatchTable } from './batch-table.js';
import type { DictionaryBatch } from './dictionary-messages.js';
import type { HeaderIndex } from './header-index.js';

/** About what the header and the other objects of one decoded dictionary batch take. */
const OBJECT_BYTES = 2048;

/** The weight in the cache of one dictionary batch's values. */
export const weightOfValues = (values: ColumnData): number => OBJECT_BYTES + bufferBytes(values);

const weightOf = (dictionary: Dictionary | undefined): number =>
  dictionary?.chunks.reduce((sum, values) => sum + weightOfValues(values), 0) ?? 0;

const loadMessages = () => loaded(import('./dictionary-messages.js'));

/** Dictionaries that can be fetched at any time. Each is loaded when a column first needs it. */
export abstract class StoredDictionaries implements DictionarySource {
  /** The length of the longest body of any dictionary batch. */
  abstract readonly largestBytes: number;
  abstract loadOne(id: number, run: Run): Promise<Dictionary | undefined>;
  abstract isLoaded(id: number): boolean;
  /** The dictionaries for decoding a dictionary batch whose own values are dictionary-encoded. */
  abstract seenBy(batch: DictionaryBatch): DictionarySource;
  /** The messages that make up one dictionary. */
  abstract batchesOf(id: number, run: Run): Promise<readonly DictionaryBatch[]>;

  async load(tree: NodeTree, run: Run): Promise<Dictionaries> {
    const dictionaries = new Map<number, Dictionary>();
    const loadOne = async (id: number): Promise<void> => {
      const dictionary = await this.loadOne(id, run);
      if (dictionary) dictionaries.set(id, dictionary);
    };
    await Promise.all(dictionaryIds(tree).map(loadOne));
    return dictionaries;
  }
}

export class FileDictionaries extends StoredDictionaries {
  readonly largestBytes: number;
  readonly #table: BatchTable;
  readonly #fetcher: Fetcher;
  readonly #context: Context;
  readonly #index: HeaderIndex | undefined;
  readonly #batches = new Shared<Map<number, DictionaryBatch[]>>();
  readonly #loaded: CacheMap<number, Dictionary | undefined>;

  constructor(table: BatchTable, fetcher: Fetcher, context: Context, index?: HeaderIndex) {
    super();
    this.#index = index;
    this.largestBytes = table.dictionaries.reduce((most, { bodyLength }) => Math.max(most, bodyLength), 0);
    this.#table = table;
    this.#fetcher = fetcher;
    this.#context = context;
    this.#loaded = new CacheMap(context.cache);
  }

  loadOne(id: number, run: Run): Promise<Dictionary | undefined> {
    // Every batch of the file needs the dictionary, so it stays for as long as this run has the file open.
    this.#loaded.pin(id, run);
    return this.#loaded.load(id, run, () => this.#read(id, run), weightOf);
  }

  /** At most how many bytes `load` would fetch for these columns. The footer does not say which message is whose. */
  bytesToLoad(tree: NodeTree): number {
    if (dictionaryIds(tree).every((id) => this.isLoaded(id))) return 0;
    return this.#table.dictionaries.reduce((sum, block) => sum + blockLength(block), 0);
  }

  isLoaded(id: number): boolean {
    return this.#loaded.has(id);
  }

  seenBy(): DictionarySource {
    return this;
  }

  async batchesOf(id: number, run: Run): Promise<readonly DictionaryBatch[]> {
    return (await this.batches(run)).get(id) ?? [];
  }

  /** The dictionary batches of the file, by id. The footer does not give ids, so this reads the header of every one. */
  batches(run: Run): Promise<Map<number, DictionaryBatch[]>> {
    return this.#batches.get(run.signal, async () =>
      (await loadMessages()).findDictionaryBatches(this.#table, this.#fetcher, this.#index, this.#context.limits, run),
    );
  }

  async #read(id: number, run: Run): Promise<Dictionary | undefined> {
    const fetcher = this.#fetcher;
    const [batches, { readDictionary }] = await Promise.all([this.batchesOf(id, run), loadMessages()]);
    if (this.#table.salvaged && batches.length === 0) {
      throw new ArrowError('TRUNCATED', 'a dictionary was in the part that is cut off; choose columns that use none');
    }
    const reader = { stored: this.#table.stored, cost: fetcher.cost, fetcher };
    return readDictionary({ reader, context: this.#context, run }, batches, this);
  }
}
