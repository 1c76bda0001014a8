// The one pool of worker threads, for every kind of job. The workers and this thread take jobs from one queue. This thread
// does one job in each turn of the event loop, so the work goes on while workers start, and where they cannot.
import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { Pool } from '../memory.js';
import type { FromWorker, JobKind, Parcel, ToWorker } from './worker-protocol.js';

export interface WorkerJob<Request, Reply> {
  readonly kind: JobKind;
  /** Roughly how much time a worker would save by doing it. */
  readonly milliseconds: number;
  /** Does the job on this thread. It is also called after `pack`, if the worker fails. It must not wait for another job. */
  here(): Reply | Promise<Reply>;
  /** The request for the worker's handler of this kind of job. */
  pack(): Parcel<Request>;
}

interface Queued extends WorkerJob<unknown, unknown> {
  settle(result: unknown): void;
}

interface Thread {
  readonly worker: Worker;
  /** Sent and not yet answered, oldest first. */
  readonly jobs: Queued[];
  isReady: boolean;
}

/** The most threads that do jobs, this one included. */
export const THREADS = Math.min(availableParallelism(), 8);
/** With one job in hand and one waiting, a worker stays busy while this thread is. */
const JOBS_PER_WORKER = 2;
/** Starting a worker takes about this long, so one is started each time that jobs have added up to as much. */
const START_MS = 40;
/** If there are pauses this long with nothing to do, this thread is keeping up, and the adding starts again. */
const PAUSE_MS = 250;
/** After this long with nothing to do, the workers end. */
const IDLE_MS = 2000;
/** The application's flags and preloaded modules are not meant for these threads. */
const OPTIONS: WorkerOptions = { execArgv: [], env: {} };

/** Its workers keep the process alive only while they hold a job. */
export class WorkerPool {
  /** Memory for requests that a worker hands back. It is let go when the workers end. */
  readonly buffers = new Pool(2 ** 25);
  readonly #start: (options: WorkerOptions) => Worker;
  readonly #queue: Queued[] = [];
  readonly #threads = new Set<Thread>();
  /** False once a worker has failed to start or has died. Deno would ask the user for permission. */
  #mayStart = !('Deno' in globalThis);
  #recentWorkMs = 0;
  #unsettled = 0;
  #isWorking = false;
  #idleSince = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  /** `start` makes a worker whose program calls `serve`. */
  constructor(start: (options: WorkerOptions) => Worker) {
    this.#start = start;
  }

  async run<Request, Reply>(job: WorkerJob<Request, Reply>): Promise<Reply> {
    clearTimeout(this.#idleTimer);
    if (this.#unsettled === 0 && performance.now() - this.#idleSince > PAUSE_MS) this.#recentWorkMs = 0;
    const wanted = Math.min(Math.floor(this.#recentWorkMs / START_MS), THREADS - 1);
    if (this.#mayStart && this.#threads.size < wanted) this.#addThread();
    // A job counts only for later ones, since a lone job gains nothing from a worker, however large it is.
    this.#recentWorkMs += job.milliseconds;
    this.#unsettled++;
    try {
      return (await new Promise((settle) => this.#enqueue([{ ...job, settle }]))) as Reply;
    } finally {
      if (--this.#unsettled === 0) {
        this.#idleSince = performance.now();
        this.#idleTimer = setTimeout(() => this.#endWorkers(), IDLE_MS).unref();
      }
    }
  }

  #enqueue(jobs: readonly Queued[]): void {
    this.#queue.push(...jobs);
    if (!this.#isWorking) void this.#work();
  }

  async #work(): Promise<void> {
    this.#isWorking = true;
    while (this.#queue.length > 0) {
      await nextTurn();
      this.#feedWorkers();
      const job = this.#queue.shift();
      if (job) await Promise.allSettled([doHere(job)]);
    }
    this.#isWorking = false;
  }

  /** Idle workers come first. A worker gets a job in advance only if that leaves one for this thread. */
  #feedWorkers(): void {
    for (let held = 0; held < JOBS_PER_WORKER; held++) {
      for (const { worker, jobs, isReady } of this.#threads) {
        if (!isReady || jobs.length !== held || this.#queue.length <= held) continue;
        const job = this.#queue.shift() as Queued;
        try {
          const [request, transfer] = job.pack();
          worker.postMessage({ kind: job.kind, request } satisfies ToWorker, transfer);
          jobs.push(job);
          worker.ref();
        } catch {
          doHere(job);
        }
      }
    }
  }

  #addThread(): void {
    let worker: Worker;
    try {
      worker = this.#start(OPTIONS);
    } catch {
      this.#mayStart = false;
      return;
    }
    const thread: Thread = { worker, jobs: [], isReady: false };
    const lose = (): void => {
      if (!this.#threads.delete(thread)) return;
      this.#mayStart = false;
      this.#enqueue(thread.jobs.splice(0));
    };
    this.#threads.add(thread);
    worker.on('message', (message) => this.#receive(thread, message));
    worker.on('error', lose).on('exit', lose).unref();
  }

  #receive(thread: Thread, message: FromWorker): void {
    thread.isReady = true;
    const job = message === 'ready' ? undefined : thread.jobs.shift();
    if (thread.jobs.length === 0) thread.worker.unref();
    if (typeof message === 'object') job?.settle(message.reply);
    else if (job) doHere(job);
    this.#feedWorkers();
  }

  #endWorkers(): void {
    for (const { worker } of this.#threads) void worker.terminate();
    this.#threads.clear();
    this.buffers.clear();
  }
}

function doHere(job: Queued): Promise<unknown> {
  const result = (async () => job.here())();
  job.settle(result);
  return result;
}

export const workers = new WorkerPool(
  (options) => new Worker(new URL('../../node-worker.js', import.meta.url), options),
);
