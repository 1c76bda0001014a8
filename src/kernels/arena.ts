/** A kernel may read or write this far past the end of an array. */
const SLACK_BYTES = 64;
/** The most arrays that one call has. */
const MOST_ARRAYS = 6;

/** Lays the arrays of one call out in the kernels' memory, one after another. */
export class Arena {
  readonly #bytes: Uint8Array;
  #top = 0;

  constructor(memory: ArrayBuffer) {
    this.#bytes = new Uint8Array(memory);
  }

  /** Starts a call, and tells whether its arrays fit, which have this many bytes in all. */
  begin(bytes: number): boolean {
    this.#top = 0;
    return bytes + MOST_ARRAYS * 2 * SLACK_BYTES <= this.#bytes.length;
  }

  /** Returns the address. */
  reserve(bytes: number): number {
    const address = this.#top;
    this.#top += (Math.ceil(bytes / SLACK_BYTES) + 1) * SLACK_BYTES;
    return address;
  }

  /** Returns the address of the copy. */
  copyIn(array: ArrayBufferView): number {
    const address = this.reserve(array.byteLength);
    this.#bytes.set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), address);
    return address;
  }

  /** Copies them end to end, and returns the address of the first. */
  joinIn(parts: readonly Uint8Array[], bytes: number): number {
    const address = this.reserve(bytes);
    let to = address;
    for (const part of parts) {
      this.#bytes.set(part, to);
      to += part.length;
    }
    return address;
  }

  /** A view, which is good until the next call. */
  bytesAt(address: number, count: number): Uint8Array {
    return this.#bytes.subarray(address, address + count);
  }

  copyOfWords(address: number, count: number): Int32Array {
    return new Int32Array(this.#bytes.buffer, address, count).slice();
  }
}
