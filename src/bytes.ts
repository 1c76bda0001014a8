import { ArrowError } from './errors.js';

/** Fresh zeroed memory, or an `ArrowError` where the runtime has no array that large. */
export function allocate(bytes: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(bytes);
  } catch (cause) {
    throw new ArrowError('LIMIT_EXCEEDED', `cannot allocate ${bytes} bytes; try batchSize or fewer columns`, { cause });
  }
}

export function concatBytes(chunks: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const bytes = allocate(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, at);
    at += chunk.length;
  }
  return bytes;
}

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

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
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

/** Bytes from any realm as a plain `Uint8Array` over the same memory (a Node Buffer's `slice` does not copy). */
export function asBytes(value: unknown): Uint8Array | undefined {
  const tag = Object(value)[Symbol.toStringTag];
  if (tag === 'Uint8Array' || tag === 'DataView') {
    const { buffer, byteOffset, byteLength } = value as Uint8Array;
    return byteLength ? new Uint8Array(buffer, byteOffset, byteLength) : new Uint8Array(0);
  }
  if (tag !== 'ArrayBuffer' && tag !== 'SharedArrayBuffer') return undefined;
  // No view can be made of a buffer that was transferred away; it has no length.
  return (value as ArrayBuffer).byteLength ? new Uint8Array(value as ArrayBuffer) : new Uint8Array(0);
}
