import type { Decoder } from '../../../codecs/codec.js';
import type { Extent } from '../../../decode/held.js';
import type { Range } from '../../../ranges.js';

/** What decompressing takes from the scan that asks for it. A buffer may outlive that scan. */
export interface Decompressing {
  readonly decoder: Decoder;
  readonly verify: boolean;
  /** Throws where so many more decompressed bytes would pass the limit. */
  reserve(bytes: number): void;
}

/** One buffer of a compressed batch, of which only some is in memory. What it holds only ever grows. */
export interface PartialBuffer {
  /** Its length, decompressed; Infinity until the bytes that tell have come. */
  readonly size: number;
  /** The memory that it keeps. */
  readonly heldBytes: number;
  /** Decompresses a part, or gives undefined where stored bytes are lacking for that. */
  read(start: number, end: number, decompressing: Decompressing): Uint8Array | undefined;
  /** The stored bytes to fetch for parts that `read` lacked, sorted and apart, counted from the buffer's start. */
  lacking(wanted: readonly Range[]): Range[];
  /** Takes copies of the ranges that `lacking` named. */
  receive(extents: readonly Extent[]): void;
}
