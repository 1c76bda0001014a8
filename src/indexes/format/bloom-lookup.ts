// Looks some values up in the Bloom filters of one column, in those groups where that is worth its reads.

import { startsOf } from '../../columns/search.js';
import { corrupt } from '../../errors.js';
import type { Key } from '../../filter/predicate.js';
import type { Run } from '../../runtime/run.js';
import { pointOf } from '../../statistics/may-match.js';
import type { Lookup, ZonesInDoubt } from '../../statistics/statistics.js';
import type { DataType } from '../../types/data-type.js';
import { layoutOf } from '../../types/layout.js';
import { type BloomGroup, blockOf, blocksOfStripe, floatBytes, probe, stripeBytes } from './bloom.js';
import type { IndexBytes } from './index-bytes.js';
import { sum } from './root.js';

export class BloomLookup implements Lookup {
  readonly #bytes: IndexBytes;
  readonly #groups: readonly BloomGroup[];
  readonly #firstZones: readonly number[];
  readonly #values: readonly Uint8Array[];
  readonly #run: Run;
  readonly #searches: Promise<void>[] = [];
  #mask: Uint8Array | undefined;

  constructor(bytes: IndexBytes, groups: readonly BloomGroup[], keys: readonly Key[], type: DataType, run: Run) {
    this.#bytes = bytes;
    this.#groups = groups;
    this.#firstZones = startsOf(this.#groups.map(({ zones }) => zones));
    this.#values = keys.map((key) => bloomBytes(key, type));
    this.#run = run;
  }

  get reads(): number {
    return sum(this.#groups.map((group) => this.#readsOf(group)));
  }

  async zonesThatMayHold(inDoubt: ZonesInDoubt): Promise<Uint8Array> {
    if (!this.#mask && sum(this.#groups.map(stripeBytes)) > this.#bytes.length) {
      throw corrupt('a Bloom filter lies outside it');
    }
    this.#mask ??= new Uint8Array(this.#firstZones[this.#groups.length]).fill(1);
    const mask = this.#mask;
    const searches = this.#groups.map((group, i) => {
      const [start, end] = [this.#firstZones[i], this.#firstZones[i + 1]];
      // A zone that is read in vain costs about as much as a stripe does.
      if (inDoubt(start, end) < this.#readsOf(group)) return undefined;
      this.#searches[i] ??= this.#search(group).then((found) => mask.set(found, start));
      return this.#searches[i];
    });
    await Promise.all(searches);
    return mask;
  }

  #readsOf({ blocks }: BloomGroup): number {
    return Math.min(blocks, this.#values.length);
  }

  async #stripe(group: BloomGroup, block: number): Promise<Int32Array> {
    const length = stripeBytes(group);
    return blocksOfStripe(await this.#bytes.range(group.offset + block * length, length, this.#run), block);
  }

  async #search(group: BloomGroup): Promise<Uint8Array> {
    const found = new Uint8Array(group.zones);
    const stripes = new Map<number, Promise<Int32Array>>();
    const lookUp = async (value: Uint8Array): Promise<void> => {
      const block = blockOf(group.blocks, value);
      const stripe = stripes.get(block) ?? this.#stripe(group, block);
      stripes.set(block, stripe);
      for (const [zone, mayHold] of probe(await stripe, value).entries()) found[zone] |= mayHold;
    };
    await Promise.all(this.#values.map(lookUp));
    return found;
  }
}

/** What a Bloom filter was given for a cell that equals the key. A key that equals no cell may give anything. */
function bloomBytes(key: Key, type: DataType): Uint8Array {
  if (typeof key === 'number') return floatBytes(key).slice();
  if (key instanceof Uint8Array) return key;
  const { floor } = pointOf(key, type);
  return Uint8Array.from({ length: layoutOf(type).width || 1 }, (_, i) => Number((floor >> BigInt(8 * i)) & 255n));
}
