import { ignore } from './run.js';

export interface Task<T> {
  /** The share of the room that its result will take. One with 1 or more runs alone. */
  readonly share: number;
  start(): Promise<T>;
}

/** Shares are counted in whole parts, so that their sum is exact. */
const PARTS = 2 ** 20;

/**
 * Runs tasks ahead of the consumer, and yields their results, or throws their failures, in order. Those in flight or
 * waiting to be pulled fill at most the room, or else are one. With `first`, only that share of the room is there at
 * the start, and it grows by what is pulled, so that stopping early wastes little.
 */
export async function* inOrder<T>(tasks: AsyncIterable<Task<T>> | Iterable<Task<T>>, first = 1): AsyncGenerator<T> {
  const queue: { size: number; result: Promise<T> }[] = [];
  let used = 0;
  let allowed = first * PARTS;
  let exhausted = false;
  let stopped = false;
  let onRoom = ignore;
  let onTask = ignore;

  const enqueue = (size: number, result: Promise<T>): void => {
    result.catch(ignore);
    queue.push({ size, result });
    used += size;
    onTask();
  };
  const isFull = (size: number): boolean => queue.length > 0 && used + size > Math.min(allowed, PARTS);
  const roomFor = async (size: number): Promise<void> => {
    while (!stopped && isFull(size)) await new Promise<void>((resolve) => (onRoom = resolve));
  };

  (async () => {
    try {
      for await (const task of tasks) {
        const size = Math.floor(Math.min(task.share, 1) * PARTS);
        await roomFor(size);
        if (stopped) break;
        enqueue(size, task.start());
        // Even finding the next task may read, so that too waits for room.
        await roomFor(1);
        if (stopped) break;
      }
    } catch (error) {
      enqueue(0, Promise.reject(error));
    }
    exhausted = true;
    onTask();
  })();

  try {
    for (;;) {
      while (queue.length === 0 && !exhausted) await new Promise<void>((resolve) => (onTask = resolve));
      if (queue.length === 0) return;
      const value = await queue[0].result;
      used -= queue[0].size;
      allowed += queue[0].size;
      queue.shift();
      onRoom();
      yield value;
    }
  } finally {
    stopped = true;
    onRoom();
  }
}
