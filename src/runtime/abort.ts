/**
 * Is emptied when it leaves its set. V8 keeps a set's outgrown tables until a full collection, and through a listener
 * those would keep every batch that it had waited for.
 */
interface Entry {
  listener: (() => void) | undefined;
}

// Many reads wait on one signal, and Node warns past ten listeners, so they share one.
const waiting = new WeakMap<AbortSignal, Set<Entry>>();

function notify(this: AbortSignal): void {
  for (const { listener } of waiting.get(this) ?? []) listener?.();
}

/** Calls `listener` when `signal` aborts from now on. Returns the way to stop listening. */
export function onAbort(signal: AbortSignal, listener: () => void): () => void {
  const entries = waiting.get(signal) ?? new Set();
  waiting.set(signal, entries);
  if (entries.size === 0) signal.addEventListener('abort', notify);
  const entry: Entry = { listener };
  entries.add(entry);
  return () => {
    entry.listener = undefined;
    if (entries.delete(entry) && entries.size === 0) signal.removeEventListener('abort', notify);
  };
}

/** Settles as `work` does, or rejects as soon as `signal` aborts, for work that may not heed it. */
export function abortable<T>(work: T | PromiseLike<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    if (signal.aborted) reject(signal.reason);
    const stopListening = onAbort(signal, () => reject(signal.reason));
    Promise.resolve(work).then(resolve, reject).then(stopListening);
  });
}
