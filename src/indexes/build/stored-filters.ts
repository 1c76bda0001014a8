// Takes the Bloom filters of zones out of their groups again, to carry them into a new index or to check them.
import type { Run } from '../../runtime/run.js';
import { BLOCK_WORDS, type BloomFilter, type BloomGroup, blocksOfStripe, stripeBytes } from '../format/bloom.js';
import type { IndexedFile } from '../format/index-reader.js';

/** Files come in order, so few groups are in use at once. */
const GROUPS_KEPT = 4;

export class StoredFilters {
  readonly #run: Run;
  readonly #groups = new Map<BloomGroup, Promise<BloomFilter[]>>();

  constructor(run: Run) {
    this.#run = run;
  }

  /** One for each zone of the file. */
  async *of(file: IndexedFile, column: number): AsyncGenerator<BloomFilter> {
    let first = file.firstZone;
    for (const group of file.shape.root.columns[column].blooms) {
      const [start, end] = [Math.max(0, first), Math.min(group.zones, first + file.numZones)];
      if (start < end) yield* (await this.#filtersOf(group, file)).slice(start, end);
      first -= group.zones;
    }
  }

  #filtersOf(group: BloomGroup, file: IndexedFile): Promise<BloomFilter[]> {
    const filters = this.#groups.get(group) ?? this.#read(group, file);
    this.#groups.set(group, filters);
    if (this.#groups.size > GROUPS_KEPT) this.#groups.delete(this.#groups.keys().next().value as BloomGroup);
    return filters;
  }

  async #read(group: BloomGroup, { shape }: IndexedFile): Promise<BloomFilter[]> {
    const stripe = stripeBytes(group);
    const bytes = await shape.bytes.range(group.offset, group.blocks * stripe, this.#run);
    const filters = Array.from({ length: group.zones }, () => new Int32Array(group.blocks * BLOCK_WORDS));
    for (let block = 0; block < group.blocks; block++) {
      const words = blocksOfStripe(bytes.subarray(block * stripe, (block + 1) * stripe), block);
      for (const [zone, filter] of filters.entries()) {
        filter.set(words.subarray(zone * BLOCK_WORDS, (zone + 1) * BLOCK_WORDS), block * BLOCK_WORDS);
      }
    }
    return filters;
  }
}
