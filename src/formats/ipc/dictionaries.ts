import { bufferBytes, type ColumnData } from '../../columns/data.js';
import { Dictionary } from '../../columns/dictionary.js';
import type { Spans } from '../../columns/spans.js';
import type { Dictionaries } from '../../decode/columns.js';
import { ExtentSet } from '../../decode/held.js';
import { ArrowError } from '../../errors.js';
import { CacheMap } from '../../io/cache.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { Limits } from '../../limits.js';
import { type DictionaryHeader, readDictionaryHeader } from '../../messages/batch-header.js';
import { type Block, blockLength, readBlockMessage } from '../../messages/message.js';
import type { Range } from '../../ranges.js';
import { loaded } from '../../runtime/loaded.js';
import { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import { Shared } from '../../runtime/shared.js';
import { dictionaryIds, type NodeTree, type StoredSchema } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { DictionarySource, GroupBodies } from './batch-reader.js';
import type { BatchTable } from './batch-table.js';
import { BodyLoader } from './body-loader.js';
import type { HeaderIndex } from './header-index.js';
import type { ReadContext } from './read-context.js';

export interface DictionaryBatch extends DictionaryHeader {
  readonly bodyOffset: number;
  /** The message's body, where it was small enough to be fetched with the header. */
  readonly bytes?: Uint8Array;
}

/** A dictionary batch up to this size is fetched whole with its header, which saves a round trip if it is needed. */
const SMALL_BYTES = 4096;
/** About what the header and the other objects of one decoded dictionary batch take. */
const OBJECT_BYTES = 2048;

/** The weight in the cache of one dictionary batch's values. */
export const weightOfValues = (values: ColumnData): number => OBJECT_BYTES + bufferBytes(values);

const weightOf = (dictionary: Dictionary | undefined): number =>
  dictionary?.chunks.reduce((sum, values) => sum + weightOfValues(values), 0) ?? 0;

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
    return this.#batches.get(run.signal, async () => {
      const { dictionaries: blocks, stored, headers } = this.#table;
      const { limits } = this.#context;
      const indexed = await this.#index?.dictionaryHeaders(run);
      const held = await this.#fetcher.hold(indexed ? [] : blocks.map(headerRange), run);
      const batches =
        indexed?.map((header, i) => ({ ...header, bodyOffset: blocks[i].offset + blocks[i].metadataLength })) ??
        headers?.dictionaries.map((header): DictionaryBatch => ({ ...header, bodyOffset: 0 })) ??
        blocks.map((block) => {
          const bytes = held.get(block.offset, block.offset + blockLength(block)) ?? held.get(...headerRange(block));
          return parseDictionaryBatch(block, bytes as Uint8Array, stored, limits);
        });
      const byId = new Map<number, DictionaryBatch[]>();
      for (const batch of batches) if (!byId.get(batch.id)?.push(batch)) byId.set(batch.id, [batch]);
      return byId;
    });
  }

  async #read(id: number, run: Run): Promise<Dictionary | undefined> {
    const { stored, salvaged } = this.#table;
    const fetcher = this.#fetcher;
    const batches = await this.batchesOf(id, run);
    if (salvaged && batches.length === 0) {
      throw new ArrowError('TRUNCATED', 'a dictionary was in the part that is cut off; choose columns that use none');
    }
    const reading: ReadContext = { reader: { stored, cost: fetcher.cost, fetcher }, context: this.#context, run };
    const values = await Promise.all(batches.map((batch) => readDictionaryBatch(reading, batch, this)));
    if (batches.length === 1 && !batches[0].isDelta) return new Dictionary(values[0]);
    const { nextDictionary } = await loaded(import('../../decode/dictionaries.js'));
    let dictionary: Dictionary | undefined;
    for (const [i, batch] of batches.entries()) dictionary = nextDictionary(dictionary, batch, values[i], 'file');
    return dictionary;
  }
}

/** What to fetch for the header of a dictionary batch. */
export function headerRange(block: Block): Range {
  return [block.offset, block.offset + (blockLength(block) <= SMALL_BYTES ? blockLength(block) : block.metadataLength)];
}

/** Parses a dictionary batch from bytes that start at its block and hold its header, or the whole message. */
export function parseDictionaryBatch(
  block: Block,
  bytes: Uint8Array,
  stored: StoredSchema,
  limits: Limits,
): DictionaryBatch {
  const { offset, metadataLength } = block;
  const header = readDictionaryHeader(readBlockMessage(block, bytes, 'dictionary', limits), stored, limits);
  const body = bytes.length >= blockLength(block) ? bytes.subarray(metadataLength) : undefined;
  return { ...header, bodyOffset: offset + metadataLength, bytes: body };
}

/**
 * Decodes all the values of a dictionary batch. `dictionaries` serve any dictionary-encoded fields within those values.
 */
export function readDictionaryBatch(
  reading: ReadContext,
  { bytes, ...batch }: DictionaryBatch,
  dictionaries: DictionarySource,
): Promise<ColumnData> {
  const body = bytes && { held: new ExtentSet([{ start: batch.bodyOffset, bytes }]), lease: new Lease(), size: 0 };
  return readDictionaryValues(reading, { loaded: body, dictionaries }, batch, batch.bodyOffset);
}

export const dictionariesAtHand = (dictionaries: Dictionaries): DictionarySource => ({ load: () => dictionaries });

/**
 * Decodes the values of a dictionary batch, or just those in `spans`. `bodies` gives the dictionaries nested in them.
 */
export async function readDictionaryValues(
  reading: ReadContext,
  bodies: GroupBodies,
  { id, header }: DictionaryHeader,
  bodyOffset: number,
  spans: Spans = [0, header.numRows],
): Promise<ColumnData> {
  const batch = { place: `dictionary ${id}`, header, bodyOffset, firstRow: 0 };
  const tree = reading.reader.stored.dictionaries.get(id) as NodeTree;
  const { pieces, failure } = await new BodyLoader(reading, bodies).read([{ batch, spans }], tree);
  if (failure) throw failure;
  return pieces[0].columns[0];
}
