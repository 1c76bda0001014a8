import type { Context } from '../api/options.js';
import type { Run } from '../async/run.js';
import { Shared } from '../async/shared.js';
import type { ColumnData } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import type { Dictionaries } from '../decode/columns.js';
import { nextDictionary } from '../decode/dictionaries.js';
import { Held } from '../decode/held.js';
import { ArrowError } from '../errors.js';
import { type DictionaryHeader, readDictionaryHeader } from '../format/batch-header.js';
import { blockLength, readBlockMessage } from '../format/message.js';
import { Lease } from '../pool.js';
import type { Range } from '../ranges.js';
import { dictionaryIds, type NodeTree } from '../types/nodes.js';
import type { FileIndex } from './batch-table.js';
import { type Reading, readDictionaryValues } from './body-loader.js';
import type { Fetcher } from './fetcher.js';

interface Chunk extends DictionaryHeader {
  readonly bodyOffset: number;
  /** Its body, where that came with the headers. */
  readonly bytes?: Uint8Array;
}

/** A dictionary batch this small is read with its header, wanted or not. */
const SMALL_BYTES = 4096;

/** Loads each dictionary of a file when a column first needs it. */
export class FileDictionaries {
  readonly #index: FileIndex;
  readonly #fetcher: Fetcher;
  readonly #context: Context;
  readonly #chunks = new Shared<Map<number, Chunk[]>>();
  readonly #loaded = new Map<number, Shared<Dictionary | undefined>>();

  constructor(index: FileIndex, fetcher: Fetcher, context: Context) {
    this.#index = index;
    this.#fetcher = fetcher;
    this.#context = context;
  }

  async load(trees: readonly NodeTree[], run: Run): Promise<Dictionaries> {
    const dictionaries = new Map<number, Dictionary>();
    const loadOne = async (id: number): Promise<void> => {
      const shared = this.#loaded.get(id) ?? new Shared();
      this.#loaded.set(id, shared);
      const dictionary = await shared.get(run.signal, () => this.#read(id, run));
      if (dictionary) dictionaries.set(id, dictionary);
    };
    await Promise.all(trees.flatMap(dictionaryIds).map(loadOne));
    return dictionaries;
  }

  /** The batches of each dictionary. The footer has no ids, so this takes the headers of all. */
  chunks(run: Run): Promise<Map<number, Chunk[]>> {
    return this.#chunks.get(run.signal, async () => {
      const { dictionaries: blocks, stored, headers } = this.#index;
      const { limits } = this.#context;
      const ranges = blocks.map((block): Range => {
        const length = blockLength(block) <= SMALL_BYTES ? blockLength(block) : block.metadataLength;
        return [block.offset, block.offset + length];
      });
      const held = await this.#fetcher.hold(ranges, run);
      const chunks =
        headers?.dictionaries.map((header): Chunk => ({ ...header, bodyOffset: 0 })) ??
        blocks.map((block): Chunk => {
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
      const byId = new Map<number, Chunk[]>();
      for (const chunk of chunks) if (!byId.get(chunk.id)?.push(chunk)) byId.set(chunk.id, [chunk]);
      return byId;
    });
  }

  async #read(id: number, run: Run): Promise<Dictionary | undefined> {
    const { stored, salvaged } = this.#index;
    const fetcher = this.#fetcher;
    const tree = stored.dictionaries.get(id) as NodeTree;
    const [chunks = [], dictionaries] = await Promise.all([
      this.chunks(run).then((all) => all.get(id)),
      this.load([tree], run),
    ]);
    if (salvaged && chunks.length === 0) {
      throw new ArrowError('TRUNCATED', 'a dictionary was in the part that is cut off; choose columns that use none');
    }
    const reading: Reading = { contents: { stored, cost: fetcher.cost, fetcher }, context: this.#context, run };
    const readChunk = ({ bytes, ...chunk }: Chunk): Promise<ColumnData> => {
      const loaded = bytes && { held: new Held([{ start: chunk.bodyOffset, bytes }]), lease: new Lease(), size: 0 };
      return readDictionaryValues(reading, { loaded, dictionaries }, chunk, chunk.bodyOffset);
    };
    const values = await Promise.all(chunks.map(readChunk));
    let dictionary: Dictionary | undefined;
    for (const [i, chunk] of chunks.entries()) dictionary = nextDictionary(dictionary, chunk, values[i], 'file');
    return dictionary;
  }
}
