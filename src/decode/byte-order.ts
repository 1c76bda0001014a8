import { viewOf } from '../bytes.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';

function reverse(bytes: Uint8Array, start: number, width: number): void {
  for (let low = start, high = start + width - 1; low < high; low++, high--) {
    const byte = bytes[low];
    bytes[low] = bytes[high];
    bytes[high] = byte;
  }
}

/** A little-endian copy of big-endian values, each of which is made of numbers of these widths. */
export function swapWords(bytes: Uint8Array, words: readonly number[]): Uint8Array {
  const copy = bytes.slice();
  for (let at = 0, word = 0; at < copy.length; word = (word + 1) % words.length) {
    reverse(copy, at, words[word]);
    at += words[word];
  }
  return copy;
}

/** The same for views, whose bytes after the length are numbers only where the value is not inline. */
export function swapViews(bytes: Uint8Array): Uint8Array {
  const copy = bytes.slice();
  const view = viewOf(copy);
  for (let at = 0; at < copy.length; at += 16) {
    reverse(copy, at, 4);
    if (view.getInt32(at, true) <= INLINE_VIEW_BYTES) continue;
    reverse(copy, at + 8, 4);
    reverse(copy, at + 12, 4);
  }
  return copy;
}
