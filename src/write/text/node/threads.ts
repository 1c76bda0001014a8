import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { MOST_WORKERS, WorkerPool } from '../../../async/node/worker-pool.js';
import type { Bytes } from '../../stream.js';
import type { TextThreads } from '../on-threads.js';
import type { Request } from './print-worker.js';

const BYTES_PER_MS = 80_000;

const pool = new WorkerPool<Request, Bytes>(
  (options) => new Worker(new URL('./print-worker.js', import.meta.url), options),
);

const count = Math.min(availableParallelism(), MOST_WORKERS + 1);

const print: TextThreads['print'] = (format, stream, here) =>
  pool.run({
    milliseconds: stream.length / BYTES_PER_MS,
    here,
    pack: () => [{ format, stream }, [stream.buffer as ArrayBuffer]],
  });

export const textThreads: TextThreads | undefined = count > 1 ? { count, print } : undefined;
