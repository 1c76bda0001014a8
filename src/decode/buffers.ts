// What the wanted columns take of a batch, from its header alone.
import { type BatchHeader, buffersOf } from '../format/batch-header.js';
import { bytesNeeded } from '../types/layout.js';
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

/** The bytes of these nodes in memory, in all and in the largest buffer. Under compression it is a guess. */
export function measure(header: BatchHeader, { nodes }: NodeTree): { total: number; largest: number } {
  const { firstBuffers, buffers } = header;
  let total = 0;
  let largest = 0;
  for (const { index, layout } of nodes) {
    for (let buffer = firstBuffers[index]; buffer < firstBuffers[index + 1]; buffer++) {
      let size = buffers[2 * buffer + 1];
      if (header.codec && size > 0) {
        const shape = buffersOf(layout, header.version)[buffer - firstBuffers[index]];
        size = Math.max(2 * size, shape ? bytesNeeded(shape, header.nodes[2 * index]) : 0);
      }
      total += size;
      largest = Math.max(largest, size);
    }
  }
  return { total, largest };
}
