const LARGEST_BLOCK = 1 << 17;

/**
 * Where the Zstandard frame at `at` ends and the most that it can hold, from its block headers alone.
 * It validates nothing: a damaged frame gives some end beyond `at`, and the decoder refuses it later.
 */
export function measureFrame(source: Uint8Array, at: number): { end: number; most: number } {
  const uint24 = (from: number): number => source[from] | (source[from + 1] << 8) | (source[from + 2] << 16);
  const isSkippable = uint24(at + 1) === 0x184d2a;
  if (isSkippable) return { end: at + 8 + uint24(at + 4) + (source[at + 7] | 0) * 2 ** 24, most: 0 };

  // The flags give the widths of the window size, the dictionary id, the content size and the checksum.
  const flags = source[at + 4];
  const singleSegment = (flags >> 5) & 1;
  let end = at + 6 - singleSegment + [0, 1, 2, 4][flags & 3] + [singleSegment, 2, 4, 8][flags >> 6];
  let most = 0;
  for (let isLast = 0; !isLast && end <= source.length; ) {
    const header = uint24(end);
    const size = header >> 3;
    const isCompressed = header & 4;
    const isRun = (header & 6) === 2;
    most += isCompressed ? LARGEST_BLOCK : Math.min(size, LARGEST_BLOCK);
    end += 3 + (isRun ? 1 : size);
    isLast = header & 1;
  }
  return { end: end + (flags & 4), most };
}
