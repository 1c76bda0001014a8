// What the wanted columns take of a batch, from its header alone.
import type { BatchHeader } from '../messages/batch-header.js';
import type { Range } from '../ranges.js';
import type { NodeTree } from '../types/nodes.js';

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

/** The stored bytes of these nodes: in all, and in the largest buffer. */
export function measure(
  { firstBuffers, buffers }: BatchHeader,
  { nodes }: NodeTree,
): { total: number; largest: number } {
  let total = 0;
  let largest = 0;
  for (let i = 0; i < nodes.length; i++) {
    const { index } = nodes[i];
    for (let buffer = firstBuffers[index]; buffer < firstBuffers[index + 1]; buffer++) {
      total += buffers[2 * buffer + 1];
      largest = Math.max(largest, buffers[2 * buffer + 1]);
    }
  }
  return { total, largest };
}

/** Where a buffer is in the object. */
export function bufferRange({ buffers }: BatchHeader, bodyOffset: number, buffer: number): Range {
  const start = bodyOffset + buffers[2 * buffer];
  return [start, start + buffers[2 * buffer + 1]];
}
