import { Worker } from 'node:worker_threads';
import { ArrowError } from '../../errors.js';
import type { Codec, Part } from '../codec.js';
import { decompressHere } from '../load.js';
import type { Reply, Request } from './decompress-worker.js';

const IDLE_MS = 3000;
const LARGEST_SPARE = 1 << 25;

/**
 * One worker thread. It keeps the process alive only while it holds a job, and ends when it has been idle.
 * The target is transferred, not shared: V8 copies to and from shared memory several times slower.
 */
export class Thread {
  state: 'starting' | 'ready' | 'retired' | 'failed' = 'starting';
  #worker: Worker | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  readonly #waiting: { resolve(reply: Reply): void; reject(error: ArrowError): void }[] = [];
  readonly #spareBuffers: ArrayBuffer[] = [];

  constructor(codec: Codec) {
    try {
      // The application's flags and preloaded modules are not meant for this thread.
      const options = { workerData: codec, execArgv: [], env: {} };
      this.#worker = new Worker(new URL('./decompress-worker.js', import.meta.url), options)
        .on('message', (message: Reply | 'ready') => this.#receive(message))
        .on('error', (error) => this.#end('failed', error))
        .on('exit', () => this.#end('failed'));
      this.#worker.unref();
    } catch {
      this.#end('failed');
    }
  }

  get jobCount(): number {
    return this.#waiting.length;
  }

  async decompress(codec: Codec, parts: readonly Part[], target: ArrayBuffer, verify: boolean): Promise<ArrayBuffer> {
    const lengths = parts.map(({ source, start, length }) => ({ sourceLength: source.length, start, length }));
    const reply = await this.#ask({ codec, verify, sources: this.#pack(parts), parts: lengths, target });
    if (reply.sources.byteLength <= LARGEST_SPARE) this.#spareBuffers.push(reply.sources);
    // Failure is rare, and doing the job again raises its error here, with its class and stack.
    return reply.isFilled ? reply.target : decompressHere(codec, parts, reply.target, verify);
  }

  #pack(parts: readonly Part[]): ArrayBuffer {
    const size = parts.reduce((sum, part) => sum + part.source.length, 0);
    const spare = this.#spareBuffers.pop();
    // The margin lets the next batch, which is rarely the same size, use this buffer again.
    const buffer = spare && spare.byteLength >= size ? spare : new ArrayBuffer(Math.ceil(size * 1.25));
    let at = 0;
    for (const { source } of parts) {
      new Uint8Array(buffer, at).set(source);
      at += source.length;
    }
    return buffer;
  }

  #ask(request: Request): Promise<Reply> {
    this.#worker?.postMessage(request, [request.sources, request.target]);
    this.#worker?.ref();
    clearTimeout(this.#idleTimer);
    return new Promise((resolve, reject) => this.#waiting.push({ resolve, reject }));
  }

  #receive(message: Reply | 'ready'): void {
    if (message === 'ready') this.state = 'ready';
    else this.#waiting.shift()?.resolve(message);
    if (this.#waiting.length > 0) return;
    this.#worker?.unref();
    this.#idleTimer = setTimeout(() => this.#end('retired'), IDLE_MS).unref();
  }

  #end(state: 'retired' | 'failed', cause?: unknown): void {
    if (this.state === 'retired' || this.state === 'failed') return;
    this.state = state;
    void this.#worker?.terminate();
    this.#spareBuffers.length = 0;
    for (const { reject } of this.#waiting.splice(0)) {
      reject(new ArrowError('IO', 'a decompression thread stopped; a new scan will do without threads', { cause }));
    }
  }
}
