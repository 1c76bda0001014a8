import { ArrowError, hint } from '../../errors.js';
import { onAbort } from '../../runtime/abort.js';
import { reasonOf } from '../failures.js';
import type { Transfer } from '../source.js';
import { Fault } from './retry.js';
import { type Exchange, type Head, PROXY_ADVICE } from './transport.js';

/** Silence is counted in ticks, not by the clock, so that a blocked event loop is not blamed on the server. */
const TICKS = 4;
const LONGEST_TIMER = 2 ** 31 - 1;

const SUBREQUEST_CAP =
  "the Worker has reached Cloudflare's cap on subrequests, which is 50 an invocation on the free plan; " +
  'read fewer files, columns or rows in one invocation, or raise the cap';

/** A response whose every wait ends: with data, on an abort, or with a `Fault`. Cancel it or read it to its end. */
export class Reply implements Head {
  readonly #exchange: Exchange;
  readonly #transfer: Transfer;
  readonly #timeout: number;
  readonly #stopListening: () => void;
  #head!: Head;
  #interrupt: ((reason: unknown) => void) | undefined;
  #cancelled = false;
  /** Is called once the body has been read or cancelled. */
  onEnd: (() => void) | undefined;

  static async receive(exchange: Exchange, transfer: Transfer, timeout: number): Promise<Reply> {
    const reply = new Reply(exchange, transfer, timeout);
    reply.#head = await reply.#await(exchange.head);
    return reply;
  }

  private constructor(exchange: Exchange, transfer: Transfer, timeout: number) {
    this.#exchange = exchange;
    this.#transfer = transfer;
    this.#timeout = timeout;
    this.#stopListening = onAbort(transfer.signal, () => this.cancel());
  }

  get status(): number {
    return this.#head.status;
  }

  get redirectedTo(): string | undefined {
    return this.#head.redirectedTo;
  }

  header(name: string): string | undefined {
    return this.#head.header(name);
  }

  async next(): Promise<Uint8Array | undefined> {
    if (this.#cancelled) throw this.#whyCancelled();
    const chunk = await this.#await(this.#exchange.next());
    if (chunk) this.#transfer.countBytes(chunk.length);
    else this.#end();
    return chunk;
  }

  /** The body as text. Reading stops once there are `limit` characters. */
  async text(limit: number): Promise<string> {
    const decoder = new TextDecoder();
    let text = '';
    try {
      for (let chunk = await this.next(); chunk; chunk = await this.next()) {
        text += decoder.decode(chunk, { stream: true });
        if (text.length >= limit) break;
      }
      return text;
    } finally {
      this.cancel();
    }
  }

  cancel(): void {
    if (this.#cancelled) return;
    this.#cancelled = true;
    this.#end();
    this.#interrupt?.(this.#whyCancelled());
    this.#exchange.cancel();
  }

  #end(): void {
    this.#stopListening();
    this.onEnd?.();
  }

  #whyCancelled(): unknown {
    const { signal } = this.#transfer;
    return signal.aborted ? signal.reason : new ArrowError('IO', 'the download was cancelled');
  }

  async #await<T>(step: Promise<T>): Promise<T> {
    let timer: ReturnType<typeof setInterval> | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        step.then(resolve, (cause) => reject(networkFailure(cause)));
        this.#interrupt = reject;
        if (this.#transfer.signal.aborted) return this.cancel();
        let quiet = 0;
        const tick = (): void => {
          quiet = this.#exchange.isQueued() ? 0 : quiet + 1;
          if (quiet >= TICKS)
            reject(new Fault([`the server was silent for ${this.#timeout} ms, the `, hint('http.timeout')]));
        };
        timer = setInterval(tick, Math.min(Math.ceil(this.#timeout / TICKS), LONGEST_TIMER));
      });
    } catch (error) {
      this.cancel();
      throw error;
    } finally {
      this.#interrupt = undefined;
      clearInterval(timer);
    }
  }
}

function networkFailure(cause: unknown): Error {
  if (cause instanceof ArrowError || cause instanceof Fault) return cause;
  // `fetch` wraps the system's error in one that says only that it failed.
  const inner = Object(cause).cause ?? cause;
  const code = String(Object(inner).code);
  const message = `the connection failed: ${reasonOf(inner)}`;
  // OpenSSL says one of these when it reads plain HTTP as a TLS record.
  if (/wrong.version.number|packet.length.too.long/i.test(`${code} ${Object(inner).message}`)) {
    return new ArrowError('IO', 'the server does not speak TLS on this port; try http:// in place of https://');
  }
  if (/too many subrequests/i.test(message)) return new ArrowError('IO', SUBREQUEST_CAP, { cause });
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return new ArrowError('IO', `${message}; check the server's certificate, or set NODE_EXTRA_CA_CERTS`, { cause });
  }
  if (/^Proxy .*\(40[137]\)/.test(Object(inner).message)) {
    return new ArrowError('ACCESS_DENIED', `${message}; ${PROXY_ADVICE}`, { cause });
  }
  // The parser's error holds the raw response, which has no place in a log.
  if (Object(inner).name === 'HTTPParserError' || code.startsWith('HPE_')) return new Fault(message, { garbled: true });
  const doubtful = /^(ECONNREFUSED|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH|ConnectionRefused)$/.test(code);
  return new Fault(doubtful ? `${message}; check the address` : message, { cause, doubtful });
}
