import type { Connection } from './connection.js';

/** A check costs a request, or a listing, so those that the reader has not caused take a small share of the time. */
const [CHECK_SHARE, LEAST_GAP_MS, LONGEST_GAP_MS] = [1 / 20, 2000, 60_000];
/** A visible page checks at most this often while nothing happens. */
const IDLE_MS = 10_000;

/** Asks whether the input has changed. A read that the cache answers, or a file that is new to a folder, would not tell. */
export class ChangeWatch {
  readonly #connection: Connection;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #due: 'now' | 'soon' | undefined;
  /** When a check may start that is due only soon. */
  #allowedAt = 0;
  #isAsking = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    addEventListener('focus', () => this.checkSoon());
    document.addEventListener('visibilitychange', () => document.hidden || this.checkSoon());
    setInterval(() => document.hidden || this.checkSoon(), IDLE_MS);
  }

  checkNow(): void {
    this.#due = 'now';
    this.#schedule();
  }

  checkSoon(): void {
    this.#due ??= 'soon';
    this.#schedule();
  }

  #schedule(): void {
    clearTimeout(this.#timer);
    if (!this.#due || this.#isAsking || this.#connection.hasChanged) return;
    const wait = this.#due === 'now' ? 0 : Math.max(0, this.#allowedAt - performance.now());
    this.#timer = setTimeout(() => this.#check(), wait);
  }

  async #check(): Promise<void> {
    const started = performance.now();
    [this.#isAsking, this.#due] = [true, undefined];
    // A store that fails is reported by the reads that need it.
    if (await this.#connection.ask('changed', {}).catch(() => false)) this.#connection.hasChanged = true;
    const gap = Math.min((performance.now() - started) / CHECK_SHARE, LONGEST_GAP_MS);
    [this.#isAsking, this.#allowedAt] = [false, started + Math.max(LEAST_GAP_MS, gap)];
    // A query that came meanwhile may have come after the change.
    this.#schedule();
    this.#connection.onChange();
  }
}
