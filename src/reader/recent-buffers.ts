import type { PartialBuffer } from './partial/partial-buffer.js';

/** What is decompressed of one batch, by buffer number. */
export interface BatchBuffers {
  readonly wholes: (Uint8Array | undefined)[];
  readonly parts: (PartialBuffer | undefined)[];
}

export const bytesOfParts = ({ parts }: BatchBuffers): number =>
  parts.reduce((sum, part) => sum + (part?.heldBytes ?? 0), 0);

/** Keeps what was decompressed last, so that paging through a compressed batch fetches it once. */
export class RecentBuffers {
  readonly #capacity: number;
  /** By the offset of the batch's body, least recently used first. */
  readonly #batches = new Map<number, { buffers: BatchBuffers; size: number }>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(bodyOffset: number): BatchBuffers {
    const { wholes = [], parts = [] } = this.#batches.get(bodyOffset)?.buffers ?? {};
    return { wholes: wholes.slice(), parts: parts.slice() };
  }

  set(bodyOffset: number, buffers: BatchBuffers): void {
    const size = buffers.wholes.reduce((sum, buffer) => sum + (buffer?.length ?? 0), bytesOfParts(buffers));
    this.#drop(bodyOffset);
    if (size > this.#capacity) return;
    this.#batches.set(bodyOffset, { buffers, size });
    this.#size += size;
    for (const oldest of this.#batches.keys()) {
      if (this.#size <= this.#capacity) break;
      this.#drop(oldest);
    }
  }

  clear(): void {
    this.#batches.clear();
    this.#size = 0;
  }

  #drop(bodyOffset: number): void {
    this.#size -= this.#batches.get(bodyOffset)?.size ?? 0;
    this.#batches.delete(bodyOffset);
  }
}
