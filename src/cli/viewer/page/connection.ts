// The page's questions to the server, and the tasks that ask them.
import type { Answer, Failure, Line, Question, Topic, Traffic } from '../protocol.js';

/** A request to the store that has hung would stay so until its timeout, so a task starts over after these silences. */
const PATIENCE_MS = [4000, 4000, 8000, 16_000];
const WORTH_TELLING_MS = 2000;
const TICK_MS = 500;
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [2000, 15_000];

class QueryRefusal extends Error implements Failure {
  readonly code: string;

  constructor({ code, message }: Failure) {
    super(message);
    this.code = code;
  }
}

const unanswered = (): QueryRefusal =>
  new QueryRefusal({ code: 'IO', message: 'the server does not answer; is longbow view still running?' });

export class Connection {
  /** Of the input, once it is open. */
  version: string | undefined;
  hasChanged = false;
  traffic: Traffic | undefined;
  /** Hears of anything that may call for drawing. */
  onChange = (): void => {};
  readonly #running = new Set<PendingCall>();
  #heardAt = 0;
  #progressAt = 0;
  #restarts = 0;

  constructor() {
    setInterval(() => this.#running.size > 0 && this.onChange(), TICK_MS);
  }

  /** For how long the store, or the server, has kept the tasks waiting; 0 until that is worth a word. */
  get waitingMs(): number {
    const now = performance.now();
    const isHeldUp = typeof this.traffic?.silentMs === 'number' || now - this.#heardAt > WORTH_TELLING_MS;
    const waited = this.#running.size > 0 && isHeldUp ? now - this.#progressAt : 0;
    return waited > WORTH_TELLING_MS ? waited : 0;
  }

  /** With `retries`, work that fails for want of the store or the server is tried again unasked. */
  start(work: (signal: AbortSignal) => Promise<void>, retries = true): PendingCall {
    return new PendingCall(work, retries, (task) => {
      if (this.#running.size === 0) this.#progressAt = performance.now();
      if (task.isRunning) this.#running.add(task);
      else this.#running.delete(task);
      this.onChange();
    });
  }

  restartTasks(): void {
    for (const task of [...this.#running]) task.restart();
  }

  /** The answer to a question that has one at most. */
  async ask<T extends Topic>(topic: T, question: Question<T>, signal?: AbortSignal): Promise<Answer<T>> {
    let answer: Answer<T> | undefined;
    for await (const part of this.parts(topic, question, signal)) answer = part;
    signal?.throwIfAborted();
    return answer as Answer<T>;
  }

  async *parts<T extends Topic>(topic: T, question: Question<T>, signal?: AbortSignal): AsyncGenerator<Answer<T>> {
    for await (const line of linesOf(topic, JSON.stringify({ ...question, version: this.version }), signal)) {
      const { part, traffic, failure, done }: Line<T> = JSON.parse(line);
      if (traffic) this.#hear(traffic);
      signal?.throwIfAborted();
      if (failure?.code === 'SOURCE_CHANGED') this.hasChanged = true;
      if (failure) throw new QueryRefusal(failure);
      if (done) return;
      if (part !== undefined) yield part;
    }
    throw unanswered();
  }

  #hear(traffic: Traffic): void {
    this.#heardAt = performance.now();
    if (traffic.bytes !== this.traffic?.bytes) [this.#progressAt, this.#restarts] = [this.#heardAt, 0];
    this.traffic = traffic;
    if (Math.min(traffic.silentMs ?? 0, this.waitingMs) >= PATIENCE_MS[this.#restarts]) {
      this.#restarts++;
      this.restartTasks();
    }
    this.onChange();
  }
}

async function* linesOf(topic: Topic, body: string, signal?: AbortSignal): AsyncGenerator<string> {
  const headers = { 'content-type': 'application/json' };
  try {
    const response = await fetch(`ask/${topic}`, { method: 'POST', headers, body, signal });
    if (!response.ok || !response.body) return;
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let begun = '';
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      const lines = next.value.split('\n');
      lines[0] = begun + lines[0];
      begun = lines.pop() as string;
      yield* lines;
    }
  } catch {
    signal?.throwIfAborted();
  }
}

/** Work that can be started over at any time. */
export class PendingCall {
  isRunning = false;
  /** Of the last try. It stays during the next, so that a message does not flicker. */
  failure: Failure | undefined;
  readonly #work: (signal: AbortSignal) => Promise<void>;
  readonly #onChange: (task: PendingCall) => void;
  readonly #retries: boolean;
  #controller = new AbortController();
  #retryMs = FIRST_RETRY_MS;
  #retryTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(work: (signal: AbortSignal) => Promise<void>, retries: boolean, onChange: (task: PendingCall) => void) {
    this.#work = work;
    this.#retries = retries;
    this.#onChange = onChange;
    this.restart();
  }

  restart(): void {
    clearTimeout(this.#retryTimer);
    this.#controller.abort();
    this.#controller = new AbortController();
    const { signal } = this.#controller;
    const end = (error?: Partial<Failure>): void => {
      if (signal.aborted) return;
      this.failure = error && { code: error.code ?? 'IO', message: `${error.message}` };
      this.cancel();
      if (!this.#retries || this.failure?.code !== 'IO') return;
      this.#retryTimer = setTimeout(() => this.restart(), this.#retryMs);
      this.#retryMs = Math.min(2 * this.#retryMs, LONGEST_RETRY_MS);
    };
    this.isRunning = true;
    this.#onChange(this);
    this.#work(signal).then(() => end(), end);
  }

  /** Starts over if it has failed. */
  retry(): void {
    if (!this.failure) return;
    this.failure = undefined;
    this.restart();
  }

  cancel(): void {
    clearTimeout(this.#retryTimer);
    this.#controller.abort();
    this.isRunning = false;
    this.#onChange(this);
  }
}
