import type { Head } from '../http/transport.js';

/** How much of a body may wait for its reader before the socket is paused. */
const HIGH_WATER = 2 ** 20;

interface Controller {
  abort(reason: Error): void;
  pause?(): void;
  resume?(): void;
}

interface ConnectionEvents {
  end(): void;
  pause(): void;
}

/** Receives one response, from node:http or an undici dispatcher, and hands on its chunks with no copy. */
export class Handler {
  readonly head: Promise<Head>;
  readonly #events: ConnectionEvents | undefined;
  readonly #chunks: Uint8Array[] = [];
  #resolveHead!: (head: Head) => void;
  #rejectHead!: (error: unknown) => void;
  #controller: Controller | undefined;
  #wake: (() => void) | undefined;
  #waitingBytes = 0;
  #paused = false;
  #outcome: 'complete' | { error: unknown } | undefined;

  constructor(events?: ConnectionEvents) {
    this.#events = events;
    this.head = new Promise((resolve, reject) => {
      this.#resolveHead = resolve;
      this.#rejectHead = reject;
    });
  }

  async next(): Promise<Uint8Array | undefined> {
    while (this.#chunks.length === 0) {
      if (this.#outcome === 'complete') return undefined;
      if (this.#outcome) throw this.#outcome.error;
      await new Promise<void>((wake) => {
        this.#wake = wake;
        if (!this.#paused) return;
        this.#paused = false;
        this.#controller?.resume?.();
      });
    }
    const chunk = this.#chunks.shift() as Uint8Array;
    this.#waitingBytes -= chunk.length;
    return chunk;
  }

  cancel(): void {
    if (this.#outcome) return;
    const error = new Error('cancelled');
    this.onError(error);
    this.#controller?.abort(error);
  }

  #finish(outcome: 'complete' | { error: unknown }): void {
    if (this.#outcome) return;
    this.#outcome = outcome;
    // The parser is on the stack, and must not be entered again.
    queueMicrotask(() => this.#events?.end());
    if (outcome !== 'complete') this.#rejectHead(outcome.error);
    this.#wake?.();
  }

  // The handler interface of undici 7 and later.

  onRequestStart(controller: Controller): void {
    this.#controller = controller;
    if (this.#outcome) controller.abort(new Error('cancelled'));
  }

  onResponseStart(_: unknown, status: number, headers: Record<string, string | string[] | undefined>): void {
    if (status >= 200) this.#resolveHead({ status, header: (name) => headers[name]?.toString() });
  }

  onResponseData(controller: Controller, chunk: Uint8Array): void {
    if (!this.onData(chunk)) controller.pause?.();
  }

  onResponseEnd(): void {
    this.onComplete();
  }

  onResponseError(_: unknown, error: unknown): void {
    this.onError(error);
  }

  // The interface before that, for a user's dispatcher from an older undici.

  onConnect(abort: Controller['abort']): void {
    this.onRequestStart({ abort });
  }

  onHeaders(status: number, raw: Uint8Array[], resume: () => void): boolean {
    const headers: Record<string, string> = {};
    for (let at = 0; at < raw.length; at += 2) headers[String(raw[at]).toLowerCase()] = String(raw[at + 1]);
    if (this.#controller) this.#controller.resume = resume;
    this.onResponseStart(undefined, status, headers);
    return true;
  }

  onData(chunk: Uint8Array): boolean {
    if (chunk.length === 0) return true;
    this.#chunks.push(chunk);
    this.#waitingBytes += chunk.length;
    this.#wake?.();
    this.#paused = this.#waitingBytes > HIGH_WATER;
    // A reader that keeps up will have resumed by then.
    if (this.#paused) setImmediate(() => this.#paused && !this.#outcome && this.#events?.pause());
    return !this.#paused;
  }

  onComplete(): void {
    this.#finish('complete');
  }

  onError(error: unknown): void {
    this.#finish({ error });
  }
}
