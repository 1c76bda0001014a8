import type { Dispatcher } from 'undici';
import {
  contentEncoding,
  type Exchange,
  type Head,
  originOf,
  type Request,
  type Transport,
} from '../http/transport.js';
import type { Dispatcher as UserDispatcher } from '../options.js';
import { type Connection, directConnection, proxyConnector, proxyFor } from './connections.js';
import { type ChunkReader, decodedBody } from './content-encoding.js';
import { Handler } from './handler.js';
import { type Pool, poolFor } from './pool.js';

/** Proxies that would not tunnel plain HTTP, as many do only for port 443. They are sent whole URLs instead. */
const forwardingProxies = new Set<string>();

export function undiciTransport(dispatcher: UserDispatcher | undefined): Transport {
  return (request) => new UndiciExchange(request, dispatcher as Dispatcher | undefined);
}

class UndiciExchange implements Exchange {
  readonly head: Promise<Head>;
  readonly #request: Request;
  readonly #origin: string;
  #handler: Handler | undefined;
  #decoded: Promise<ChunkReader> | undefined;
  /** Takes the request out of its pool's queue, or ends its connection. */
  #leavePool: (() => void) | undefined;
  #queued = false;
  #cancelled = false;

  constructor(request: Request, dispatcher: Dispatcher | undefined) {
    this.#request = request;
    this.#origin = originOf(request.url);
    this.head = dispatcher ? this.#dispatch(dispatcher, new Handler()) : this.#sendPooled();
  }

  isQueued(): boolean {
    return this.#queued;
  }

  async next(): Promise<Uint8Array | undefined> {
    const handler = this.#handler as Handler;
    const head = await this.head;
    const encoding = contentEncoding(head);
    if (!encoding || this.#request.method === 'HEAD') return handler.next();
    this.#decoded ??= decodedBody(handler, encoding);
    return (await this.#decoded).next();
  }

  cancel(): void {
    this.#cancelled = true;
    this.#handler?.cancel();
    this.#leavePool?.();
  }

  async #sendPooled(): Promise<Head> {
    const origin = this.#origin;
    const proxy = proxyFor(origin);
    if (!proxy) return this.#sendThrough(poolFor(origin, () => directConnection(origin)));

    const tunnel = !forwardingProxies.has(proxy);
    const connect = await proxyConnector(proxy, tunnel);
    try {
      return await this.#sendThrough(poolFor(`${origin} ${proxy} ${tunnel}`, connect));
    } catch (error) {
      const tunnelRefused = ['UND_ERR_ABORTED', 'UND_ERR_PRX_CONN'].includes(Object(error).code);
      if (!tunnel || !tunnelRefused || !origin.startsWith('http:')) throw error;
      forwardingProxies.add(proxy);
      return this.#sendPooled();
    }
  }

  #sendThrough(pool: Pool): Promise<Head> {
    return new Promise((resolve) => {
      if (this.#cancelled) return;
      const use = (connection: Connection): void => {
        const end = (reusable: boolean): void => {
          if (this.#leavePool !== destroy) return;
          this.#leavePool = undefined;
          if (reusable) pool.release(connection);
          else pool.discard(connection);
        };
        const destroy = (): void => end(false);
        this.#queued = false;
        this.#leavePool = destroy;
        resolve(this.#dispatch(connection.dispatcher, new Handler({ end, pause: () => pool.detach(connection) })));
      };
      this.#queued = true;
      this.#leavePool = () => pool.withdraw(use);
      pool.request(use);
    });
  }

  #dispatch(dispatcher: Dispatcher, handler: Handler): Promise<Head> {
    const { method, url, headers } = this.#request;
    this.#handler = handler;
    try {
      dispatcher.dispatch(
        {
          origin: this.#origin,
          path: url.slice(this.#origin.length),
          method,
          headers: { 'user-agent': 'longbow', ...headers },
          headersTimeout: 0,
          bodyTimeout: 0,
        },
        handler,
      );
    } catch (error) {
      handler.onError(error);
    }
    return handler.head;
  }
}
