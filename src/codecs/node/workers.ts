// Shares WebAssembly decompression between this thread and workers, which take their jobs from one queue.
// This thread does one job in each turn of the event loop, so it works while they start and if they never do.
import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Codec, DecompressAll } from '../codec.js';
import { decompressHere } from '../load.js';
import { Thread } from './thread.js';

interface Job {
  readonly request: Parameters<DecompressAll>;
  settle(result: Promise<ArrayBuffer>): void;
}

const MOST_WORKERS = 4;
/** With one job in hand and one waiting, a worker stays busy while this thread is. */
const JOBS_PER_WORKER = 2;
/**
 * A worker takes tens of milliseconds to start, so each waits for a stretch of work on that scale. LZ4 is hardly slower
 * than reading its input, which keeps one other core busy already, so with only two a worker repays itself much later.
 */
const BYTES_PER_WORKER: Record<Codec, number> = { lz4: (availableParallelism() > 2 ? 24 : 256) << 20, zstd: 8 << 20 };
/** A pause this long ends a stretch of work. */
const PAUSE_MS = 250;

const queue: Job[] = [];
let threads: Thread[] = [];
let stretchBytes = 0;
let lastJobAt = Number.NEGATIVE_INFINITY;
let isWorking = false;

export const decompressWithWorkers: DecompressAll = (...request) => {
  const [codec, parts] = request;
  const follows = performance.now() - lastJobAt < PAUSE_MS;
  if (!follows) stretchBytes = 0;
  lastJobAt = performance.now();
  for (const part of parts) stretchBytes += part.length;
  // A lone job gains nothing from a worker, however large it is.
  if (follows) addWorker(codec);
  return new Promise((settle) => {
    queue.push({ request, settle });
    if (!isWorking) void work();
  });
};

function addWorker(codec: Codec): void {
  // A thread that failed stays in the list, and no other is tried. Deno would ask the user for permission.
  threads = threads.filter((thread) => thread.state !== 'retired');
  if (threads.some((thread) => thread.state === 'failed') || 'Deno' in globalThis) return;
  const repaid = Math.floor(stretchBytes / BYTES_PER_WORKER[codec]);
  if (threads.length < Math.min(repaid, availableParallelism() - 1, MOST_WORKERS)) threads.push(new Thread(codec));
}

/** Idle workers come first. A worker gets a job in advance only if that leaves one for this thread. */
function feedWorkers(): void {
  for (let held = 0; held < JOBS_PER_WORKER; held++) {
    for (const thread of threads) {
      if (thread.state !== 'ready' || thread.jobCount !== held || queue.length <= held) continue;
      const { request, settle } = queue.shift() as Job;
      settle(thread.decompress(...request));
    }
  }
}

async function work(): Promise<void> {
  isWorking = true;
  while (queue.length > 0) {
    await nextTurn();
    feedWorkers();
    const job = queue.shift();
    if (!job) break;
    const result = decompressHere(...job.request);
    job.settle(result);
    await Promise.allSettled([result]);
  }
  isWorking = false;
}
