// What each codec's compressor provides.
import type { Pace } from '../runtime/pace.js';

/** One frame, in pieces, which may be views of the buffer that it holds. */
export type CompressedFrame = readonly Uint8Array[];

/** `pace` lets other work in between its steps. */
export type CompressOne = (source: Uint8Array, pace: Pace) => Promise<CompressedFrame>;

export interface CompressorOptions {
  /** LZ4 only: each 16 KiB of a buffer is a block that decodes without the others, for a little more space. */
  readonly independentBlocks?: boolean;
}
