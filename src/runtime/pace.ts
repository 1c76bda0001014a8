import { platform } from '../platform.js';

/** Work that never waits on I/O lets timers and other callers in after this long. */
const SLICE_MS = 20;

/** Gives a promise to await when the event loop is due a turn, and otherwise nothing. */
export type Pace = () => Promise<void> | undefined;

/** For a long computation to call between its steps. Where several share one, each asks until it gets nothing. */
export function createPace(): Pace {
  let due = performance.now() + SLICE_MS;
  let turn: Promise<void> | undefined;
  const resume = (): void => {
    due = performance.now() + SLICE_MS;
    turn = undefined;
  };
  return () => {
    if (performance.now() >= due) turn ??= (platform.nextTurn ?? nextTurn)().then(resume);
    return turn;
  };
}

/** By a message, since a timer is slowed to a second in a hidden tab, and stopped by a test's fake clock. */
function nextTurn(): Promise<unknown> {
  if (!globalThis.MessageChannel) return new Promise((resolve) => setTimeout(resolve));
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(0);
  }).finally(() => port1.close());
}
