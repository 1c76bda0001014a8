// The program of a worker thread: it fills each request's target, and transfers both of its buffers back.
import { parentPort, workerData } from 'node:worker_threads';
import type { Codec } from '../codec.js';
import { decompressHere, loadCodec } from '../load.js';

export interface Request {
  readonly codec: Codec;
  readonly verify: boolean;
  /** The parts' sources, one after another. */
  readonly sources: ArrayBuffer;
  readonly parts: readonly { readonly sourceLength: number; readonly start: number; readonly length: number }[];
  readonly target: ArrayBuffer;
}

export interface Reply {
  readonly sources: ArrayBuffer;
  readonly target: ArrayBuffer;
  readonly isFilled: boolean;
}

async function serve({ codec, verify, sources, parts, target }: Request): Promise<void> {
  let at = 0;
  const unpacked = parts.map(({ sourceLength, start, length }) => {
    const source = new Uint8Array(sources, at, sourceLength);
    at += sourceLength;
    return { source, start, length };
  });
  const [{ status }] = await Promise.allSettled([decompressHere(codec, unpacked, target, verify)]);
  parentPort?.postMessage({ sources, target, isFilled: status === 'fulfilled' } satisfies Reply, [sources, target]);
}

// Replies keep the order of their requests, even while a codec loads.
let previous = loadCodec(workerData as Codec).then(() => parentPort?.postMessage('ready'));
parentPort?.on('message', (request: Request) => {
  previous = previous.then(() => serve(request));
});
