import { kernelsFor } from '../kernels/table.js';

export function getBit(bits: Uint8Array, index: number): boolean {
  return (bits[index >>> 3] & (1 << (index & 7))) !== 0;
}

export function setBit(bits: Uint8Array, index: number): void {
  bits[index >>> 3] |= 1 << (index & 7);
}

export function emptyBitmap(length: number): Uint8Array {
  return new Uint8Array(Math.ceil(length / 8));
}

export function countBits(word: number): number {
  const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

export function countSetBits(bits: Uint8Array, offset: number, length: number): number {
  const end = offset + length;
  let count = 0;
  let at = offset;
  for (; at < end && at & 7; at++) count += (bits[at >>> 3] >> (at & 7)) & 1;
  const bytes = (end - at) >>> 3;
  const kernels = kernelsFor(bytes);
  if (kernels) {
    count += kernels.countBits(bits.subarray(at >>> 3, (at >>> 3) + bytes));
    at += 8 * bytes;
  }
  for (; at + 32 <= end; at += 32) {
    const byte = at >>> 3;
    count += countBits(bits[byte] | (bits[byte + 1] << 8) | (bits[byte + 2] << 16) | (bits[byte + 3] << 24));
  }
  for (; at < end; at++) count += (bits[at >>> 3] >> (at & 7)) & 1;
  return count;
}

/** Copies bits into a part of `target` that is still clear. Without a `source` it sets them all. */
export function copyBits(
  source: Uint8Array | undefined,
  from: number,
  target: Uint8Array,
  to: number,
  length: number,
): void {
  let done = 0;
  if (source && from % 8 === 0 && to % 8 === 0) {
    done = length - (length % 8);
    target.set(source.subarray(from / 8, (from + done) / 8), to / 8);
  }
  for (; done < length; done++) if (!source || getBit(source, from + done)) setBit(target, to + done);
}
