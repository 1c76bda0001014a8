// Where the blocks of a batch's LZ4 frames are, so that a few rows cost a block of each buffer.

import { viewOf } from '../../bytes.js';
import { PREFIX_BYTES } from '../../decode/compression.js';
import { corrupt } from '../../errors.js';
import type { Frames } from '../../formats/ipc/header-index.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import type { WireReader, WireWriter } from './wire.js';

const FRAME_HEADER_BYTES = 7;

/** Of a body whose LZ4 frames are of independent blocks of this size, and have no checksums. */
export function framesOf({ buffers }: BatchHeader, body: Uint8Array, blockBytes: number): Frames {
  return Array.from({ length: buffers.length / 2 }, (_, i) => {
    const stored = body.subarray(buffers[2 * i], buffers[2 * i] + buffers[2 * i + 1]);
    const view = viewOf(stored);
    const size = stored.length > PREFIX_BYTES ? Number(view.getBigInt64(0, true)) : 0;
    if (size <= 0) return undefined;
    const starts = [PREFIX_BYTES + FRAME_HEADER_BYTES];
    for (let block = 0; block < Math.ceil(size / blockBytes); block++) {
      starts.push(starts[block] + 4 + (view.getUint32(starts[block], true) & 0x7fffffff));
    }
    return { size, blockBytes, starts };
  });
}

export function writeFrames(out: WireWriter, frames: Frames | undefined): void {
  out.count(!!frames);
  for (const frame of frames ?? []) {
    out.count(frame?.blockBytes ?? 0);
    if (!frame) continue;
    out.count(frame.size);
    for (let i = 0; i < frame.starts.length; i++) out.count(frame.starts[i] - (frame.starts[i - 1] ?? 0));
  }
}

export function readFrames(input: WireReader, { buffers }: BatchHeader): Frames | undefined {
  if (!input.flag()) return undefined;
  return input.repeat(buffers.length / 2, (buffer) => {
    const blockBytes = input.count(2 ** 22);
    if (blockBytes === 0) return undefined;
    const size = input.count();
    let end = 0;
    const starts = input.repeat(Math.ceil(size / blockBytes) + 1, () => (end += input.count()));
    if (end > buffers[2 * buffer + 1]) throw corrupt('the blocks of a buffer reach past its end');
    return { size, blockBytes, starts };
  });
}
