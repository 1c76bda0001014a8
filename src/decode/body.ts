import type { BatchHeader } from '../format/batch-header.js';
import type { Range } from '../ranges.js';
import type { Held } from './held.js';

/** The uncompressed buffers of one batch, which may not all be in memory. */
export interface Body {
  size(buffer: number): number;
  /** A part of a buffer, or undefined where it has yet to be fetched. */
  read(buffer: number, start: number, end: number): Uint8Array | undefined;
}

/** A body that starts at `offset` in an object. What is asked for and not held is added to `missing`. */
export function heldBody({ buffers }: BatchHeader, offset: number, held: Held, missing: Range[]): Body {
  return {
    size: (buffer) => buffers[2 * buffer + 1],
    read(buffer, start, end) {
      const at = offset + buffers[2 * buffer];
      const bytes = held.get(at + start, at + end);
      if (!bytes) missing.push([at + start, at + end]);
      return bytes;
    },
  };
}

/** A body whose wanted buffers are in memory, by number. The others count as empty. */
export function bodyOfBuffers(buffers: readonly (Uint8Array | undefined)[]): Body {
  return {
    size: (buffer) => buffers[buffer]?.length ?? 0,
    read: (buffer, start, end) => buffers[buffer]?.subarray(start, end),
  };
}
