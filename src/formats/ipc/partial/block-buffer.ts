import { allocate, concatBytes, viewOf } from '../../../bytes.js';
import { declaredLength, PREFIX_BYTES } from '../../../decode/compression.js';
import type { Extent } from '../../../decode/held.js';
import { type ArrowError, corrupt } from '../../../errors.js';
import { mergeRanges, type Range } from '../../../ranges.js';
import type { FrameBlocks } from '../header-index.js';
import type { Decompressing, PartialBuffer } from './partial-buffer.js';
import type { StoredBuffer } from './stored-buffers.js';

/**
 * To decompress one block, it is wrapped as an LZ4 frame of its own: one of these headers, the block, and the end mark.
 * The second header is for a block that has a checksum.
 */
const HEADER = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x60, 0x70, 0x73);
const CHECKSUM_HEADER = Uint8Array.of(0x04, 0x22, 0x4d, 0x18, 0x70, 0x70, 0x72);
const END_MARK = new Uint8Array(4);
const CONTENT_SIZE_BYTES = 8;
/** The width of a block's length, and of a checksum. */
const WORD = 4;
/** Each byte of LZ4 adds at most this much to a match. */
const MOST_EXPANSION = 255;

/** An LZ4 frame of independent blocks whose places are known, so that each is fetched and decompressed alone. */
export class BlockBuffer implements PartialBuffer {
  readonly size: number;
  heldBytes = 0;
  readonly #buffer: StoredBuffer;
  readonly #frame: FrameBlocks;
  readonly #stored = new Map<number, Uint8Array>();
  readonly #contents = new Map<number, Uint8Array>();

  constructor(buffer: StoredBuffer, frame: FrameBlocks) {
    this.size = frame.size;
    this.#buffer = buffer;
    this.#frame = frame;
    if (!isPlausible(buffer, frame)) throw this.#mismatch();
  }

  read(start: number, end: number, decompressing: Decompressing): Uint8Array | undefined {
    const { blockBytes } = this.#frame;
    const [first, after] = this.#blocksOf([start, end]);
    const head = this.#contents.get(first);
    // Blocks that were decompressed together lie in order in one piece of memory.
    if (head && head.buffer === this.#contents.get(after - 1)?.buffer) {
      return new Uint8Array(head.buffer, head.byteOffset + start - first * blockBytes, end - start);
    }
    const lengthOf = (block: number): number => Math.min(blockBytes, this.size - block * blockBytes);
    let fresh = 0;
    for (let block = first; block < after; block++) {
      if (!this.#has(block)) return undefined;
      if (!this.#contents.has(block)) fresh += lengthOf(block);
    }
    decompressing.reserve(fresh);
    const joined = allocate(Math.min(this.size, after * blockBytes) - first * blockBytes);
    for (let block = first, at = 0; block < after; block++, at += blockBytes) {
      const target = joined.subarray(at, at + blockBytes);
      const known = this.#contents.get(block);
      if (known) target.set(known);
      else this.#decompress(block, target, decompressing);
    }
    for (let block = first, at = 0; block < after; block++, at += blockBytes) {
      this.#contents.set(block, joined.subarray(at, at + blockBytes));
      this.heldBytes -= this.#stored.get(block)?.length ?? 0;
      this.#stored.delete(block);
    }
    this.heldBytes += joined.length;
    return joined.subarray(start - first * blockBytes, end - first * blockBytes);
  }

  lacking(wanted: readonly Range[]): Range[] {
    const ranges: Range[] = [];
    for (const [first, after] of mergeRanges(
      wanted.map((range) => this.#blocksOf(range)),
      0,
    )) {
      for (let block = first; block < after; block++) if (!this.#has(block)) ranges.push(this.#placeOf(block));
    }
    return ranges;
  }

  receive(extents: readonly Extent[]): void {
    let block = 0;
    for (const { start, bytes } of extents) {
      while (this.#placeOf(block)[0] < start) block++;
      if (this.#has(block)) continue;
      this.#stored.set(block, bytes.slice());
      this.heldBytes += bytes.length;
    }
  }

  #decompress(block: number, target: Uint8Array, { decoder }: Decompressing): void {
    let bytes = this.#stored.get(block) as Uint8Array;
    if (block === 0) {
      if (declaredLength(bytes, this.#buffer.number) !== this.size) throw this.#mismatch();
      bytes = bytes.subarray(this.#frame.starts[0]);
    }
    const rest = bytes.length - WORD - (viewOf(bytes).getUint32(0, true) & 0x7fffffff);
    if (rest !== 0 && rest !== WORD) throw this.#mismatch();
    decoder.decompress(concatBytes([rest === 0 ? HEADER : CHECKSUM_HEADER, bytes, END_MARK]), target, true);
  }

  #has(block: number): boolean {
    return this.#contents.has(block) || this.#stored.has(block);
  }

  #blocksOf([start, end]: Range): Range {
    const { blockBytes } = this.#frame;
    return [Math.floor(start / blockBytes), Math.ceil(end / blockBytes)];
  }

  /**
   * The stored bytes of a block. The first block's include the buffer's declared length, which is checked against the
   * index.
   */
  #placeOf(block: number): Range {
    const { starts } = this.#frame;
    return [block === 0 ? 0 : starts[block], starts[block + 1]];
  }

  #mismatch(): ArrowError {
    return corrupt(`the blocks of compressed buffer ${this.#buffer.number} are not as its index says; build it again`);
  }
}

/**
 * Whether the index's blocks could be those of this buffer: as many as its length needs, and covering its whole frame.
 */
function isPlausible({ storedBytes, rowBytes = 0 }: StoredBuffer, { size, blockBytes, starts }: FrameBlocks): boolean {
  const count = starts.length - 1;
  if (!Number.isSafeInteger(size) || !Number.isSafeInteger(blockBytes) || size < rowBytes) return false;
  if (blockBytes <= 0 || count !== Math.ceil(size / blockBytes)) return false;
  const afterHeader = starts[0] - PREFIX_BYTES - HEADER.length;
  const afterEndMark = storedBytes - starts[count] - END_MARK.length;
  if (![0, CONTENT_SIZE_BYTES].includes(afterHeader) || ![0, WORD].includes(afterEndMark)) return false;
  for (let block = 0; block < count; block++) {
    const stored = starts[block + 1] - starts[block] - WORD;
    const length = Math.min(blockBytes, size - block * blockBytes);
    if (!Number.isInteger(stored) || stored * MOST_EXPANSION < length) return false;
  }
  return true;
}
