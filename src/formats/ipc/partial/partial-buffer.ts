import type { Decoder } from '../../../codecs/codec.js';
import type { Extent } from '../../../decode/held.js';
import type { Range } from '../../../ranges.js';

/**
 * The decoder and limits of the scan that is reading. They are passed to each read, since a cached buffer outlives its
 * scan.
 */
export interface Decompressing {
  readonly decoder: Decoder;
  readonly verify: boolean;
  /** Throws where so many more decompressed bytes would pass the limit. */
  reserve(bytes: number): void;
}

/** One buffer of a compressed batch, of which only some is in memory. What it holds only ever grows. */
export interface PartialBuffer {
  /**
   * The buffer's decompressed length. It is Infinity until the first stored bytes, which declare it, have been fetched.
   */
  readonly size: number;
  /** The bytes of memory that the buffer holds, stored and decompressed. */
  readonly heldBytes: number;
  /** Decompresses a part, or gives undefined where stored bytes are lacking for that. */
  read(start: number, end: number, decompressing: Decompressing): Uint8Array | undefined;
  /** The stored bytes to fetch for parts that `read` lacked, sorted and apart, counted from the buffer's start. */
  lacking(wanted: readonly Range[]): Range[];
  /** Takes copies of the ranges that `lacking` named. */
  receive(extents: readonly Extent[]): void;
}
