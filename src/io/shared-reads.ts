// Lets the scans of one handle share what they fetch: reads in flight always, and finished ones while the cache has room.

import { firstAbove } from '../columns/search.js';
import { abortable, onAbort } from '../runtime/abort.js';
import type { Cache, CacheEntry } from './cache.js';
import type { RangeSource, Transfer } from './source.js';

/** One read of an object, from when it is sent until its bytes are dropped. */
interface SharedRead extends CacheEntry {
  readonly start: number;
  readonly end: number;
  bytes?: Uint8Array;
  /** Other scans that wait for the read. Each copies the bytes as soon as they arrive, since the first scan may reuse the memory. */
  readonly takers: Set<(bytes: Uint8Array) => void>;
  /** Resolves when the bytes arrive or the scan that asked for them aborts, and rejects when the store fails. */
  settled?: Promise<void>;
}

/** The reads of one version of one object, in order. They never overlap. */
export class ReadList {
  readonly #reads: SharedRead[] = [];
  readonly #ends: number[] = [];

  /** The read that holds this byte, or else the next one. */
  from(offset: number): SharedRead | undefined {
    return this.#reads[firstAbove(this.#ends, offset)];
  }

  add(read: SharedRead): void {
    const at = firstAbove(this.#ends, read.start);
    this.#reads.splice(at, 0, read);
    this.#ends.splice(at, 0, read.end);
  }

  delete(read: SharedRead): void {
    const at = firstAbove(this.#ends, read.start);
    if (this.#reads[at] !== read) return;
    this.#reads.splice(at, 1);
    this.#ends.splice(at, 1);
  }
}

export class SharedReads {
  readonly #cache: Cache;
  #lingeringRoom: number;

  /**
   * Remote bytes that the cache does not take still linger until the scan that fetched them ends, up to `lingeringRoom`
   * in all. They serve the scans that start a moment after it.
   */
  constructor(cache: Cache, lingeringRoom: number) {
    this.#cache = cache;
    this.#lingeringRoom = lingeringRoom;
  }

  /** The same source, with its reads shared. `list` belongs to the object, and so outlasts this opening of it. */
  wrap(source: RangeSource, list: ReadList): RangeSource {
    if (source.memory) return source;
    const readInto: RangeSource['readInto'] = async (target, offset, transfer) => {
      for (let filled = 0; filled < target.length; ) {
        transfer.signal.throwIfAborted();
        const [rest, at] = [target.subarray(filled), offset + filled];
        const read = list.from(at);
        const isThere = read && read.start <= at;
        filled += await (isThere
          ? this.#copy(read, rest, at, transfer)
          : this.#fetch(source, list, rest, at, transfer));
      }
    };
    return { ...source, readInto };
  }

  /** Fills the start of `target`, and gives how much that is: nothing, where the scan that sent the read has aborted. */
  async #copy(read: SharedRead, target: Uint8Array, offset: number, { signal }: Transfer): Promise<number> {
    let copied = 0;
    const take = (bytes: Uint8Array): void => {
      const part = bytes.subarray(offset - read.start, offset - read.start + target.length);
      target.set(part);
      copied = part.length;
    };
    if (read.bytes) {
      take(read.bytes);
      if (read.link) this.#cache.keep(read, read.bytes.length);
      return copied;
    }
    read.takers.add(take);
    try {
      await abortable(read.settled, signal);
    } finally {
      read.takers.delete(take);
    }
    return copied;
  }

  /** Fills `target` up to the next read that is worth using, and gives how much that is. */
  async #fetch(
    source: RangeSource,
    list: ReadList,
    target: Uint8Array,
    start: number,
    transfer: Transfer,
  ): Promise<number> {
    let end = start + target.length;
    for (let next = list.from(start); next && next.start < end; next = list.from(start)) {
      // A short read in the middle is fetched again, which costs less than cutting this one in two.
      if (next.end >= end || next.end - next.start > source.cost.gap) end = next.start;
      else this.#drop(next);
    }
    const bytes = target.subarray(0, end - start);
    const read = sharedRead(start, end, list);
    list.add(read);
    read.settled = source.readInto(bytes, start, transfer).then(
      () => {
        for (const take of read.takers) take(bytes);
        if (list.from(start) === read && !transfer.signal.aborted) this.#keep(read, bytes, source, transfer);
        else read.evict();
      },
      (error) => {
        list.delete(read);
        if (!transfer.signal.aborted) throw error;
      },
    );
    await read.settled;
    transfer.signal.throwIfAborted();
    return bytes.length;
  }

  #keep(read: SharedRead, bytes: Uint8Array, { cost }: RangeSource, { signal }: Transfer): void {
    const { length } = bytes;
    if (this.#cache.keep(read, length)) read.bytes = bytes.slice();
    else if (cost.tripBytes > 0 && length <= this.#lingeringRoom) {
      read.bytes = bytes.slice();
      this.#lingeringRoom -= length;
      this.#dropOnAbort(read, signal);
    } else read.evict();
  }

  #dropOnAbort(read: SharedRead, signal: AbortSignal): void {
    onAbort(signal, () => {
      this.#lingeringRoom += read.end - read.start;
      read.evict();
    });
  }

  #drop(read: SharedRead): void {
    this.#cache.remove(read);
    read.evict();
  }
}

function sharedRead(start: number, end: number, list: ReadList): SharedRead {
  const evict = (): void => {
    list.delete(read);
    read.bytes = undefined;
  };
  const read: SharedRead = { start, end, takers: new Set(), isFetched: true, evict };
  return read;
}
