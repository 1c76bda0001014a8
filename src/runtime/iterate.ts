import { abortable } from './abort.js';
import type { Run } from './run.js';

const DONE = { done: true, value: undefined } as const;

/**
 * Ends the run of an iterator that was dropped half-way. A handle refers to all its runs, so they and their open files
 * would otherwise stay until it closes. The reference is weak because a run may lead back to its iterator, by way of
 * the caller's callbacks. Some edge runtimes have no FinalizationRegistry.
 */
const abandoned =
  globalThis.FinalizationRegistry && new FinalizationRegistry<WeakRef<Run>>((run) => run.deref()?.end());

/**
 * Ties a run to an iterator: the first pull starts it, and the end, a failure or `return` ends it. Unlike a
 * generator's, this `return` does not wait for a pending pull. The items come in groups, and one that is at hand costs
 * a fraction of what a trip through asynchronous generators does.
 */
export function iterateRun<T>(
  begin: () => Run,
  produce: (run: Run) => AsyncIterator<Iterable<T>>,
): AsyncIterableIterator<T> {
  let run: Run | undefined;
  let groups: AsyncIterator<Iterable<T>> | undefined;
  let items: Iterator<T> | undefined;
  let refilling: Promise<void> | undefined;
  let finished = false;
  const finish = async (): Promise<typeof DONE> => {
    finished = true;
    groups = items = undefined;
    await run?.end();
    return DONE;
  };
  const refill = async (run: Run): Promise<void> => {
    groups ??= produce(run);
    const group = await abortable(groups.next(), run.signal);
    if (group.done) await finish();
    else items = group.value[Symbol.iterator]();
    refilling = undefined;
  };
  return {
    async next() {
      try {
        while (!finished) {
          if (!run) {
            run = begin();
            // Every method of the iterator, and any pending pull, keeps `finish` alive.
            abandoned?.register(finish, new WeakRef(run));
          }
          run.signal.throwIfAborted();
          const item = items?.next();
          if (item && !item.done) return item;
          items = undefined;
          refilling ??= refill(run);
          await refilling;
        }
      } catch (error) {
        if (finished) return DONE;
        await finish();
        throw error;
      }
      return DONE;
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
