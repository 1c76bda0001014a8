// Shares jobs between this thread and workers, which take them from one queue. This thread does one job in each turn of
// the event loop, so it works while they start and if they never do. What a worker fails at is done again here.
import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { parentPort, type Worker, type WorkerOptions } from 'node:worker_threads';

/** A message, and the memory in it that is moved rather than copied. */
export type Parcel<T> = readonly [message: T, transfer: readonly ArrayBuffer[]];

export interface Job<Request, Reply> {
  /** Roughly how long it takes. */
  readonly milliseconds: number;
  here(): Reply | Promise<Reply>;
  /** The job for a worker. `here` must still work afterwards. */
  pack(): Parcel<Request>;
}

interface Queued<Request, Reply> extends Job<Request, Reply> {
  settle(result: Reply | Promise<Reply>): void;
}

type Answer<Reply> = 'ready' | 'failed' | { reply: Reply };

export const MOST_WORKERS = 7;
/** With one job in hand and one waiting, a worker stays busy while this thread is. */
const JOBS_PER_WORKER = 2;
/** Starting a worker takes about this long, so each waits until as much work has come. */
const START_MS = 40;
/** After a pause this long the workers end, and earlier work no longer counts. */
const IDLE_MS = 2000;
/** The application's flags and preloaded modules are not meant for these threads. */
const OPTIONS: WorkerOptions = { execArgv: [], env: {} };

interface Thread<Request, Reply> {
  readonly worker: Worker;
  readonly jobs: Queued<Request, Reply>[];
  isReady: boolean;
}

/** Its workers keep the process alive only while they hold a job. */
export class WorkerPool<Request, Reply> {
  readonly #start: (options: WorkerOptions) => Worker;
  readonly #queue: Queued<Request, Reply>[] = [];
  readonly #threads = new Set<Thread<Request, Reply>>();
  /** Deno would ask the user for permission. */
  #mayStart = !('Deno' in globalThis);
  #workSeen = 0;
  #unsettled = 0;
  #isWorking = false;
  #idleTimer: NodeJS.Timeout | undefined;

  /** `start` makes a worker whose program calls `serve`. */
  constructor(start: (options: WorkerOptions) => Worker) {
    this.#start = start;
  }

  async run(job: Job<Request, Reply>): Promise<Reply> {
    clearTimeout(this.#idleTimer);
    // Counted afterwards, since a lone job gains nothing from a worker, however large it is.
    const repaid = Math.min(Math.floor(this.#workSeen / START_MS), availableParallelism() - 1, MOST_WORKERS);
    if (this.#mayStart && this.#threads.size < repaid) this.#addThread();
    this.#workSeen += job.milliseconds;
    this.#unsettled++;
    try {
      return await new Promise<Reply>((settle) => this.#enqueue([{ ...job, settle }]));
    } finally {
      if (--this.#unsettled === 0) this.#idleTimer = setTimeout(() => this.#rest(), IDLE_MS).unref();
    }
  }

  #enqueue(jobs: readonly Queued<Request, Reply>[]): void {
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
        const job = this.#queue.shift() as Queued<Request, Reply>;
        try {
          const [request, transfer] = job.pack();
          worker.postMessage(request, transfer);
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
    const thread: Thread<Request, Reply> = { worker, jobs: [], isReady: false };
    const lose = (): void => {
      if (!this.#threads.delete(thread)) return;
      this.#mayStart = false;
      this.#enqueue(thread.jobs.splice(0));
    };
    this.#threads.add(thread);
    worker.on('message', (answer) => this.#receive(thread, answer));
    worker.on('error', lose).on('exit', lose).unref();
  }

  #receive(thread: Thread<Request, Reply>, answer: Answer<Reply>): void {
    thread.isReady = true;
    const job = answer === 'ready' ? undefined : thread.jobs.shift();
    if (thread.jobs.length === 0) thread.worker.unref();
    if (typeof answer === 'object') job?.settle(answer.reply);
    else if (job) doHere(job);
    this.#feedWorkers();
  }

  #rest(): void {
    for (const { worker } of this.#threads) void worker.terminate();
    this.#threads.clear();
    this.#workSeen = 0;
  }
}

function doHere<Reply>(job: Queued<unknown, Reply>): Promise<Reply> {
  const result = (async () => job.here())();
  job.settle(result);
  return result;
}

/** A worker's program. It answers in the order of the requests. */
export function serve<Request, Reply>(handle: (request: Request) => Parcel<Reply> | Promise<Parcel<Reply>>): void {
  const answer = async (request: Request): Promise<void> => {
    try {
      const [reply, transfer] = await handle(request);
      parentPort?.postMessage({ reply }, transfer);
    } catch {
      parentPort?.postMessage('failed');
    }
  };
  let previous = Promise.resolve();
  parentPort?.on('message', (request: Request) => {
    previous = previous.then(() => answer(request));
  });
  parentPort?.postMessage('ready');
}
