import { platform } from '../platform.js';

/** Work that never waits on I/O lets timers and other callers in after this long. */
const SLICE_MS = 20;

/** Gives a promise to await when the event loop is due a turn, and otherwise nothing. */
export type Pace = () => Promise<void> | undefined;

/** For a long computation to call between its steps. Where several share one, each asks until it gets nothing. */
export function createPace(): Pace {
  let due = performance.now() + SLICE_MS;
  let turn: Promise<void> | undefined;
  const resume = (): void => {
    due = performance.now() + SLICE_MS;
    turn = undefined;
  };
  return () => {
    if (performance.now() >= due) turn ??= (platform.nextTurn ?? nextTurn)().then(resume);
    return turn;
  };
}

/** By a message, since a timer is slowed to a second in a hidden tab, and stopped by a test's fake clock. */
function nextTurn(): Promise<unknown> {
  if (!globalThis.MessageChannel) return new Promise((resolve) => setTimeout(resolve));
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(0);
  }).finally(() => port1.close());
}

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
