// How many requests one origin is sent at once. There is no limit until it refuses some as too many.
import { onAbort } from '../../runtime/abort.js';

/** A lone refusal is routine. This many among the latest answers mean that the origin is overloaded. */
const DENSE_REFUSALS = 4;
const LATEST_ANSWERS = 16;

/** An origin that has refused this many requests that were alone fails at any load. It is limited only while most are refused. */
const ERRATIC_REFUSALS = 2;

/** The answers that a limit must bring before a higher one is tried. It doubles with each try that is refused. */
const LEAST_PATIENCE = 4;
const MOST_PATIENCE = 1024;

/** A limit that grows past this is lifted. */
const HIGHEST_LIMIT = 64;

/** After this many milliseconds with no request, what was learnt is dropped. */
const MEMORY = 10_000;

/** The right to have one request in flight. */
export interface Turn {
  answered(overloaded: boolean): void;
  /** May be called twice. */
  end(): void;
}

export class Throttle {
  #limit = Infinity;
  /** The limit to go back to if the current one, which is on trial, is refused. */
  #proven = Infinity;
  #patience = LEAST_PATIENCE;
  #accepted = 0;
  #active = 0;
  #refusedAlone = 0;
  #usedAt = Date.now();
  /** True for a refusal. */
  #latest: boolean[] = [];
  readonly #waiting = new Set<() => void>();

  get isForgotten(): boolean {
    return this.#active === 0 && Date.now() - this.#usedAt > MEMORY;
  }

  /** Turns are given in the order of asking. */
  turn(signal: AbortSignal): Turn | Promise<Turn> {
    if (this.#active < this.#limit) return this.#begin();
    return new Promise((resolve, reject) => {
      const start = (): void => {
        stopListening();
        resolve(this.#begin());
      };
      const stopListening = onAbort(signal, () => {
        stopListening();
        this.#waiting.delete(start);
        reject(signal.reason);
      });
      this.#waiting.add(start);
    });
  }

  #begin(): Turn {
    const wasAlone = ++this.#active === 1;
    let ended = false;
    return {
      answered: (overloaded) => {
        this.#latest = [...this.#latest.slice(1 - LATEST_ANSWERS), overloaded];
        if (overloaded) this.#lower(wasAlone && this.#active === 1);
        else if (this.#waiting.size > 0) this.#raise();
      },
      end: () => {
        if (ended) return;
        ended = true;
        this.#active--;
        this.#usedAt = Date.now();
        this.#admit();
      },
    };
  }

  #lower(wasAlone: boolean): void {
    this.#accepted = 0;
    if (wasAlone) this.#refusedAlone++;
    const isErratic = this.#refusedAlone >= ERRATIC_REFUSALS;
    const isDense = this.#latest.filter(Boolean).length >= (isErratic ? LATEST_ANSWERS * 0.6 : DENSE_REFUSALS);
    if (wasAlone && isErratic && !isDense) {
      this.#limit = this.#proven = Infinity;
    } else if (this.#limit > this.#proven) {
      this.#limit = this.#proven;
      this.#patience = Math.min(this.#patience * 2, MOST_PATIENCE);
    } else if (isDense) {
      // As the refusals of a burst come in, the requests still in flight fall to the number that the origin took.
      this.#limit = Math.max(1, Math.min(this.#limit, this.#active - 1));
      this.#proven = this.#limit;
    }
  }

  #raise(): void {
    // A limit is not proven before all the requests that it lets in have been answered.
    if (++this.#accepted < this.#patience + this.#limit) return;
    if (this.#limit > this.#proven) this.#patience = Math.max(this.#patience / 2, LEAST_PATIENCE);
    this.#accepted = 0;
    this.#proven = this.#limit;
    this.#limit += Math.ceil(this.#limit / 4);
    if (this.#limit > HIGHEST_LIMIT) this.#limit = this.#proven = Infinity;
    this.#admit();
  }

  #admit(): void {
    for (const start of this.#waiting) {
      if (this.#active >= this.#limit) return;
      this.#waiting.delete(start);
      start();
    }
  }
}

export class Throttles {
  readonly #byOrigin = new Map<string, Throttle>();

  of(origin: string): Throttle {
    const known = this.#byOrigin.get(origin);
    if (known && !known.isForgotten) return known;
    for (const [other, throttle] of this.#byOrigin) if (throttle.isForgotten) this.#byOrigin.delete(other);
    const throttle = new Throttle();
    this.#byOrigin.set(origin, throttle);
    return throttle;
  }
}

const ofProcess = new Throttles();

/** All scans share what is known of an origin, except on workerd, where one request may not wait on another. */
export const sharedThrottles = (): Throttles =>
  globalThis.navigator?.userAgent === 'Cloudflare-Workers' ? new Throttles() : ofProcess;
