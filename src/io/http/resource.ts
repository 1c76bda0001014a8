import { ArrowError, type ArrowErrorCode, arrowError, type Words } from '../../errors.js';
import { abortable } from '../../runtime/abort.js';
import { codeOfStatus } from '../failures.js';
import type { Transfer } from '../source.js';
import type { Client } from './client.js';
import type { Reply } from './reply.js';
import { Fault } from './retry.js';
import {
  type Head,
  type HeaderMap,
  inBrowser,
  originOf,
  PROXY_ADVICE,
  publicHeaders,
  type Request,
} from './transport.js';

const MOST_REDIRECTS = 20;
const MOST_ADAPTATIONS = 2;
const ERROR_PAGE_LENGTH = 8192;
const ERROR_PAGE_MS = 2000;
const LONGEST_LISTING_PAGE = 2 ** 26;
const IDENTITY = { 'accept-encoding': 'identity' };

/** An answer that is an error. */
export interface Refusal {
  readonly head: Head;
  readonly body: string;
  /** The service's own name for the error, such as `NoSuchKey`. */
  readonly code: string | undefined;
}

/** What a store makes of a refusal. What it leaves out goes by the status. */
export interface Explanation {
  /** What to check. */
  readonly advice?: Words;
  readonly code?: ArrowErrorCode;
  /** Whether another try is worthwhile. */
  readonly isPassing?: boolean;
}

/** How a store reaches one URL, and what it makes of a refusal. */
export interface Target {
  /** It may change after `adapt`. */
  url(): string;
  /** In place of the user's own headers, where this URL takes others. */
  readonly headers?: HeaderMap;
  /** The headers that prove who is asking. It is not called for other origins. */
  authorize?(request: Request): Promise<HeaderMap>;
  /** The login was found on the machine and not asked for, so what it is refused is tried without it: it may be public. */
  readonly loginIsImplicit?: boolean;
  /** Whether a redirect to this other origin stays with the service, and so is authorized too. */
  isOwnOrigin?(origin: string): boolean;
  /** Whether a redirect is to be given to `adapt` rather than followed. */
  declinesRedirect?(head: Head): boolean;
  /** Sees each answer from the service's own origin, redirects included. */
  observe?(head: Head): void;
  /** Learns from a refusal, such as of a wrong region or a stale token. True if asking again may now succeed. */
  adapt?(refusal: Refusal): boolean;
  explain(refusal: Refusal): Explanation;
  /** The service is known to answer `bytes=-N` with the whole object. */
  readonly ignoresSuffixRanges?: boolean;
}

export interface Ask {
  readonly method?: Request['method'];
  readonly range?: string;
  readonly body?: Request['body'];
  /** Error statuses that the caller handles. Such a reply has no body left. */
  readonly tolerate?: readonly number[];
  readonly anonymous?: boolean;
}

const isRedirect = ({ status }: Head): boolean => [301, 302, 303, 307, 308].includes(status);
const hasPassingStatus = ({ status }: Head): boolean => status === 408 || status === 429 || status >= 500;

/** One URL: its credentials, where it redirects to, and its errors. */
export class Resource {
  readonly client: Client;
  readonly target: Target;
  /** Where the redirects ended last time. */
  #resolved: string | undefined;
  /** While one request follows the redirects anew, the others wait for it. */
  #resolving: Promise<unknown> | undefined;
  #redirects = false;
  /** Known from the first success. */
  #anonymous: boolean | undefined;

  constructor(client: Client, target: Target) {
    this.client = client;
    this.target = target;
  }

