/** The decompressed buffers of one batch, by number. */
export type Buffers = (Uint8Array | undefined)[];

/** Keeps what was decompressed last, so that paging through a compressed batch fetches it once. */
export class RecentBuffers {
  readonly #capacity: number;
  /** By the offset of the batch's body, least recently used first. */
  readonly #batches = new Map<number, { buffers: Buffers; size: number }>();
  #size = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  get(bodyOffset: number): Buffers {
    return this.#batches.get(bodyOffset)?.buffers.slice() ?? [];
  }

  set(bodyOffset: number, buffers: Buffers): void {
    const size = buffers.reduce((sum, buffer) => sum + (buffer?.length ?? 0), 0);
    if (size > this.#capacity) return;
    this.#drop(bodyOffset);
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
