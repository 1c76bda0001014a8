import type { Codec } from '../../../codecs/codec.js';
import { PREFIX_BYTES } from '../../../decode/compression.js';
import { buffersOf } from '../../../messages/batch-header.js';
import { bytesNeeded, VALIDITY } from '../../../types/layout.js';
import type { NodeTree } from '../../../types/nodes.js';
import type { StoredBatch } from '../batch-reader.js';

/** What a batch's header tells of one of its compressed buffers. */
export interface StoredBuffer {
  readonly number: number;
  readonly codec: Codec;
  readonly storedBytes: number;
  /** The decompressed bytes that the batch's rows need of this buffer, where its items have a fixed width. */
  readonly rowBytes: number | undefined;
  /** Whether the buffer's size suggests that the writer stored it uncompressed. */
  readonly seemsRaw: boolean;
  /**
   * Whether the batch's first rows are sure to use the buffer's start. That is false for the data of views, and for the
   * validity bitmap of a column without nulls.
   */
  readonly followsRows: boolean;
}

/** Writers pad a buffer to at most this. */
const MOST_PADDING = 64;

/** The buffers of these nodes that are not empty. */
export function storedBuffersOf({ header, frames }: StoredBatch, { nodes }: NodeTree): StoredBuffer[] {
  const buffers = new Map<number, StoredBuffer>();
  for (const { index, layout } of nodes) {
    const shapes = buffersOf(layout, header.version);
    const first = header.firstBuffers[index];
    for (let number = first; number < header.firstBuffers[index + 1]; number++) {
      const storedBytes = header.buffers[2 * number + 1];
      if (storedBytes === 0) continue;
      const shape = shapes[number - first];
      const isUnused = shape === VALIDITY && header.nodes[2 * index + 1] === 0;
      const rowBytes = shape?.bits && !isUnused ? bytesNeeded(shape, header.nodes[2 * index]) : undefined;
      const padding = storedBytes - PREFIX_BYTES - (rowBytes ?? Infinity);
      const seemsRaw = frames ? !frames[number] : padding >= 0 && padding < MOST_PADDING;
      const followsRows = !!shape && !isUnused;
      buffers.set(number, { number, codec: header.codec as Codec, storedBytes, rowBytes, seemsRaw, followsRows });
    }
  }
  return [...buffers.values()];
}
