import { abortable } from '../sources/abort.js';
import type { Run } from './run.js';

const DONE = { done: true, value: undefined } as const;

/**
 * Ties a run to an iterator: the first pull starts it, and the end, a failure or `return` ends it. Unlike a
 * generator's, this `return` does not wait for a pending pull.
 */
export function iterateRun<T>(begin: () => Run, produce: (run: Run) => AsyncIterator<T>): AsyncIterableIterator<T> {
  let run: Run | undefined;
  let source: AsyncIterator<T> | undefined;
  let finished = false;
  const finish = async (): Promise<typeof DONE> => {
    finished = true;
    source = undefined;
    await run?.end();
    return DONE;
  };
  return {
    async next() {
      if (finished) return DONE;
      try {
        run ??= begin();
        run.signal.throwIfAborted();
        source ??= produce(run);
        const result = await abortable(source.next(), run.signal);
        return result.done ? await finish() : result;
      } catch (error) {
        if (finished) return DONE;
        await finish();
        throw error;
      }
    },
    return: finish,
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}

/** Does one piece of work in a run, and ends the run. */
export async function withRun<T>(run: Run, work: (run: Run) => Promise<T>): Promise<T> {
  try {
    run.signal.throwIfAborted();
    return await abortable(work(run), run.signal);
  } finally {
    await run.end();
  }
}

/** The items of the arrays one by one, at a fraction of what a generator costs for each. */
export function flatten<T>(
  arrays: AsyncIterableIterator<readonly T[]>,
  signal?: AbortSignal,
): AsyncIterableIterator<T> {
  let items: readonly T[] = [];
  let at = 0;
  let refill: Promise<boolean> | undefined;
  const next = (): Promise<IteratorResult<T>> => {
    if (at < items.length && !refill && !signal?.aborted) return Promise.resolve({ done: false, value: items[at++] });
    refill ??= arrays
      .next()
      .then(({ done, value }) => {
        [items, at] = [value ?? [], 0];
        return !done;
      })
      .finally(() => {
        refill = undefined;
      });
    return refill.then((more) => (more ? next() : DONE));
  };
  return {
    next,
    async return() {
      items = [];
      await arrays.return?.();
      return DONE;
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
