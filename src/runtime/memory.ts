import { allocate } from '../bytes.js';

/** Below this, fresh memory costs no page faults worth saving. */
const LEAST_POOLED = 2 ** 15;

/** Keeps released buffers for reuse, because touching fresh pages costs more than reading into them. */
export class Pool {
  readonly #capacity: number;
  /** Oldest first. */
  #free: ArrayBuffer[] = [];
  #freeBytes = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** A buffer of at least this size, with arbitrary contents. */
  take(bytes: number): ArrayBuffer {
    if (bytes < LEAST_POOLED || bytes > 2 ** 30) return allocate(bytes).buffer;
    // If a batch's compressed bytes could take the buffers that suit its contents, more of those would have to be made.
    const index = this.#free.findLastIndex(({ byteLength }) => byteLength >= bytes && byteLength < 1.5 * bytes);
    if (index < 0) {
      // Rounded up, so that it also fits the next batch, which is seldom just the same size.
      const step = 2 ** (28 - Math.clz32(bytes));
      return allocate(Math.ceil(bytes / step) * step).buffer;
    }
    const [buffer] = this.#free.splice(index, 1);
    this.#freeBytes -= buffer.byteLength;
    return buffer;
  }

  give(buffer: ArrayBuffer): void {
    if (buffer.byteLength < LEAST_POOLED) return;
    this.#free.push(buffer);
    this.#freeBytes += buffer.byteLength;
    while (this.#freeBytes > this.#capacity && this.#free.length > 1) {
      this.#freeBytes -= (this.#free.shift() as ArrayBuffer).byteLength;
    }
  }

  clear(): void {
    this.#free = [];
    this.#freeBytes = 0;
  }
}

/** Memory that several batches may share. It goes back to its pool when the last of them lets go. */
export class Lease {
  /** How much it has taken or taken over. */
  bytes = 0;
  readonly #pool: Pool | undefined;
  readonly #held: (ArrayBuffer | Lease)[] = [];
  #holders = 1;

  /** Without a pool the memory is fresh, and is never reused. */
  constructor(pool?: Pool) {
    this.#pool = pool;
  }

  take(bytes: number): ArrayBuffer {
    return this.adopt(this.borrow(bytes));
  }

  /** A buffer that is not yet part of the lease, because it may come back from a thread as another. */
  borrow(bytes: number): ArrayBuffer {
    return this.#pool?.take(bytes) ?? allocate(bytes).buffer;
  }

  /** Takes over a buffer, or one hold on another lease. */
  adopt<T extends ArrayBuffer | Lease>(memory: T): T {
    this.bytes += memory instanceof Lease ? memory.bytes : memory.byteLength;
    if (this.#pool) this.#held.push(memory);
    return memory;
  }

  retain(): this {
    this.#holders++;
    return this;
  }

  release(): void {
    if (--this.#holders > 0) return;
    for (const memory of this.#held.splice(0)) {
      if (memory instanceof Lease) memory.release();
      else this.#pool?.give(memory);
    }
  }
}
