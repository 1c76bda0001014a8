import { ArrowError } from '../../errors.js';
import { readerOf } from '../sequence.js';
import { type Head, inBrowser, originOf, publicHeaders, type Request, type Transport } from './transport.js';

/** Requests through `fetch`: the platform's, or the user's own. */
export function fetchTransport(send: typeof fetch = (url, init) => fetch(url, init)): Transport {
  let chunksSeen = 0;
  return (request) => {
    if (/^[^?]*\/\.\.?(\/|\?|$)/.test(request.url)) {
      throw new ArrowError('UNSUPPORTED', 'fetch cannot ask for a key with "." or ".." as a part; rename the object');
    }
    const controller = new AbortController();
    let reader: ReturnType<typeof readerOf> | undefined;
    let answered = false;
    let ended = false;
    let seenBefore = chunksSeen;
    const dropBody = (): void => void reader?.cancel().catch(() => {});
    return {
      head: respond(send, request, controller.signal).then((response): Head => {
        answered = true;
        reader = response.body ? readerOf(response.body) : undefined;
        if (controller.signal.aborted) dropBody();
        return {
          status: response.status,
          redirectedTo: response.redirected ? response.url : undefined,
          header: (name) => response.headers.get(name) ?? undefined,
        };
      }),
      isQueued() {
        // A browser sends six requests at a time, and does not say which. While others move, this one may be waiting.
        const othersMoved = chunksSeen > seenBefore;
        seenBefore = chunksSeen;
        return othersMoved && !answered && inBrowser();
      },
      async next() {
        const result = await reader?.read();
        chunksSeen++;
        ended = !result || !!result.done;
        return result?.value as Uint8Array | undefined;
      },
      cancel() {
        if (ended) return;
        dropBody();
        controller.abort();
      },
    };
  };
}

async function respond(send: typeof fetch, request: Request, signal: AbortSignal): Promise<Response> {
  const { method, url, headers, body } = request;
  if (!inBrowser()) return send(url, { method, headers, body, signal, redirect: 'manual' });

  // Chromium runs the requests for one URL in turn unless they bypass its cache.
  const init: RequestInit = { method, headers, body, signal, cache: 'no-store' };
  // A browser hides where a redirect leads, and on following one to another origin it drops only `authorization`.
  const { authorization } = headers;
  const safe = { ...publicHeaders(headers), ...(authorization && { authorization }) };
  if (Object.keys(safe).length === Object.keys(headers).length) return send(url, init);
  const direct = await send(url, { ...init, redirect: 'manual' });
  if (direct.type !== 'opaqueredirect') return direct;
  const followed = await send(url, { ...init, headers: safe });
  if (originOf(followed.url) !== originOf(url)) return followed;
  followed.body?.cancel().catch(() => {});
  return Response.redirect(followed.url, 307);
}
