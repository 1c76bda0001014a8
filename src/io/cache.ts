// Lets the scans of one handle share what they fetch: reads in flight always, and finished ones within a capacity.

import { firstAbove } from '../columns/search.js';
import { abortable, onAbort } from '../runtime/abort.js';
import { DISK_COST } from './costs.js';
import type { RangeSource, Transfer } from './source.js';

/** The bytes of one read, from its start until they are dropped. */
interface Extent {
  readonly start: number;
  readonly end: number;
  readonly list: ExtentList;
  bytes?: Uint8Array;
  /** While it is in flight. Each is called at once when it lands, since the memory is its reader's to reuse. */
  readonly takers: Set<(bytes: Uint8Array) => void>;
  /** Resolves when it lands or its reader aborts, and rejects when the store fails. */
  settled?: Promise<void>;
}

/** The extents of one version of one object, in order. They never overlap. */
export class ExtentList {
  readonly #extents: Extent[] = [];
  readonly #ends: number[] = [];

  /** The extent that holds this byte, or else the next one. */
  from(offset: number): Extent | undefined {
    return this.#extents[firstAbove(this.#ends, offset)];
  }

  add(extent: Extent): void {
    const at = firstAbove(this.#ends, extent.start);
    this.#extents.splice(at, 0, extent);
    this.#ends.splice(at, 0, extent.end);
  }

  delete(extent: Extent): void {
    const at = firstAbove(this.#ends, extent.start);
    if (this.#extents[at] !== extent) return;
    this.#extents.splice(at, 1);
    this.#ends.splice(at, 1);
  }
}

/** Without room in the cache, so many remote bytes still stay while their scan runs, for those that start just after it. */
const MOST_LINGERING = 2 ** 25;
/** An extent's own objects take about this much. */
const LEAST_WEIGHT = 256;

const weightOf = ({ start, end }: Extent): number => Math.max(end - start, LEAST_WEIGHT);

export class RangeCache {
  readonly #capacity: number;
  /** Least recently used first. */
  readonly #kept = new Set<Extent>();
  #keptBytes = 0;
  #lingeringBytes = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** `list` stands for the object, so that what is kept outlasts this opening of it. */
  wrap(source: RangeSource, list: ExtentList): RangeSource {
    if (source.memory) return source;
    const readInto: RangeSource['readInto'] = async (target, offset, transfer) => {
      for (let filled = 0; filled < target.length; ) {
        transfer.signal.throwIfAborted();
        const [rest, at] = [target.subarray(filled), offset + filled];
        const extent = list.from(at);
        const isThere = extent && extent.start <= at;
        filled += await (isThere
          ? this.#copy(extent, rest, at, transfer)
          : this.#fetch(source, list, rest, at, transfer));
      }
    };
    return { ...source, readInto };
  }

  clear(): void {
    for (const extent of this.#kept) this.#drop(extent);
  }

  /** Fills the start of `target`, and gives how much that is: nothing, where the extent's own reader aborted. */
  async #copy(extent: Extent, target: Uint8Array, offset: number, { signal }: Transfer): Promise<number> {
    let copied = 0;
    const take = (bytes: Uint8Array): void => {
      const part = bytes.subarray(offset - extent.start, offset - extent.start + target.length);
      target.set(part);
      copied = part.length;
    };
    if (extent.bytes) {
      take(extent.bytes);
      if (this.#kept.delete(extent)) this.#kept.add(extent);
      return copied;
    }
    extent.takers.add(take);
    try {
      await abortable(extent.settled, signal);
    } finally {
      extent.takers.delete(take);
    }
    return copied;
  }

  /** Fills `target` up to the next extent that is worth using, and gives how much that is. */
  async #fetch(
    source: RangeSource,
    list: ExtentList,
    target: Uint8Array,
    start: number,
    transfer: Transfer,
  ): Promise<number> {
    let end = start + target.length;
    for (let next = list.from(start); next && next.start < end; next = list.from(start)) {
      // A small one in the middle is fetched again, which costs less than cutting the read in two.
      if (next.end >= end || next.end - next.start > source.cost.gap) end = next.start;
      else this.#drop(next);
    }
    const bytes = target.subarray(0, end - start);
    const extent: Extent = { start, end, list, takers: new Set() };
    list.add(extent);
    extent.settled = source.readInto(bytes, start, transfer).then(
      () => {
        for (const take of extent.takers) take(bytes);
        this.#keep(extent, bytes, source, transfer);
      },
      (error) => {
        list.delete(extent);
        if (!transfer.signal.aborted) throw error;
      },
    );
    await extent.settled;
    transfer.signal.throwIfAborted();
    return bytes.length;
  }

  #keep(extent: Extent, bytes: Uint8Array, { cost }: RangeSource, { signal }: Transfer): void {
    const weight = weightOf(extent);
    if (signal.aborted || extent.list.from(extent.start) !== extent) this.#drop(extent);
    else if (weight <= this.#capacity) {
      extent.bytes = bytes.slice();
      this.#kept.add(extent);
      this.#keptBytes += weight;
      for (const oldest of this.#kept) {
        if (this.#keptBytes <= this.#capacity) break;
        this.#drop(oldest);
      }
    } else if (cost !== DISK_COST && this.#lingeringBytes + weight <= MOST_LINGERING) {
      extent.bytes = bytes.slice();
      this.#lingeringBytes += weight;
      onAbort(signal, () => {
        this.#lingeringBytes -= weight;
        this.#drop(extent);
      });
    } else this.#drop(extent);
  }

  #drop(extent: Extent): void {
    extent.list.delete(extent);
    extent.bytes = undefined;
    if (this.#kept.delete(extent)) this.#keptBytes -= weightOf(extent);
  }
}
