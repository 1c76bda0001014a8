import type { CacheMap } from '../../io/cache.js';
import type { PartialBuffer } from './partial/partial-buffer.js';

/** What is decompressed of one batch, by buffer number. */
export interface BatchBuffers {
  readonly wholes: (Uint8Array | undefined)[];
  readonly parts: (PartialBuffer | undefined)[];
  /** Is there while some scan decompresses whole buffers, so that others wait for those rather than repeat the work. */
  decompressing?: Promise<unknown> | undefined;
}

export const bytesOfParts = ({ parts }: BatchBuffers): number =>
  parts.reduce((sum, part) => sum + (part?.heldBytes ?? 0), 0);

/** What a handle has decompressed for pages of one object, by the offset of each batch's body. */
export type RecentBuffers = CacheMap<number, BatchBuffers>;