  /** One try. It gives a success or a tolerated status, and throws a `Fault` where another try is worthwhile. */
  async request(ask: Ask, transfer: Transfer): Promise<Reply> {
    for (let adaptations = 0; ; adaptations++) {
      const reply = await this.#reach(ask, transfer);
      if (reply.status < 300) {
        this.#anonymous ??= !!ask.anonymous;
        return reply;
      }
      const refusal = await readRefusal(reply, this.client.timeout);
      transfer.signal.throwIfAborted();
      if (adaptations < MOST_ADAPTATIONS && this.target.adapt?.(refusal)) continue;
      if (reply.status === 407) throw new ArrowError('ACCESS_DENIED', `the proxy answered 407; ${PROXY_ADVICE}`);
      const { advice, code = codeOfStatus(reply.status), isPassing } = this.target.explain(refusal);
      // A 400 that the store recognises, such as an expired token, is not about the form of the request.
      if (!isPassing && ask.tolerate?.includes(reply.status) && (code === 'IO' || reply.status !== 400)) return reply;
      const publicReply = !isPassing && code === 'ACCESS_DENIED' && (await this.#tryAnonymously(ask, transfer));
      if (publicReply) return publicReply;
      const answer = `the server answered HTTP ${reply.status}${refusal.code ? ` ${refusal.code}` : ''}`;
      if (isPassing ?? hasPassingStatus(reply)) throw new Fault(answer, { retryAfter: reply.header('retry-after') });
      throw arrowError(code, advice ? [`${answer}; `, advice] : answer);
    }
  }

  /** The whole of a small document, such as a page of a listing, with retries. */
  document<T>(parse: (text: string, head: Head) => T, transfer: Transfer): Promise<T> {
    return this.client.retrier(transfer).run(async () => {
      const reply = await this.request({}, transfer);
      return parse(await reply.text(LONGEST_LISTING_PAGE), reply);
    });
  }

  async #tryAnonymously(ask: Ask, transfer: Transfer): Promise<Reply | undefined> {
    const reads = !ask.method || ask.method === 'GET' || ask.method === 'HEAD';
    if (!reads || !this.target.loginIsImplicit || ask.anonymous || this.#anonymous !== undefined) return undefined;
    try {
      return await this.request({ ...ask, anonymous: true }, transfer);
    } catch (error) {
      // The login's refusal is the one that helps.
      if (error instanceof ArrowError) return undefined;
      throw error;
    }
  }

  async #reach(ask: Ask, transfer: Transfer): Promise<Reply> {
    for (let renewed = false; ; renewed = true) {
      while (this.#resolving) await abortable(this.#resolving, transfer.signal);
      const resolved = this.#resolved;
      if (resolved === undefined)
        return this.#redirects ? this.#resolveAgain(ask, transfer) : this.#resolve(ask, transfer);
      const reply = await this.#follow(resolved, ask, transfer).catch((error) => {
        // The target may be gone for good, and a page sees an expired one's answer as a failure to connect.
        if (error instanceof Fault && (error.details.doubtful || inBrowser())) this.#resolved = undefined;
        throw error;
      });
      const mayHaveExpired = [400, 401, 403, 404, 410].includes(reply.status) && ask.method !== 'HEAD';
      if (!mayHaveExpired) return reply;
      reply.cancel();
      if (!renewed && (this.#resolving || this.#resolved !== resolved)) continue;
      return this.#resolveAgain(ask, transfer);
    }
  }

  /** A target that stopped serving has expired, or was signed for the one range that asked for it. This cures both. */
  #resolveAgain(ask: Ask, transfer: Transfer): Promise<Reply> {
    this.#resolved = undefined;
    this.#redirects = false;
    this.client.signingRanges.add(originOf(this.target.url()));
    const fresh = this.#resolve(ask, transfer);
    const done = (reply?: Reply): void => {
      this.#resolving = undefined;
      if (!reply || reply.status >= 300) this.#redirects = true;
    };
    this.#resolving = fresh.then(done, () => done());
    return fresh;
  }

  #resolve(ask: Ask, transfer: Transfer): Promise<Reply> {
    const url = this.target.url();
    return this.#follow(url, ask, transfer, this.client.signingRanges.has(originOf(url)));
  }

  /** With `holdRange`, the range is sent only once the redirects have led away from the resolver. */
  async #follow(start: string, ask: Ask, transfer: Transfer, holdRange = false): Promise<Reply> {
    const { method = 'GET' } = ask;
    const { client, target } = this;
    const stated = target.headers ?? client.headers;
    const home = originOf(target.url());
    let moved: string | undefined;
    for (let url = start, hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const atHome = originOf(url) === home || !!target.isOwnOrigin?.(originOf(url));
      // The Hub sends a renamed repository's requests on to another `/resolve/`.
      const held =
        holdRange && !!ask.range && method === 'GET' && (hops === 0 || (atHome && url.includes('/resolve/')));
      // A range counts encoded bytes, so ask for none. A browser does that itself, and forbids the header.
      const own = { ...stated, ...(ask.range && !held && { range: ask.range }), ...(!inBrowser() && IDENTITY) };
      const proof = atHome && !(ask.anonymous || this.#anonymous) && target.authorize?.({ method, url, headers: own });
      const headers = atHome ? { ...own, ...(proof && (await abortable(proof, transfer.signal))) } : publicHeaders(own);
      const reply = await client.send({ method, url, headers, body: ask.body }, transfer);
      if (atHome) target.observe?.(reply);
      const location = isRedirect(reply) && !(atHome && target.declinesRedirect?.(reply)) && reply.header('location');
      moved = reply.redirectedTo ?? moved;
      if (location) {
        reply.cancel();
        url = moved = redirectTarget(location, url);
      } else if (held && reply.status < 300) {
        // This is the whole object: a browser followed the redirect itself, or there was none.
        reply.cancel();
        holdRange = false;
        if (!moved) client.signingRanges.delete(home);
        url = moved ?? url;
      } else {
        if (moved && reply.status < 300 && method === 'GET') {
          this.#resolved = moved;
          this.#redirects = true;
        }
        return reply;
      }
    }
    throw new ArrowError('IO', `the server redirected more than ${MOST_REDIRECTS} times; check the URL and the login`);
  }
}

function redirectTarget(location: string, base: string): string {
  // A header's bytes arrive as Latin-1, and `URL` would encode each byte of raw UTF-8 as a character of its own.
  const escaped = location.replace(/[\xc2-\xf4][\x80-\xbf]+/g, (bytes) =>
    Array.from(bytes, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`).join(''),
  );
  const url = parseWebUrl(escaped, base);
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
async function readRefusal(reply: Reply, timeout: number): Promise<Refusal> {
  // A page that trickles is never silent for long, and the status says enough without it.
  const timer = setTimeout(() => reply.cancel(), Math.min(timeout / 2, ERROR_PAGE_MS));
  const body = await reply.text(ERROR_PAGE_LENGTH).catch(() => '');
  clearTimeout(timer);
  const code = reply.header('x-ms-error-code') ?? reply.header('x-error-code') ?? /<Code>(.*?)</.exec(body)?.[1];
  return { head: reply, body, code: code && /^[\w.]{1,64}$/.test(code) ? code : undefined };
}
