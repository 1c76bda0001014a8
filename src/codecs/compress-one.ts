// What each codec's compressor provides.
import type { Pace } from '../runtime/pace.js';

/** One frame, in pieces that own their memory. */
export type CompressedFrame = readonly Uint8Array[];

/** It gives up on a buffer that is too large for it. `pace` lets other work in between its steps. */
export type CompressOne = (source: Uint8Array, pace: Pace) => Promise<CompressedFrame | undefined>;

export interface CompressorOptions {
  /** LZ4 only: each 16 KiB of a buffer is a block that decodes without the others, for a little more space. */
  readonly independentBlocks?: boolean;
}
