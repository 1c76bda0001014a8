// Bounds the requests to each origin. An Agent's own bound would let paused downloads take every connection.

export const CONNECTIONS_PER_ORIGIN = 64;

interface Slots {
  readonly busy: Set<() => void>;
  readonly waiting: Set<() => void>;
}

const slotsByOrigin = new Map<string, Slots>();

/** Calls `start` as soon as the origin has a free slot. Returns the way to leave the slot, or the queue. */
export function takeSlot(origin: string, start: () => void): () => void {
  const slots = slotsByOrigin.get(origin) ?? { busy: new Set(), waiting: new Set() };
  slotsByOrigin.set(origin, slots);
  const { busy, waiting } = slots;
  const serve = (): void => {
    for (const next of waiting) {
      if (busy.size >= CONNECTIONS_PER_ORIGIN) return;
      waiting.delete(next);
      busy.add(next);
      next();
    }
    if (busy.size === 0) slotsByOrigin.delete(origin);
  };
  waiting.add(start);
  serve();
  return () => {
    if (waiting.delete(start) || busy.delete(start)) serve();
  };
}
