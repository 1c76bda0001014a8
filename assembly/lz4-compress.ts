// The module that makes LZ4 blocks, by greedy matching. src/codecs/lz4-compress.ts writes the frames around the blocks,
// and lays out the memory.
import { copyWide } from './copy';

/** A table at address 0 holds, for each hash of five bytes, the address where such bytes were last seen. */
const TABLE_BYTES: usize = 0x8000;
/** Its low 24 bits are clear, so only the first five bytes of a word count towards the hash. */
const HASH_FACTOR: u64 = u64(0x9e3779b185) << 24;
const LONGEST_DISTANCE: usize = 0xffff;
/** In a block's length, this marks a block that is stored as it is. */
const STORED: usize = 0x80000000;

/**
 * Encodes the bytes from `start` up to `end` as blocks, each after its length, and returns the end of the output.
 * Copies are wide, so the input needs 64 spare bytes after it.
 */
export function encodeBlocks(start: usize, end: usize, out: usize, blockSize: usize, isIndependent: bool): usize {
  memory.fill(0, 0, TABLE_BYTES);
  for (let at = start; at < end; at += blockSize) {
    const size = min(end - at, blockSize);
    const block = out + 4;
    const length = encodeBlock(at, at + size, block, isIndependent ? at : start) - block;
    store<u32>(out, length < size ? length : size | STORED);
    if (length >= size) memory.copy(block, at, size);
    out = block + min(length, size);
  }
  return out;
}

// The functions below that are exported have no caller outside. Exporting keeps the compiler from inlining them, which
// is slower: an engine switches to optimised code only between calls, and rare paths would crowd the hot loop's registers.

/** Matches may reach back as far as `history`. */
export function encodeBlock(at: usize, end: usize, out: usize, history: usize): usize {
  // The format lets no match start in the last 12 bytes, or cover the last 5.
  const lastStart = end - 12;
  const lastEnd = end - 5;
  let literals = at;
  while (true) {
    // Look for four bytes that were seen before. The stride grows by one every 64 misses, to pass quickly over noise.
    let match: usize = 0;
    let distance: usize = 0;
    for (let misses: usize = 64; at <= lastStart; at += misses++ >> 6) {
      const word = load<u64>(at);
      const slot = slotOf(word);
      match = load<usize>(slot);
      store<usize>(slot, at);
      if (load<u32>(match) === u32(word)) {
        distance = at - match;
        if (match >= history && distance <= LONGEST_DISTANCE) break;
      }
    }
    if (at > lastStart) break;

    const to = matchEnd(at + 4, distance, lastEnd);
    // The match may start earlier too, among the literals.
    while (load<u8>(match - 1) === load<u8>(at - 1)) {
      if (at <= literals || match <= history) break;
      match--;
      at--;
    }

    const token = out;
    let literalCount = at - literals;
    if (literalCount < 15) {
      v128.store(out, v128.load(literals), 1);
      out += 1 + literalCount;
    } else {
      out = writeLongLiterals(out + 1, literals, literalCount);
      literalCount = 15;
    }
    store<u16>(out, distance);
    out += 2;
    let matchLength = to - at - 4;
    if (matchLength >= 15) {
      out = writeLongLength(out, matchLength);
      matchLength = 15;
    }
    store<u8>(token, (literalCount << 4) | matchLength);

    // The search passes over the match, so a place near its end is noted here.
    store<usize>(slotOf(load<u64>(to - 2)), to - 2);
    literals = at = to;
  }

  // The last sequence is literals alone.
  const count = end - literals;
  store<u8>(out, min(count, 15) << 4);
  if (count >= 15) return writeLongLiterals(out + 1, literals, count);
  v128.store(out, v128.load(literals), 1);
  return out + 1 + count;
}

function slotOf(word: u64): usize {
  return usize((word * HASH_FACTOR) >> 49) & (TABLE_BYTES - 4);
}

/** Where the bytes from `at` on first differ from those `distance` earlier, or else `limit`. */
function matchEnd(at: usize, distance: usize, limit: usize): usize {
  let difference = load<u64>(at) ^ load<u64>(at - distance);
  while (difference === 0) {
    at += 8;
    if (at >= limit) return limit;
    difference = load<u64>(at) ^ load<u64>(at - distance);
  }
  at += usize(ctz(difference)) >> 3;
  return min(at, limit);
}

/** Writes 15 or more literals after their length, and returns their end. */
export function writeLongLiterals(out: usize, from: usize, count: usize): usize {
  out = writeLongLength(out, count);
  copyWide(from, out, out + count);
  return out + count;
}

/** Writes what a length has beyond the token's 15, as bytes that add up to it, and returns their end. */
export function writeLongLength(out: usize, length: usize): usize {
  for (length -= 15; length >= 255; length -= 255) store<u8>(out++, 255);
  store<u8>(out, length);
  return out + 1;
}
