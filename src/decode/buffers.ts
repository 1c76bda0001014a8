// A batch's buffers taken whole, one by one, as they are where each is compressed.
import type { BatchHeader } from '../messages/batch-header.js';
import type { Range } from '../ranges.js';
import type { NodeTree } from '../types/nodes.js';
import type { Body } from './body.js';

/** A body whose wanted buffers are in memory, by number. The others count as empty. */
export function bodyOfBuffers(buffers: readonly (Uint8Array | undefined)[]): Body {
  return {
    size: (buffer) => buffers[buffer]?.length ?? 0,
    read: (buffer, start, end) => buffers[buffer]?.subarray(start, end),
    holds: () => true,
  };
}

/** The numbers of the buffers that belong to these nodes and are not empty. */
export function wantedBuffers({ firstBuffers, buffers }: BatchHeader, { nodes }: NodeTree): number[] {
  const wanted = new Set<number>();
  for (const { index } of nodes) {
    for (let buffer = firstBuffers[index]; buffer < firstBuffers[index + 1]; buffer++) {
      if (buffers[2 * buffer + 1] > 0) wanted.add(buffer);
    }
  }
  return [...wanted];
}

/** Where a buffer is in the object. */
export function bufferRange({ buffers }: BatchHeader, bodyOffset: number, buffer: number): Range {
  const start = bodyOffset + buffers[2 * buffer];
  return [start, start + buffers[2 * buffer + 1]];
}
