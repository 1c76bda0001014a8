import { onAbort } from './abort.js';

export interface Stats {
  requests: number;
  bytesRead: number;
  rows: number;
}

export const ignore = (): void => {};

/** Why the reads of a run that has simply ended are aborted. */
const ENDED = /* @__PURE__ */ new DOMException('The scan has ended', 'AbortError');

/** Admits reads in the order that they ask. */
class Gate {
  #active = 0;
  #waiting: (() => void)[] = [];
  #admitted = 0;

  enter(concurrency: number): Promise<void> | undefined {
    if (this.#active >= concurrency) return new Promise((admit) => this.#waiting.push(admit));
    this.#active++;
    return undefined;
  }

  leave(): void {
    if (this.#admitted < this.#waiting.length) this.#waiting[this.#admitted++]();
    else this.#active--;
    // Shifting one at a time would be quadratic in a long queue.
    if (2 * this.#admitted <= this.#waiting.length) return;
    this.#waiting = this.#waiting.slice(this.#admitted);
    this.#admitted = 0;
  }
}

/** One loop or method call: it owns the reads that it starts and what it opens, and `end` stops and frees them all. */
export class Run {
  readonly stats: Stats;
  readonly #controller = new AbortController();
  readonly signal: AbortSignal = this.#controller.signal;
  readonly #cleanups = new Set<() => unknown>();
  readonly #reads = new Set<Promise<unknown>>();
  readonly #bytesBefore: number;
  #gate = new Gate();
  #ended: Promise<void> | undefined;
  #reason: unknown;

  constructor(stats: Stats = { requests: 0, bytesRead: 0, rows: 0 }) {
    this.stats = stats;
    this.#bytesBefore = stats.bytesRead;
    // While one listener stays, the many that come and go never reach the signal, which is slow to add to.
    onAbort(this.signal, ignore);
  }

  /** Since this run began. */
  get bytesRead(): number {
    return this.stats.bytesRead - this.#bytesBefore;
  }

  /** Why it has ended. workerd lets only the request that made a signal use it, and a handle's run outlives that. */
  get reason(): unknown {
    return this.#reason;
  }

  countRequest(): void {
    this.stats.requests++;
  }

  countBytes(bytes: number): void {
    this.stats.bytesRead += bytes;
  }

  /** Ends this run when the signal aborts, with its reason. */
  follow(signal: AbortSignal | undefined): this {
    if (signal?.aborted) this.end(signal.reason);
    else if (signal) this.defer(onAbort(signal, () => this.end(signal.reason)));
    return this;
  }

  /** A run that may end before this one, and no later. With the same stats it shares the limit on reads too. */
  fork(stats = this.stats): Run {
    const child = new Run(stats);
    if (stats === this.stats) child.#gate = this.#gate;
    const endChild = (): Promise<void> => child.end(this.#reason);
    child.defer(this.defer(endChild));
    child.defer(onAbort(this.signal, endChild));
    return child;
  }

  /** Has `cleanup` called at the end, latest first. Returns the way to call that off. */
  defer(cleanup: () => unknown): () => void {
    if (this.#ended) cleanup();
    else this.#cleanups.add(cleanup);
    return () => this.#cleanups.delete(cleanup);
  }

  /** Starts a read once fewer than `concurrency` are in flight, and never after the end. */
  async read(concurrency: number, start: () => Promise<void>): Promise<void> {
    const turn = this.#gate.enter(concurrency);
    if (turn) await turn;
    let read: Promise<void> | undefined;
    try {
      this.signal.throwIfAborted();
      read = start();
      this.#reads.add(read);
      await read;
    } finally {
      this.#reads.delete(read as Promise<void>);
      this.#gate.leave();
    }
  }

  /** Never rejects. */
  end(reason: unknown = ENDED): Promise<void> {
    if (!this.#ended) this.#reason = reason;
    this.#ended ??= Promise.allSettled(this.#reads).then(async () => {
      for (const cleanup of [...this.#cleanups].reverse()) await Promise.resolve().then(cleanup).catch(ignore);
    });
    try {
      this.#controller.abort(reason);
    } catch {
      // The signal is another request's, on workerd. The clean-ups still end the forks.
    }
    return this.#ended;
  }
}
