// Runs the reads of one stage of a scan ahead of their consumer, within the stage's share of `readAhead`.
import type { Projection } from '../../decode/projection.js';
import { errorAt } from '../../errors.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import type { BoundFragment, Morsel } from './morsel.js';

export interface Stage<T> {
  /** Of `readAhead`. */
  readonly share: number;
  /** Whether the scan may be satisfied at any moment, so that read-ahead should start small. */
  readonly mayStopEarly: boolean;
  /** At most this many rows of a batch are read at once, however few bytes they have. */
  readonly mostRows: number;
  columnsOf(source: BoundFragment): Projection;
  read(morsel: Morsel): Promise<T>;
}

type Step<T> = { readonly result: T } | { readonly prefetched: Morsel };

/**
 * Most chunks are read in one step. One that must be prefetched to learn its size waits for room twice: for its stored
 * bytes, and then for its columns.
 */
export async function* readAhead<T>(morsels: AsyncIterable<Morsel>, stage: Stage<T>): AsyncGenerator<T> {
  const { share, mostRows, columnsOf, read } = stage;

  /** A task for each part that the morsel's chunk splits into. */
  function* tasksOf<R>(morsel: Morsel, start: (part: Morsel) => Promise<R>): Generator<Task<R>> {
    const { source, chunk, failure } = morsel;
    const columns = columnsOf(source);
    const taskOf = (part: Morsel): Task<R> => ({
      share: part.chunk?.cost(columns, share) ?? 0,
      start: () => start(part).catch((error) => Promise.reject(errorAt(source.fragment.place, error))),
    });
    if (!chunk) return yield taskOf(morsel);
    for (const part of chunk.split(columns, share, mostRows)) yield taskOf({ source, chunk: part });
    if (failure) yield taskOf({ source, failure });
  }

  async function firstStep(morsel: Morsel): Promise<Step<T>> {
    const prefetching = morsel.chunk?.prefetch?.(columnsOf(morsel.source));
    return prefetching ? prefetching.then(() => ({ prefetched: morsel })) : { result: await read(morsel) };
  }

  async function* firstSteps(): AsyncGenerator<Task<Step<T>>> {
    for await (const morsel of morsels) for (const task of tasksOf(morsel, firstStep)) yield task;
  }

  const firstRoom = stage.mayStopEarly ? 0 : 1 / 2;
  const steps = inOrder(firstSteps(), firstRoom);

  async function* secondSteps(first: Step<T>): AsyncGenerator<Task<T>> {
    for (let step: Step<T> | undefined = first; step; step = (await steps.next()).value) {
      if ('result' in step) yield { share: 1, start: async () => step.result };
      else for (const task of tasksOf(step.prefetched, read)) yield task;
    }
  }

  // The second queue costs time for each chunk, so it is set up only once one needs it.
  for await (const step of steps) {
    if ('result' in step) yield step.result;
    else return yield* inOrder(secondSteps(step), firstRoom);
  }
}
