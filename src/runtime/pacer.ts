import { createPace } from './pace.js';

/** A tight loop covers this many items in a millisecond or two, even where each misses the cache. */
const SLICE_ITEMS = 2 ** 16;

/** Runs a long computation in steps, between which the event loop gets its turns and an abort is heeded. */
export class Pacer {
  readonly #pace = createPace();
  readonly #signal: AbortSignal;

  constructor(signal: AbortSignal) {
    this.#signal = signal;
  }

  async pause(): Promise<void> {
    await this.#pace();
    this.#signal.throwIfAborted();
  }

  /** Calls `work` with one range after another, from 0 up to `length`. */
  async over(length: number, work: (start: number, end: number) => void, size = SLICE_ITEMS): Promise<void> {
    for (let start = 0; start < length; start += size) {
      work(start, Math.min(length, start + size));
      await this.pause();
    }
  }
}
