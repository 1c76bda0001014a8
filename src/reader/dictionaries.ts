import { loaded } from '../async/loaded.js';
import type { Run } from '../async/run.js';
import { Shared } from '../async/shared.js';
import type { ColumnData } from '../columns/data.js';
import { Dictionary } from '../columns/dictionary.js';
import type { Spans } from '../columns/spans.js';
import type { Dictionaries } from '../decode/columns.js';
import { Held } from '../decode/held.js';
import { ArrowError } from '../errors.js';
import { type DictionaryHeader, readDictionaryHeader } from '../format/batch-header.js';
import { blockLength, readBlockMessage } from '../format/message.js';
import { Lease } from '../pool.js';
import type { Range } from '../ranges.js';
import { dictionaryIds, type NodeTree } from '../types/nodes.js';
import type { DictionarySource, GroupBodies } from './batch-reader.js';
import type { BatchTable } from './batch-table.js';
import { BodyLoader, type Reading } from './body-loader.js';
import type { Context } from './context.js';
import type { Fetcher } from './fetcher.js';

export interface DictionaryChunk extends DictionaryHeader {
  readonly bodyOffset: number;
  /** Its body, where that came with the headers. */
  readonly bytes?: Uint8Array;
}

/** A dictionary batch this small is read with its header, wanted or not. */
const SMALL_BYTES = 4096;

/** Loads each dictionary of a file when a column first needs it. */
export class FileDictionaries implements DictionarySource {
  readonly #table: BatchTable;
  readonly #fetcher: Fetcher;
  readonly #context: Context;
  readonly #chunks = new Shared<Map<number, DictionaryChunk[]>>();
  readonly #loaded = new Map<number, Shared<Dictionary | undefined>>();

  constructor(table: BatchTable, fetcher: Fetcher, context: Context) {
    this.#table = table;
    this.#fetcher = fetcher;
    this.#context = context;
  }

  async load(tree: NodeTree, run: Run): Promise<Dictionaries> {
    const dictionaries = new Map<number, Dictionary>();
    const loadOne = async (id: number): Promise<void> => {
      const dictionary = await this.loadOne(id, run);
      if (dictionary) dictionaries.set(id, dictionary);
    };
    await Promise.all(dictionaryIds(tree).map(loadOne));
    return dictionaries;
  }

  loadOne(id: number, run: Run): Promise<Dictionary | undefined> {
    const shared = this.#loaded.get(id) ?? new Shared();
    this.#loaded.set(id, shared);
    return shared.get(run.signal, () => this.#read(id, run));
  }

  isLoaded(id: number): boolean {
    return this.#loaded.has(id);
  }

  /** The batches of each dictionary. The footer has no ids, so this takes the headers of all. */
  chunks(run: Run): Promise<Map<number, DictionaryChunk[]>> {
    return this.#chunks.get(run.signal, async () => {
      const { dictionaries: blocks, stored, headers } = this.#table;
      const { limits } = this.#context;
      const ranges = blocks.map((block): Range => {
        const length = blockLength(block) <= SMALL_BYTES ? blockLength(block) : block.metadataLength;
        return [block.offset, block.offset + length];
      });
      const held = await this.#fetcher.hold(ranges, run);
      const chunks =
        headers?.dictionaries.map((header): DictionaryChunk => ({ ...header, bodyOffset: 0 })) ??
        blocks.map((block): DictionaryChunk => {
          const bodyOffset = block.offset + block.metadataLength;
          const message = readBlockMessage(
            block,
            held.get(block.offset, bodyOffset) as Uint8Array,
            'dictionary',
            limits,
          );
          const bytes = held.get(bodyOffset, bodyOffset + block.bodyLength);
          return { ...readDictionaryHeader(message, stored, limits), bodyOffset, bytes };
        });
      const byId = new Map<number, DictionaryChunk[]>();
      for (const chunk of chunks) if (!byId.get(chunk.id)?.push(chunk)) byId.set(chunk.id, [chunk]);
      return byId;
    });
  }

  async #read(id: number, run: Run): Promise<Dictionary | undefined> {
    const { stored, salvaged } = this.#table;
    const fetcher = this.#fetcher;
    const chunks = (await this.chunks(run)).get(id) ?? [];
    if (salvaged && chunks.length === 0) {
      throw new ArrowError('TRUNCATED', 'a dictionary was in the part that is cut off; choose columns that use none');
    }
    const reading: Reading = { reader: { stored, cost: fetcher.cost, fetcher }, context: this.#context, run };
    const readChunk = ({ bytes, ...chunk }: DictionaryChunk): Promise<ColumnData> => {
      const body = bytes && { held: new Held([{ start: chunk.bodyOffset, bytes }]), lease: new Lease(), size: 0 };
      return readDictionaryValues(reading, { loaded: body, dictionaries: this }, chunk, chunk.bodyOffset);
    };
    const values = await Promise.all(chunks.map(readChunk));
    if (chunks.length === 1 && !chunks[0].isDelta) return new Dictionary(values[0]);
    const { nextDictionary } = await loaded(import('../decode/dictionaries.js'));
    let dictionary: Dictionary | undefined;
    for (const [i, chunk] of chunks.entries()) dictionary = nextDictionary(dictionary, chunk, values[i], 'file');
    return dictionary;
  }
}

export const dictionariesAtHand = (dictionaries: Dictionaries): DictionarySource => ({ load: () => dictionaries });

/** The values of a dictionary batch, or those in `spans`. Its own nested dictionaries are among those of `bodies`. */
export async function readDictionaryValues(
  reading: Reading,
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
