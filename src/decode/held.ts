/** Bytes of an object that are in memory. */
export interface Extent {
  readonly start: number;
  readonly bytes: Uint8Array;
}

/** The extents that some rounds of reading have brought. */
export class ExtentSet {
  readonly #rounds: (readonly Extent[])[] = [];

  constructor(extents?: readonly Extent[]) {
    if (extents) this.add(extents);
  }

  /** The extents are sorted and apart. */
  add(extents: readonly Extent[]): void {
    this.#rounds.push(extents);
  }

  include(other: ExtentSet): void {
    this.#rounds.push(...other.#rounds);
  }

  /** A view of these bytes, where one extent has them all. */
  get(start: number, end: number): Uint8Array | undefined {
    for (let round = 0; round < this.#rounds.length; round++) {
      const extents = this.#rounds[round];
      let low = 0;
      for (let high = extents.length; high - low > 1; ) {
        const middle = (low + high) >>> 1;
        if (extents[middle].start > start) high = middle;
        else low = middle;
      }
      const extent = extents[low];
      if (extent && extent.start <= start && end <= extent.start + extent.bytes.length) {
        return extent.bytes.subarray(start - extent.start, end - extent.start);
      }
    }
    return undefined;
  }
}
