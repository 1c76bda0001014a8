import type { Cost } from './source.js';

const KiB = 1024;
const MiB = 1_048_576;

/** How much of an object's end is read on opening: enough for most footers, and for the whole of a small file. */
export const TAIL_BYTES = 65_536;

export const NETWORK_COST: Cost = {
  gap: 32 * KiB,
  readBytes: 2 * MiB,
  tripBytes: 3 * MiB,
  concurrency: 32,
  readAhead: 64 * MiB,
};

/** For paths, file handles, Blobs and memory. */
export const DISK_COST: Cost = { gap: 16 * KiB, readBytes: 3 * MiB, tripBytes: 0, concurrency: 4, readAhead: 32 * MiB };

/** A user's `Source` may be near or far, and may charge by the byte. */
export const SOURCE_COST: Cost = {
  gap: 8 * KiB,
  readBytes: 4 * MiB,
  tripBytes: MiB,
  concurrency: 8,
  readAhead: 32 * MiB,
};

/** So many short reads take little time in all, and so are always worth the bytes that they save. */
const FREE_READS = 256;

/** Counts the reads that one scan makes only to fetch fewer bytes, so that they never come to dominate its time. */
export class ReadBudget {
  #spent = 0;
  #granted = 0;

  /** A scan of much data can afford more. */
  grant(reads: number): void {
    this.#granted += reads;
  }

  /** False, with nothing spent, where so many are not left. */
  spend(reads: number): boolean {
    if (this.#spent + reads > Math.max(FREE_READS, this.#granted)) return false;
    this.#spent += reads;
    return true;
  }
}
