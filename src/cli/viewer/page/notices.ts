// What the page says about its own state.
import type { Connection, PendingCall } from './connection.js';
import { byId, setText } from './dom.js';

const ANNOUNCED_MS = 5000;
let announcement: ReturnType<typeof setTimeout> | undefined;

/** Says something for a moment, beside the count. */
export function announce(text: string): void {
  setText(byId('announcement'), text);
  clearTimeout(announcement);
  announcement = setTimeout(() => setText(byId('announcement'), ''), ANNOUNCED_MS);
}

export interface Troubles {
  readonly tasks: readonly PendingCall[];
  /** Why the filter or order that was last asked for is not in use. */
  readonly refusal?: string;
  /** Why a cell on screen cannot be read. */
  readonly damage?: string;
  readonly isFolder?: boolean;
}

/** It is drawn from what is so now, and thus no message outlasts its cause. */
export function drawNotices(connection: Connection, { tasks, refusal, damage, isFolder }: Troubles): void {
  const { hasChanged, waitingMs } = connection;
  const failure = tasks.find((task) => task.failure)?.failure?.message ?? damage;
  const changed = `The ${isFolder ? 'files have' : 'file has'} changed. Reload to see the new version.`;
  const message = hasChanged ? changed : [refusal, failure].filter(Boolean).join('\n');
  setText(byId('error'), message);
  setText(byId('waiting'), waitingMs ? 'Waiting for the store to answer…' : '');
  setText(byId('waited'), waitingMs ? `${Math.round(waitingMs / 1000)} s` : '');
  byId('error').hidden = !message;
  byId('notices').hidden = !message && !waitingMs;
  byId('reload').hidden = !hasChanged;
  byId('retry').hidden = hasChanged || !(failure || waitingMs);
  document.body.classList.toggle(
    'stalled',
    tasks.every(({ isRunning }) => !isRunning),
  );
}
