import { ignore } from './run.js';

export interface Task<T> {
  /** What its result will take of the room. Infinity is for one that gains nothing by starting early. */
  readonly size: number;
  start(): Promise<T>;
}

export interface Room {
  /** The most that may be in flight or waiting to be pulled. One task always may. */
  readonly size: number;
  readonly tasks: number;
  /** How much of `size` is there at first. It grows by what is pulled, so that stopping early wastes little. */
  readonly first: number;
}

/** Runs tasks ahead of the consumer, and yields their results, or throws their failures, in order. */
export async function* inOrder<T>(tasks: AsyncIterable<Task<T>> | Iterable<Task<T>>, room: Room): AsyncGenerator<T> {
  const queue: { size: number; result: Promise<T> }[] = [];
  let used = 0;
  let allowed = room.first;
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
  const isFull = (size: number): boolean =>
    queue.length >= room.tasks || (queue.length > 0 && used + size > Math.min(allowed, room.size));
  const roomFor = async (size: number): Promise<void> => {
    while (!stopped && isFull(size)) await new Promise<void>((resolve) => (onRoom = resolve));
  };

  (async () => {
    try {
      for await (const task of tasks) {
        await roomFor(task.size);
        if (stopped) break;
        enqueue(Math.min(task.size, room.size), task.start());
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
