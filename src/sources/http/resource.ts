import { abortable } from '../../async/abort.js';
import { ArrowError, type ArrowErrorCode, arrowError, type Words } from '../../errors.js';
import { codeOfStatus } from '../failures.js';
import type { Transfer } from '../source.js';
import type { Client } from './client.js';
import type { Reply } from './reply.js';
import { Fault } from './retry.js';
import { type Head, type HeaderMap, inBrowser, originOf, publicHeaders, type Request } from './transport.js';

const MOST_REDIRECTS = 20;
const MOST_ADAPTATIONS = 2;
const ERROR_PAGE_LENGTH = 8192;
const LONGEST_LISTING_PAGE = 2 ** 26;
const IDENTITY = { 'accept-encoding': 'identity' };

/** An answer that is an error. */
export interface Refusal {
  readonly head: Head;
  readonly body: string;
  /** The service's own name for the error, such as `NoSuchKey`. */
  readonly code: string | undefined;
}

/** How a store reaches one URL, and what it makes of a refusal. */
export interface Target {
  /** It may change after `adapt`. */
  url(): string;
  /** The headers that prove who is asking. It is not called for other origins. */
  authorize?(request: Request): Promise<HeaderMap>;
  /** Learns from a refusal, such as of a wrong region or a stale token. True if asking again may now succeed. */
  adapt?(refusal: Refusal): boolean;
  /** What to check, and the error's code where the status alone would mislead. */
  explain(refusal: Refusal): { advice: Words; code?: ArrowErrorCode };
  /** The service is known to answer `bytes=-N` with the whole object. */
  readonly ignoresSuffixRanges?: boolean;
}

export interface Ask {
  readonly method?: Request['method'];
  readonly range?: string;
  /** Error statuses that the caller handles. Such a reply has no body left. */
  readonly tolerate?: readonly number[];
}

const isRedirect = ({ status }: Head): boolean => [301, 302, 303, 307, 308].includes(status);
const isPassing = ({ status }: Head): boolean => status === 408 || status === 429 || status >= 500;

/** One URL: its credentials, where it redirects to, and its errors. */
export class Resource {
  readonly client: Client;
  readonly target: Target;
  /** Where the redirects ended last time. */
  #resolved: string | undefined;
  /** While one request follows the redirects anew, the others wait for it. */
  #resolving: Promise<unknown> | undefined;

  constructor(client: Client, target: Target) {
    this.client = client;
    this.target = target;
  }

  /** One try. It gives a success or a tolerated status, and throws a `Fault` where another try is worthwhile. */
  async request(ask: Ask, transfer: Transfer): Promise<Reply> {
    for (let adaptations = 0; ; adaptations++) {
      const reply = await this.#reach(ask, transfer);
      if (reply.status < 300) return reply;
      const refusal = await readRefusal(reply);
      transfer.signal.throwIfAborted();
      if (adaptations < MOST_ADAPTATIONS && this.target.adapt?.(refusal)) continue;
      const { advice, code = codeOfStatus(reply.status) } = this.target.explain(refusal);
      // A 400 that the store recognises, such as an expired token, is not about the form of the request.
      if (ask.tolerate?.includes(reply.status) && (code === 'IO' || reply.status !== 400)) return reply;
      const answer = `the server answered HTTP ${reply.status}${refusal.code ? ` ${refusal.code}` : ''}`;
      if (isPassing(reply)) throw new Fault(answer, { retryAfter: reply.header('retry-after') });
      throw arrowError(code, [`${answer}; `, advice]);
    }
  }

  /** The whole of a small document, such as a page of a listing, with retries. */
  document<T>(parse: (text: string, head: Head) => T, transfer: Transfer): Promise<T> {
    return this.client.retrier(transfer).run(async () => {
      const reply = await this.request({}, transfer);
      return parse(await reply.text(LONGEST_LISTING_PAGE), reply);
    });
  }

  async #reach(ask: Ask, transfer: Transfer): Promise<Reply> {
    for (let renewed = false; ; renewed = true) {
      while (this.#resolving) await abortable(this.#resolving, transfer.signal);
      const resolved = this.#resolved;
      if (resolved === undefined) return this.#follow(this.target.url(), ask, transfer);
      const reply = await this.#follow(resolved, ask, transfer).catch((error) => {
        // The target may be gone for good, and a page sees an expired one's answer as a failure to connect.
        if (error instanceof Fault && (error.details.doubtful || inBrowser())) this.#resolved = undefined;
        throw error;
      });
      const mayHaveExpired = [400, 401, 403, 404, 410].includes(reply.status) && ask.method !== 'HEAD';
      if (!mayHaveExpired) return reply;
      reply.cancel();
      if (!renewed && (this.#resolving || this.#resolved !== resolved)) continue;
      this.#resolved = undefined;
      const fresh = this.#follow(this.target.url(), ask, transfer);
      const done = (): void => {
        this.#resolving = undefined;
      };
      this.#resolving = fresh.then(done, done);
      return fresh;
    }
  }

  async #follow(start: string, { method = 'GET', range }: Ask, transfer: Transfer): Promise<Reply> {
    const home = originOf(this.target.url());
    // A range counts encoded bytes, so ask for none. A browser does that itself, and forbids the header.
    const own = { ...this.client.headers, ...(range && { range }), ...(!inBrowser() && IDENTITY) };
    for (let url = start, hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const atHome = originOf(url) === home;
      const proof = atHome && this.target.authorize?.({ method, url, headers: own });
      const headers = atHome ? { ...own, ...(proof && (await abortable(proof, transfer.signal))) } : publicHeaders(own);
      const reply = await this.client.send({ method, url, headers }, transfer);
      const location = isRedirect(reply) && reply.header('location');
      if (!location) {
        const moved = reply.redirectedTo ?? (hops > 0 ? url : undefined);
        if (moved && reply.status < 300 && method === 'GET') this.#resolved = moved;
        return reply;
      }
      reply.cancel();
      url = redirectTarget(location, url);
    }
    throw new ArrowError('IO', `the server redirected more than ${MOST_REDIRECTS} times; check the URL and the login`);
  }
}

function redirectTarget(location: string, base: string): string {
  const url = parseWebUrl(location, base);
  if (!url) throw new ArrowError('IO', 'the server redirected to something that is not an http: or https: URL');
  return url.origin + url.pathname + url.search;
}

export function parseWebUrl(text: string, base?: string): URL | undefined {
  try {
    const url = new URL(text, base);
    return /^https?:$/.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}

/** Of an error page only the code is ever shown: the rest may repeat the request's signature. */
async function readRefusal(reply: Reply): Promise<Refusal> {
  const body = await reply.text(ERROR_PAGE_LENGTH).catch(() => '');
  const code = reply.header('x-ms-error-code') ?? reply.header('x-error-code') ?? /<Code>(.*?)</.exec(body)?.[1];
  return { head: reply, body, code: code && /^[\w.]{1,64}$/.test(code) ? code : undefined };
}
