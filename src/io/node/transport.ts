// Requests through node:http, which is at hand at once, or through the user's undici dispatcher.
import type { ClientRequest } from 'node:http';
import { platform } from '../../platform.js';
import {
  contentEncoding,
  type Exchange,
  type Head,
  originOf,
  type Request,
  type Transport,
} from '../http/transport.js';
import type { Dispatcher } from '../options.js';
import { startRequest } from './agents.js';
import { type ChunkReader, decodedBody } from './content-encoding.js';
import { Handler } from './handler.js';
import { proxyFor } from './proxy-settings.js';
import { takeSlot } from './slots.js';

export function nodeTransport(dispatcher: Dispatcher | undefined): Transport {
  return (request) => new NodeExchange(request, dispatcher);
}

class NodeExchange implements Exchange {
  readonly head: Promise<Head>;
  readonly #request: Request;
  #handler: Handler | undefined;
  #body: ChunkReader | undefined;
  #leaveSlot: (() => void) | undefined;
  #queued = false;
  #cancelled = false;

  constructor(request: Request, dispatcher: Dispatcher | undefined) {
    this.#request = { ...request, headers: { 'user-agent': 'longbow', ...request.headers } };
    this.head = dispatcher ? this.#dispatch(dispatcher) : this.#send();
  }

  isQueued(): boolean {
    return this.#queued;
  }

  next(): Promise<Uint8Array | undefined> {
    return this.#body ? this.#body.next() : this.#firstChunk();
  }

  cancel(): void {
    this.#cancelled = true;
    this.#handler?.cancel();
    if (this.#queued) this.#leaveSlot?.();
  }

  async #firstChunk(): Promise<Uint8Array | undefined> {
    const encoding = contentEncoding(await this.head);
    const handler = this.#handler as Handler;
    this.#body = encoding && this.#request.method !== 'HEAD' ? await decodedBody(handler, encoding) : handler;
    return this.#body.next();
  }

  async #send(): Promise<Head> {
    const proxy = proxyFor(originOf(this.#request.url));
    if (!proxy) return this.#sendInTurn(() => startRequest(this.#request));
    const { sendThrough } = await import('./proxy.js');
    return sendThrough(proxy, this.#request, (start) => this.#sendInTurn(start));
  }

  #sendInTurn(start: () => ClientRequest): Promise<Head> {
    return new Promise((resolve) => {
      if (this.#cancelled) return;
      this.#queued = true;
      const leave = takeSlot(originOf(this.#request.url), () => {
        this.#queued = false;
        // A download that waits for its reader, for any length of time, is not counted.
        const handler = new Handler({ end: () => leave(), pause: () => leave() });
        this.#handler = handler;
        resolve(handler.head);
        try {
          send(start(), this.#request.body, handler);
        } catch (error) {
          handler.onError(error);
        }
      });
      this.#leaveSlot = leave;
    });
  }

  #dispatch(dispatcher: Dispatcher): Promise<Head> {
    const { url, ...rest } = this.#request;
    const origin = originOf(url);
    const options = { ...rest, origin, path: url.slice(origin.length), headersTimeout: 0, bodyTimeout: 0 };
    this.#handler = new Handler();
    try {
      dispatcher.dispatch(options as never, this.#handler as never);
    } catch (error) {
      this.#handler.onError(error);
    }
    return this.#handler.head;
  }
}

function send(request: ClientRequest, body: Request['body'], handler: Handler): void {
  let resume: (() => void) | undefined;
  const fail = (error: Error): void => handler.onError(error);
  const cutOff = (): void => fail(new Error('the other side closed it'));
  handler.onRequestStart({ abort: () => request.destroy(), resume: () => resume?.() });
  request.on('error', fail).on('close', () => resume || cutOff());
  request.on('response', (response) => {
    resume = () => response.resume();
    response.on('error', cutOff);
    if (response.errored) return fail(response.errored);
    response.on('data', (chunk) => handler.onData(chunk) || response.pause()).on('end', () => handler.onComplete());
    handler.onResponseStart(undefined, response.statusCode as number, response.headers);
  });
  request.end(body, platform.loadAhead);
}
