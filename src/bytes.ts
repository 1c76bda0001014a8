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

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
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
