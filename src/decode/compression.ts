import { viewOf } from '../bytes.js';
import type { Codec, Part } from '../codecs/codec.js';
import { mostDecompressed } from '../codecs/load.js';
import { type ArrowError, corrupt } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import { readInt64 } from '../messages/table.js';
import type { Body } from './body.js';

/** The work of decompressing some buffers into one piece of memory. */
export interface Decompression {
  readonly size: number;
  readonly parts: readonly (Part & { readonly buffer: number })[];
  /** Once the parts are in `target`, copies the buffers that were stored raw, and returns all by number. */
  finish(target: ArrayBuffer): Uint8Array[];
}

/** A stored buffer starts with its decompressed length, or with `STORED_RAW`. */
export const PREFIX_BYTES = 8;
export const STORED_RAW = -1;

export function declaredLength(stored: Uint8Array, buffer: number): number {
  if (stored.length < PREFIX_BYTES) throw corrupt(`compressed buffer ${buffer} lacks its length`);
  return readInt64(viewOf(stored), 0);
}

export const cannotHold = (buffer: number, length: number): ArrowError =>
  corrupt(`compressed buffer ${buffer} cannot hold the ${length} bytes that it declares`);

/** `stored` must hold the wanted buffers whole. No declared length is believed further than its bytes can back it. */
export function planDecompression(
  codec: Codec,
  stored: Body,
  wanted: readonly number[],
  limits: Limits,
): Decompression {
  let size = 0;
  const placed = wanted.map((buffer) => {
    const bytes = stored.read(buffer, 0, stored.size(buffer)) as Uint8Array;
    const declared = declaredLength(bytes, buffer);
    const source = bytes.subarray(PREFIX_BYTES);
    const raw = declared === STORED_RAW;
    const length = raw ? source.length : declared;
    const start = Math.ceil(size / 8) * 8;
    size = start + length;
    checkLimit(limits, 'decompressedBytes', size, 'the decompressed size of the batch');
    if (length < 0 || (!raw && length > 0 && length > mostDecompressed(codec, source))) {
      throw cannotHold(buffer, length);
    }
    return { buffer, raw, source, start, length };
  });
  return {
    size,
    parts: placed.filter(({ raw, length }) => !raw && length > 0),
    finish(target) {
      const buffers: Uint8Array[] = [];
      for (const { buffer, raw, source, start, length } of placed) {
        buffers[buffer] = new Uint8Array(target, start, length);
        if (raw) buffers[buffer].set(source);
      }
      return buffers;
    },
  };
}
