import { platform } from '../platform.js';

const lenient = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });
const strict = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true, fatal: true });

/** Browsers refuse to decode shared memory. */
const unshared = (bytes: Uint8Array): Uint8Array => (bytes.buffer instanceof ArrayBuffer ? bytes : bytes.slice());

export function decodeUtf8(bytes: Uint8Array): string {
  return lenient.decode(unshared(bytes));
}

export const isContinuation = (byte: number): boolean => (byte & 0xc0) === 0x80;

/** The narrowest encoding that the bytes are valid in. */
export function encodingOf(bytes: Uint8Array): 'ascii' | 'utf8' | undefined {
  const { text } = platform;
  if (text) return text.isAscii(bytes) ? 'ascii' : text.isUtf8(bytes) ? 'utf8' : undefined;
  let units = 0;
  try {
    // In pieces, since a column may hold more text than one string can.
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = start + 2 ** 16;
      for (let back = 0; back < 3 && isContinuation(bytes[end]); back++) end--;
      units += strict.decode(unshared(bytes.subarray(start, end))).length;
    }
  } catch {
    return undefined;
  }
  return units === bytes.length ? 'ascii' : 'utf8';
}
