// Copies and compares short runs of bytes, for which the built-in methods cost more than a loop.
import { viewOf } from '../bytes.js';

/** Up to this many bytes, a loop is quicker than making a view to copy from. */
const SHORT_BYTES = 192;

export function copyBytes(source: DataView, from: number, target: DataView, to: number, size: number): void {
  if (size > SHORT_BYTES) {
    const bytes = new Uint8Array(source.buffer, source.byteOffset + from, size);
    new Uint8Array(target.buffer, target.byteOffset + to, size).set(bytes);
  } else if (size < 4) for (let at = 0; at < size; at++) target.setInt8(to + at, source.getInt8(from + at));
  else {
    // The last word may overlap the one before it.
    const last = size - 4;
    for (let at = 0; at < last; at += 4) target.setInt32(to + at, source.getInt32(from + at, true), true);
    target.setInt32(to + last, source.getInt32(from + last, true), true);
  }
}

export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false;
  let at = 0;
  if (a.length > 256) {
    const [ours, theirs] = [viewOf(a), viewOf(b)];
    for (; at + 4 <= a.length; at += 4) if (ours.getInt32(at, true) !== theirs.getInt32(at, true)) return false;
  }
  for (; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}
