// An object that cannot seek, and yet can be opened again: a URL without ranges, or a gzip file. Each run reads a download
// of its own. But each GET of a query's URL runs the query, so a download that gave only its schema waits for the next run.
import type { Context } from '../formats/context.js';
import type { Run } from '../runtime/run.js';

/** How long a download waits, and how many of one scan's may. Each holds a connection meanwhile. */
const IDLE_MS = 2000;
const MOST_IDLE = 4;

interface OpenDownload {
  readonly reader: object;
  /** Ending it cancels the download. */
  readonly life: Run;
}

export class Downloads<T extends OpenDownload> {
  readonly #context: Context;
  readonly #expectsRun: () => boolean;
  readonly #taken = new WeakSet<T>();
  /** The readers that a run has taken rows from. */
  readonly #started = new WeakSet<object>();
  #idle: { readonly download: T; readonly timer: ReturnType<typeof setTimeout> } | undefined;

  constructor(context: Context, expectsRun: () => boolean) {
    this.#context = context;
    this.#expectsRun = expectsRun;
  }

  get isWaiting(): boolean {
    return !!this.#idle;
  }

  /** A download for as long as the run lasts: the one that waits, or `first` if no run has had it, or a new one. */
  async take(first: T, reopen: () => Promise<T>, run: Run): Promise<T> {
    const download = this.#resume() ?? (this.#taken.has(first) ? await reopen() : first);
    this.#taken.add(download);
    run.defer(() => (this.#mayWait(download) ? this.#wait(download) : download.life.end(run.signal.reason)));
    return download;
  }

  /** Is called before a run takes rows. One that has ended may not, since its download may be another's by now. */
  start(reader: object, run: Run): void {
    run.signal.throwIfAborted();
    this.#started.add(reader);
  }

  cancelIdle(): void {
    this.#resume()?.life.end();
  }

  #mayWait({ reader }: T): boolean {
    const { idleDownloads, handle } = this.#context;
    // A handle may serve other requests, and workerd does not let those use this one's download.
    if (handle || this.#idle || idleDownloads.size >= MOST_IDLE) return false;
    return this.#expectsRun() && !this.#started.has(reader);
  }

  #wait(download: T): void {
    const timer = setTimeout(() => this.cancelIdle(), IDLE_MS);
    timer.unref?.();
    this.#context.idleDownloads.add(this);
    this.#idle = { download, timer };
  }

  #resume(): T | undefined {
    const idle = this.#idle;
    this.#idle = undefined;
    this.#context.idleDownloads.delete(this);
    clearTimeout(idle?.timer);
    return idle?.download;
  }
}
