// The module that decodes one LZ4 block. src/codecs/lz4.ts reads the frames around the blocks, and lays out the memory.
import { copyWide } from './copy';

export { hashFinish, hashStart, hashStripes } from './xxhash32';

// A table at address 0 has a row for each distance d from 1 to 16. Byte i of the row is i % d, so the row's first 16
// bytes are the lanes that repeat a pattern of d bytes.
const ROW_BYTES: usize = 32;
for (let at = ROW_BYTES; at < 17 * ROW_BYTES; at++) store<u8>(at, (at % ROW_BYTES) % (at / ROW_BYTES));

const DAMAGED: usize = 0;

/**
 * Decodes the block from `at` up to `end` into `out`, and returns the end of the output, or 0 for a damaged block.
 * Matches may reach back as far as `history`. Copies are wide, so input and output each need 64 spare bytes after them.
 */
export function decodeBlock(at: usize, end: usize, out: usize, outEnd: usize, history: usize): usize {
  while (true) {
    // A sequence is a token, literals, and a match. The token holds the length of each, up to 15.
    const token: usize = load<u8>(at++);
    let length = token >> 4;
    if (token < 0xf0) {
      v128.store(out, v128.load(at));
      at += length;
      out += length;
    } else {
      let more: usize;
      do {
        if (at >= end) return DAMAGED;
        more = load<u8>(at++);
        length += more;
      } while (more === 255);
      if (at + length > end || out + length > outEnd) return DAMAGED;
      copyWide(at, out, out + length);
      at += length;
      out += length;
    }
    if (out > outEnd) return DAMAGED;
    // The last sequence has no match.
    if (at >= end) return at === end ? out : DAMAGED;

    const distance: usize = load<u16>(at);
    at += 2;
    // A distance of 0 wraps round, and so fails the same test as one that reaches too far.
    if (distance - 1 >= out - history) return DAMAGED;
    const from = out - distance;
    length = (token & 15) + 4;

    // Most matches are short, and take one store, with no branch on whether they overlap it.
    // The next sequence checks where they end.
    if (length <= 16) {
      v128.store(out, spread(from, min<usize>(distance, 16)));
      out += length;
      continue;
    }

    if (length === 19) {
      let more: usize;
      do {
        if (at >= end) return DAMAGED;
        more = load<u8>(at++);
        length += more;
      } while (more === 255);
    }
    if (out + length > outEnd) return DAMAGED;
    if (distance >= 16) copyWide(from, out, out + length);
    else repeatPattern(from, distance, out, out + length);
    out += length;
  }
}

/** A pattern of up to 16 bytes, repeated over 16 lanes. */
function spread(pattern: usize, patternBytes: usize): v128 {
  return i8x16.swizzle(v128.load(pattern), v128.load(patternBytes * ROW_BYTES));
}

/** Each store steps on by as many whole patterns as 16 bytes hold. */
function repeatPattern(pattern: usize, patternBytes: usize, out: usize, end: usize): void {
  const lanes = spread(pattern, patternBytes);
  const step = 16 - usize(load<u8>(patternBytes * ROW_BYTES, 16));
  do {
    v128.store(out, lanes);
    out += step;
  } while (out < end);
}
