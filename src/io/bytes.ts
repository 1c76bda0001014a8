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
