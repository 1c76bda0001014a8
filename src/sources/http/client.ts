import { hint, invalidArgument, quote } from '../../errors.js';
import { sourceChanged } from '../failures.js';
import type { StorageOptions } from '../options.js';
import type { Transfer } from '../source.js';
import type { Host } from './host.js';
import { Reply } from './reply.js';
import { Fault, Retrier } from './retry.js';
import { type Head, type HeaderMap, inBrowser, originOf, type Request, type Transport } from './transport.js';
import { hasChanged, type Version } from './version.js';

const DEFAULT_TIMEOUT = 30_000;
const HEADERS = hint('http.headers');

/** The `http` options at work: sends single requests for one store. */
export class Client {
  /** The user's own headers. */
  readonly headers: HeaderMap;
  /** False where only sizes are compared. */
  readonly checksVersion: boolean;
  readonly #transport: Transport;
  readonly #retries: number | undefined;
  readonly #timeout: number;
  /** The origins that have answered, which are therefore neither misspelt nor closed to this page. */
  readonly #reached = new Set<string>();

  constructor({ http }: StorageOptions, host: Host) {
    this.headers = headerMap(http?.headers ?? {});
    this.checksVersion = http?.checkVersion ?? true;
    this.#transport = host.transport(http);
    this.#retries = http?.retries;
    this.#timeout = http?.timeout ?? DEFAULT_TIMEOUT;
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
    transfer.countRequest();
    const origin = originOf(request.url);
    try {
      const reply = await Reply.receive(this.#transport(request), transfer, this.#timeout);
      this.#reached.add(origin);
      return reply;
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      // A page is told nothing about a CORS failure, so any failure of `fetch` may be one.
      const mayBeCors = inBrowser() && error.details.cause instanceof TypeError;
      const doubtful = (mayBeCors || error.details.doubtful) && !this.#reached.has(origin);
      const reason = mayBeCors ? [error.reason, `; ${corsAdvice(request)}`] : error.reason;
      throw new Fault(reason, { ...error.details, doubtful });
    }
  }
}

function corsAdvice({ headers }: Request): string {
  return (
    'if the server is up, CORS is the likely cause: it must send Access-Control-Allow-Origin, ' +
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
