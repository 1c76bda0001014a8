import { arrowError, hint, spell, type Words } from '../../errors.js';
import { abortable } from '../../runtime/abort.js';

const DEFAULT_RETRIES = 8;
const DOUBTFUL_RETRIES = 2;
const FIRST_DELAY = 50;
const LONGEST_DELAY = 2000;
const LONGEST_RETRY_AFTER = 10_000;

interface FaultDetails {
  cause?: unknown;
  /** The value of a `Retry-After` header. */
  retryAfter?: string;
  /** It looks more like a wrong address or setting than like bad luck, so by default it is given up on sooner. */
  doubtful?: boolean;
  /** The answer was not valid HTTP. */
  garbled?: boolean;
}

/** A failure that another try may not meet. It never leaves `Retrier.run`. */
export class Fault extends Error {
  readonly reason: Words;
  readonly details: FaultDetails;

  constructor(reason: Words, details: FaultDetails = {}) {
    super(spell(reason));
    this.reason = reason;
    this.details = details;
  }
}

/** The tries of one read. */
export class Retrier {
  readonly #retries: number | undefined;
  readonly #signal: AbortSignal;
  #failures = 0;

  constructor(retries: number | undefined, signal: AbortSignal) {
    this.#retries = retries;
    this.#signal = signal;
  }

  /** New bytes have arrived, so the count starts again. */
  progressed(): void {
    this.#failures = 0;
  }

  async run<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        this.#signal.throwIfAborted();
        if (!(error instanceof Fault)) throw error;
        await this.#backOff(error);
      }
    }
  }

  async #backOff({ reason, details: { cause, retryAfter, doubtful } }: Fault): Promise<void> {
    const tries = ++this.#failures;
    if (tries > (this.#retries ?? (doubtful ? DOUBTFUL_RETRIES : DEFAULT_RETRIES))) {
      const summary = [reason, ` (tried ${tries === 1 ? 'once' : `${tries} times`}; see `, hint('http.retries'), ')'];
      throw arrowError('IO', summary, cause === undefined ? {} : { cause });
    }
    const backoff = Math.min(FIRST_DELAY * 2 ** (tries - 1), LONGEST_DELAY) * (0.5 + Math.random() / 2);
    await sleep(backoff + requestedDelay(retryAfter), this.#signal);
  }
}

export async function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const slept = new Promise((wake) => {
    timer = setTimeout(wake, milliseconds);
  });
  await abortable(slept, signal).finally(() => clearTimeout(timer));
}

/** `Retry-After`, which is in seconds or is a date, as milliseconds. */
export function requestedDelay(retryAfter = ''): number {
  const delay = /^[\d.]+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return delay > 0 ? Math.min(delay, LONGEST_RETRY_AFTER) : 0;
}
