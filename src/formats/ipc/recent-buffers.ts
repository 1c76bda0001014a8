import type { PartialBuffer } from './partial/partial-buffer.js';

/** What is decompressed of one batch, by buffer number. */
export interface BatchBuffers {
  readonly wholes: (Uint8Array | undefined)[];
  readonly parts: (PartialBuffer | undefined)[];
}

export const bytesOfParts = ({ parts }: BatchBuffers): number =>
  parts.reduce((sum, part) => sum + (part?.heldBytes ?? 0), 0);

interface Entry {
  readonly buffers: BatchBuffers;
  readonly size: number;
  forget(): void;
}

/** What is kept of one object's batches, by the offsets of their bodies. */
export interface RecentBuffers {
  get(bodyOffset: number): BatchBuffers;
  set(bodyOffset: number, buffers: BatchBuffers): void;
}

/** Keeps what a handle decompressed last, so that paging through a compressed batch fetches it once. */
export class BufferCache {
  readonly #capacity: number;
  /** Oldest first. */
  readonly #entries = new Set<Entry>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** All objects share the capacity. */
  forObject(): RecentBuffers {
    const batches = new Map<number, Entry>();
    return {
      get(bodyOffset) {
        const { wholes = [], parts = [] } = batches.get(bodyOffset)?.buffers ?? {};
        return { wholes: wholes.slice(), parts: parts.slice() };
      },
      set: (bodyOffset, buffers) => {
        const size = buffers.wholes.reduce((sum, buffer) => sum + (buffer?.length ?? 0), bytesOfParts(buffers));
        this.#drop(batches.get(bodyOffset));
        if (size > this.#capacity) return;
        const entry = { buffers, size, forget: () => batches.delete(bodyOffset) };
        batches.set(bodyOffset, entry);
        this.#add(entry);
      },
    };
  }

  clear(): void {
    for (const entry of this.#entries) this.#drop(entry);
  }

  #add(entry: Entry): void {
    this.#entries.add(entry);
    this.#size += entry.size;
    for (const oldest of this.#entries) {
      if (this.#size <= this.#capacity) break;
      this.#drop(oldest);
    }
  }

  #drop(entry: Entry | undefined): void {
    if (!entry || !this.#entries.delete(entry)) return;
    this.#size -= entry.size;
    entry.forget();
  }
}
