import { ArrowError } from '../errors.js';
import type { Codec, Decompress, DecompressAll } from './codec.js';

const loaded: Partial<Record<Codec, Promise<Decompress>>> = {};

/** Never rejects: a codec that cannot load fails when it is used, so that uncompressed data still reads. */
export function loadCodec(codec: Codec): Promise<Decompress> {
  loaded[codec] ??= (codec === 'lz4' ? import('./lz4.js') : import('./zstd.js'))
    .then((module) => module.load())
    .catch((cause) => {
      // The codec's chunk may have met a passing network fault, so the next call tries again.
      loaded[codec] = undefined;
      return () => {
        throw new ArrowError(
          'UNSUPPORTED',
          `the ${codec} codec could not be loaded: it needs WebAssembly, and under a Content-Security-Policy, 'wasm-unsafe-eval' in script-src`,
          { cause },
        );
      };
    });
  return loaded[codec];
}

export const decompressHere: DecompressAll = async (codec, parts, target, verify) => {
  const decompress = await loadCodec(codec);
  for (const { source, start, length } of parts) decompress(source, new Uint8Array(target, start, length), verify);
  return target;
};

/** The most bytes that `source` can decompress to. A declared length past it is false, and must not be allocated. */
export function mostDecompressed(codec: Codec, source: Uint8Array): number {
  // Each byte of LZ4 adds at most 255 to a match.
  if (codec === 'lz4') return source.length * 255;

  // Four bytes of Zstandard can stand for 128 KiB, so a ratio says little: count the blocks.
  const uint24 = (at: number): number => source[at] | (source[at + 1] << 8) | (source[at + 2] << 16);
  let most = 0;
  for (let at = 0; at < source.length; ) {
    if (uint24(at + 1) === 0x184d2a) {
      at += 8 + uint24(at + 4) + source[at + 7] * 2 ** 24; // a skippable frame
      continue;
    }
    const flags = source[at + 4];
    const singleSegment = (flags >> 5) & 1;
    at += 6 - singleSegment + [0, 1, 2, 4][flags & 3] + [singleSegment, 2, 4, 8][flags >> 6];
    for (let last = 0; !last && at < source.length; ) {
      const header = uint24(at);
      const isRun = (header & 6) === 2;
      most += header & 4 ? 2 ** 17 : Math.min(header >> 3, 2 ** 17);
      at += 3 + (isRun ? 1 : header >> 3);
      last = header & 1;
    }
    at += flags & 4; // the checksum
  }
  return most;
}
