import { hint, invalidArgument, quote } from '../../errors.js';
import { sourceChanged } from '../failures.js';
import type { StorageOptions } from '../options.js';
import type { Transfer } from '../source.js';
import type { Host } from './host.js';
import { quotaWait } from './rate-limit.js';
import { Reply } from './reply.js';
import { Fault, Retrier, sleep } from './retry.js';
import { sharedThrottles } from './throttle.js';
import { type Head, type HeaderMap, inBrowser, originOf, type Request, type Transport } from './transport.js';
import { hasChanged, type Version } from './version.js';

export const DEFAULT_TIMEOUT = 30_000;
const HEADERS = hint('http.headers');

/** The `http` options at work: sends single requests for one store. */
export class Client {
  /** The user's own headers. */
  readonly headers: HeaderMap;
  /** False where only sizes are compared. */
  readonly checksVersion: boolean;
  /** The origins whose redirects are asked for without a range, since they may sign one for that range alone. */
  readonly signingRanges = new Set<string>();
  /** The longest silence, in milliseconds. */
  readonly timeout: number;
  readonly #transport: Transport;
  readonly #retries: number | undefined;
  /** The origins that have answered, which are therefore neither misspelt nor closed to this page. */
  readonly #reached = new Set<string>();
  readonly #throttles = sharedThrottles();
  /** For each origin whose quota is spent, when it returns. */
  readonly #pauses = new Map<string, { until: number; announced: boolean }>();
  readonly #onWarning: StorageOptions['onWarning'];
  readonly #quotaAdvice: string;

  constructor({ http, onWarning }: StorageOptions, host: Host, quotaAdvice = 'a token may raise it') {
    this.#onWarning = onWarning;
    this.#quotaAdvice = quotaAdvice;
    this.headers = headerMap(http?.headers ?? {});
    this.checksVersion = http?.checkVersion ?? true;
    this.#transport = host.transport(http);
    this.#retries = http?.retries;
    this.timeout = http?.timeout ?? DEFAULT_TIMEOUT;
  }

  retrier({ signal }: Transfer): Retrier {
    return new Retrier(this.#retries, signal);
  }

  checkVersion(pinned: Version, head: Head): void {
    if (hasChanged(pinned, head, this.checksVersion)) throw sourceChanged();
  }

  async send(request: Request, transfer: Transfer): Promise<Reply> {
    transfer.signal.throwIfAborted();
    for (const [name, value] of Object.entries(request.headers)) checkHeader(name, value);
    const origin = originOf(request.url);
    if (this.#pauses.has(origin)) await this.#awaitQuota(origin, transfer);
    const turn = await this.#throttles.of(origin).turn(transfer.signal);
    try {
      transfer.signal.throwIfAborted();
      transfer.countRequest();
      // `fetch` does not show an upload's progress, so each MiB of it may take the timeout again.
      const timeout = this.timeout * (1 + Math.floor((request.body?.length ?? 0) / 2 ** 20));
      const reply = await Reply.receive(this.#transport(request), transfer, timeout);
      this.#reached.add(origin);
      const wait = quotaWait(reply);
      if (wait) this.#pause(origin, wait);
      else turn.answered(reply.status === 429 || reply.status === 503);
      // A range is read at once. A whole download may wait on its consumer, who may be waiting for another turn.
      if (reply.status === 206 && !transfer.signal.aborted) reply.onEnd = turn.end;
      else turn.end();
      return reply;
    } catch (error) {
      turn.end();
      if (!(error instanceof Fault)) throw error;
      // A page is told nothing about a CORS failure, so any failure of `fetch` may be one.
      const mayBeCors = inBrowser() && error.details.cause instanceof TypeError;
      const doubtful = (mayBeCors || error.details.doubtful) && !this.#reached.has(origin);
      const reason = mayBeCors ? [error.reason, `; ${corsAdvice(request)}`] : error.reason;
      throw new Fault(reason, { ...error.details, doubtful });
    }
  }

  #pause(origin: string, seconds: number): void {
    const known = this.#pauses.get(origin);
    const announced = !!known && known.announced && known.until > Date.now();
    this.#pauses.set(origin, { until: Date.now() + seconds * 1000, announced });
  }

  async #awaitQuota(origin: string, { signal }: Transfer): Promise<void> {
    for (let pause = this.#pauses.get(origin); pause; pause = this.#pauses.get(origin)) {
      const left = pause.until - Date.now();
      if (left <= 0) return void this.#pauses.delete(origin);
      if (!pause.announced) {
        pause.announced = true;
        const message = `waiting ${Math.ceil(left / 1000)} s for the rate limit of ${origin}; ${this.#quotaAdvice}`;
        this.#onWarning?.({ code: 'RATE_LIMITED', message });
      }
      await sleep(left, signal);
    }
  }
}

function corsAdvice({ method, headers }: Request): string {
  return (
    'if the server is up, CORS is the likely cause: it must send Access-Control-Allow-Origin, ' +
    (method === 'GET' || method === 'HEAD' ? '' : 'Access-Control-Allow-Methods: PUT, POST, DELETE, ') +
    `Access-Control-Allow-Headers: ${['Range', ...Object.keys(headers).filter((name) => name !== 'range')].join(', ')} ` +
    'and Access-Control-Expose-Headers: Content-Range, ETag'
  );
}

/** Any `HeadersInit` as a plain map. `Headers` would put a secret in its error, and is slow to load in Node. */
function headerMap(init: Iterable<[string, string]> | HeaderMap): HeaderMap {
  const headers = new Map<string, string>();
  for (const pair of Symbol.iterator in init ? init : Object.entries(init)) {
    if (!Array.isArray(pair) || pair.length !== 2 || pair[1] === undefined) {
      throw invalidArgument([HEADERS, ' must be a Headers, an object of strings or a list of [name, value] pairs']);
    }
    const name = String(pair[0]).toLowerCase();
    const value = String(pair[1]).trim();
    if (/^(range|connection|keep-alive|upgrade|expect|transfer-encoding|content-length)$/.test(name)) {
      throw invalidArgument([HEADERS, ` cannot set ${name}, which the reader sets itself`]);
    }
    headers.set(name, headers.has(name) ? `${headers.get(name)}, ${value}` : value);
  }
  return Object.fromEntries(headers);
}

function checkHeader(name: string, value: string): void {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw invalidArgument([HEADERS, ' holds a name that HTTP does not allow']);
  if (/[^\t -~\x80-\xff]/.test(value)) {
    throw invalidArgument(`the value for the header ${quote(name)} holds a character that HTTP does not allow`);
  }
}
