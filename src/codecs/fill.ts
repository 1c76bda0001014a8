// The ways to use a `FrameDecoder` on bytes that are all in hand.
import { type ArrowError, corrupt } from '../errors.js';
import type { Codec, FrameDecoder } from './codec.js';

const NAMES = { lz4: 'LZ4', zstd: 'Zstandard' };

export const damagedData = (codec: Codec, reason: string): ArrowError =>
  corrupt(`the ${NAMES[codec]} data is damaged: ${reason}`);

export function fillExactly(codec: Codec, frames: FrameDecoder, source: Uint8Array, target: Uint8Array): void {
  frames.push(source);
  let written = 0;
  // One byte of spare room shows output that runs past the target.
  for (let bytes = frames.next(target.length + 1); bytes; bytes = frames.next(target.length - written + 1)) {
    if (written + bytes.length > target.length) throw damagedData(codec, 'it holds more bytes than are declared');
    target.set(bytes, written);
    written += bytes.length;
  }
  if (!frames.isBetweenFrames) throw damagedData(codec, 'it ends inside a frame');
  if (written < target.length) {
    throw damagedData(codec, `it holds ${written} bytes where ${target.length} are declared`);
  }
}

export function fillPrefix(frames: FrameDecoder, source: Uint8Array, target: Uint8Array): number {
  frames.push(source);
  let written = 0;
  for (let more = true; more && written < target.length; ) {
    const whole = frames.next(target.length - written);
    const bytes = (whole ?? frames.cutBlock?.())?.subarray(0, target.length - written);
    if (bytes) target.set(bytes, written);
    written += bytes?.length ?? 0;
    more = !!whole;
  }
  return written;
}
