import { abortable } from './abort.js';

/** A result that is loaded once for all runs. A failure is not kept, and one run's abort does not fail another. */
export class Shared<T> {
  #attempt: { readonly signal: AbortSignal; readonly result: Promise<T> } | undefined;

  async get(signal: AbortSignal, load: () => Promise<T>): Promise<T> {
    for (;;) {
      signal.throwIfAborted();
      if (!this.#attempt) {
        this.#attempt = { signal, result: load() };
        this.#attempt.result.catch(() => {
          this.#attempt = undefined;
        });
      }
      const attempt = this.#attempt;
      try {
        return await abortable(attempt.result, signal);
      } catch (error) {
        // Unlike `aborted`, workerd shows `reason` to other requests too.
        if (attempt.signal === signal || attempt.signal.reason === undefined) throw error;
      }
    }
  }
}
