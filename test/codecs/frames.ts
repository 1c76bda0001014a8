// Writers of frames. The compression is other libraries'; only the LZ4 framing is ours, to reach every option.

import { compressFrameSync, compressSync } from 'lz4-napi';
import { zstd } from '../support/zstd.mjs';
import { uint32 } from './support.js';

export const zstdFrame = (contents, level = 3) => Buffer.from(zstd.compress(contents, level));
export const lz4Frame = (contents, options = {}) => compressFrameSync(contents, options);
export const FRAME_OF = { lz4: lz4Frame, zstd: zstdFrame };

/** lz4-napi ends a frame with the xxHash32 of its contents. */
const xxHash32 = (bytes) => lz4Frame(bytes, { contentChecksum: true }).subarray(-4);

/** A frame round the given blocks, which are `{ bytes, isStored }`. `contents` adds its size and checksum. */
export function frameOfBlocks(blocks, { sizeCode = 4, linked = false, contents = undefined, size = contents?.length }) {
  const flags = 0x40 | (linked ? 0 : 32) | (contents ? 16 | 8 | 4 : 0);
  const header = Buffer.concat([Buffer.of(flags, sizeCode << 4), ...(contents ? [uint32(size), uint32(0)] : [])]);
  return Buffer.concat([
    uint32(0x184d2204),
    header,
    xxHash32(header).subarray(1, 2),
    ...blocks.flatMap(({ bytes, isStored }) => [
      uint32(bytes.length + (isStored ? 2 ** 31 : 0)),
      bytes,
      ...(contents ? [xxHash32(bytes)] : []),
    ]),
    uint32(0),
    ...(contents ? [xxHash32(contents)] : []),
  ]);
}

/** Blocks of `size` bytes each. With `linked`, a block may copy from the 64 KiB before it. */
export function lz4Blocks(contents, size, linked) {
  const blocks = [];
  for (let at = 0; at < contents.length; at += size) {
    const raw = contents.subarray(at, at + size);
    const history = linked && at >= 16 ? contents.subarray(Math.max(0, at - 65_535), at) : undefined;
    const bytes = compressSync(raw, history).subarray(4);
    blocks.push(bytes.length < raw.length ? { bytes } : { bytes: raw, isStored: true });
  }
  return blocks;
}

/** A Zstandard frame that states no size, of blocks that each repeat one byte 128 KiB times. */
export function zstdRuns(count, byte) {
  const block = (isLast) => Buffer.of(2 | isLast, 0, 0x10, byte);
  const blocks = Array.from({ length: count }, (_, i) => block(i === count - 1 ? 1 : 0));
  return Buffer.concat([uint32(0xfd2fb528), Buffer.of(0, 0x58), ...blocks]);
}
