// Looks some values up in the Bloom filters of one column, in those groups where that is worth its reads.

import { corrupt } from '../errors.js';
import type { Run } from '../runtime/run.js';
import { type BloomGroup, blockOf, probe, stripeBytes } from './format/bloom.js';
import { startsOf } from './format/file-index.js';
import type { ShapeReader } from './format/index-reader.js';
import { sum } from './format/root.js';

/** How many of the shape's zones from `start` up to `end` could still match. */
export type ZonesInDoubt = (start: number, end: number) => number;

export class Lookup {
  readonly #shape: ShapeReader;
  readonly #groups: readonly BloomGroup[];
  readonly #firstZones: readonly number[];
  readonly #values: readonly Uint8Array[];
  readonly #run: Run;
  readonly #searches: Promise<void>[] = [];
  #mask: Uint8Array | undefined;

  constructor(shape: ShapeReader, column: number, values: readonly Uint8Array[], run: Run) {
    this.#shape = shape;
    this.#groups = shape.root.columns[column].blooms;
    this.#firstZones = startsOf(this.#groups.map(({ zones }) => zones));
    this.#values = values;
    this.#run = run;
  }

  /** At most, for all the groups. */
  get reads(): number {
    return sum(this.#groups.map((group) => this.#readsOf(group)));
  }

  /** A byte for each zone of the shape: 0 where it is known to hold none of the values. */
  async zonesThatMayHold(inDoubt: ZonesInDoubt): Promise<Uint8Array> {
    if (!this.#mask && sum(this.#groups.map(stripeBytes)) > this.#shape.bytes.length) {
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

  async #search(group: BloomGroup): Promise<Uint8Array> {
    const found = new Uint8Array(group.zones);
    const stripes = new Map<number, Promise<Int32Array>>();
    const lookUp = async (value: Uint8Array): Promise<void> => {
      const block = blockOf(group.blocks, value);
      const stripe = stripes.get(block) ?? this.#shape.stripe(group, block, this.#run);
      stripes.set(block, stripe);
      for (const [zone, mayHold] of probe(await stripe, value).entries()) found[zone] |= mayHold;
    };
    await Promise.all(this.#values.map(lookUp));
    return found;
  }
}
