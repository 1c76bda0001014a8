/** Work that never waits on I/O lets timers and other callers in after this long. */
const SLICE_MS = 20;

/**
 * Returns a function for a long computation to call between its steps. That gives a promise to await when the event
 * loop is due a turn, and otherwise nothing.
 */
export function pacer(): () => Promise<void> | undefined {
  let due = performance.now() + SLICE_MS;
  const resume = (): void => {
    due = performance.now() + SLICE_MS;
  };
  return () => (performance.now() < due ? undefined : nextTurn().then(resume));
}

/** By a message, since a timer is slowed to a second in a hidden tab, and stopped by a test's fake clock. */
function nextTurn(): Promise<unknown> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(0);
  }).finally(() => port1.close());
}
