import { rmSync } from 'node:fs';
import { statOf } from '../inputs.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/**
 * A signal such as Ctrl-C aborts `work`, which writes to `output`, and ends the process once that has cleaned up. A
 * second one ends it at once.
 */
export async function untilStopped<T>(
  output: string | undefined,
  work: (signal?: AbortSignal) => Promise<T>,
): Promise<T> {
  // A pipe has nothing to undo, and a write to it cannot be stopped.
  if (output !== undefined && statOf(output)?.isFile() === false) return work();
  const controller = new AbortController();
  const stopListening = (): void => {
    for (const name of STOP_SIGNALS) process.off(name, onSignal);
  };
  const onSignal = (name: NodeJS.Signals): void => {
    stopListening();
    controller.abort(name);
  };
  for (const name of STOP_SIGNALS) process.on(name, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    stopListening();
    if (controller.signal.aborted) process.kill(process.pid, controller.signal.reason);
  }
}

/** Removes whatever is at `path` when `work` ends, or a signal ends the process. */
export async function withTemporaryPath<T>(path: string, work: (path: string) => Promise<T>): Promise<T> {
  const cleanUp = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
    process.off('exit', cleanUp);
    rmSync(path, { force: true });
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    cleanUp();
    // With no listener left, the process dies of the signal, as its parent expects.
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  process.on('exit', cleanUp);
  try {
    return await work(path);
  } finally {
    cleanUp();
  }
}
