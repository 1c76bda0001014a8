import { type Extent, ExtentSet } from '../decode/held.js';
import { mergeRanges, type Range, splitRange } from '../ranges.js';
import { Lease } from '../runtime/memory.js';
import type { Run } from '../runtime/run.js';
import type { Cost, RangeSource } from './source.js';

/** Turns the ranges that are wanted into the reads that are cheapest. */
export class Fetcher {
  readonly source: RangeSource;
  readonly cost: Cost;
  /**
   * Whether ranges are views of the source's own memory, rather than copies. A small download is copied, because its
   * later scans must not see what a caller writes into a batch.
   */
  readonly viewsMemory: boolean;
  readonly #countsMemory: boolean;

  /** `countsMemory` is for bytes that the caller gave; others were counted on their way into memory. */
  constructor(source: RangeSource, cost: Cost, countsMemory = false) {
    this.source = source;
    this.cost = cost;
    this.#countsMemory = countsMemory;
    this.viewsMemory = !!source.memory && (countsMemory || source.size > source.tail.length);
  }

  /** The extents lie in one piece of the lease's memory, each aligned as it is in the object. */
  async fetch(ranges: readonly Range[], lease: Lease, run: Run, gap = this.cost.gap): Promise<Extent[]> {
    const { source, cost } = this;
    const { memory, tail } = source;
    const merged = mergeRanges(ranges, gap);
    if (memory && this.viewsMemory) {
      if (this.#countsMemory) for (const [start, end] of merged) run.countBytes(end - start);
      return merged.map(([start, end]) => ({ start, bytes: memory.subarray(start, end) }));
    }
    const buffer = lease.take(merged.reduce((size, [start, end]) => size + end - start + 8, 0));
    const tailStart = source.size - tail.length;
    const reads: Promise<void>[] = [];
    let used = 0;
    const extents = merged.map(([start, end]) => {
      const at = used + ((start - used) & 7);
      const bytes = new Uint8Array(buffer, at, end - start);
      used = at + bytes.length;
      const known = Math.min(Math.max(start, tailStart), end);
      if (known < end) bytes.set(tail.subarray(known - tailStart, end - tailStart), known - start);
      for (const [from, to] of splitRange([start, known], cost.readBytes)) {
        reads.push(
          run.read(cost.concurrency, () => source.readInto(bytes.subarray(from - start, to - start), from, run)),
        );
      }
      return { start, bytes };
    });
    await Promise.all(reads);
    return extents;
  }

  async hold(ranges: readonly Range[], run: Run, lease = new Lease()): Promise<ExtentSet> {
    return new ExtentSet(await this.fetch(ranges, lease, run));
  }

  async bytes(range: Range, run: Run, lease = new Lease()): Promise<Uint8Array> {
    return (await this.fetch([range], lease, run))[0].bytes;
  }
}
