import { ArrowError } from '../errors.js';
import type { Codec, Decoder, Decompress, DecompressAll } from './codec.js';
import { measureFrame } from './zstd-frame.js';

const loaded: Partial<Record<Codec, Promise<Decoder>>> = {};

/** Never rejects: a codec that cannot load fails when it is used, so that uncompressed data still reads. */
export function loadDecoder(codec: Codec): Promise<Decoder> {
  loaded[codec] ??= (codec === 'lz4' ? import('./lz4.js') : import('./zstd.js'))
    .then((module) => module.load())
    .catch((cause) => {
      // The codec's chunk may have met a passing network fault, so the next call tries again.
      loaded[codec] = undefined;
      const refuse = (): never => {
        throw new ArrowError(
          'UNSUPPORTED',
          `the ${codec} codec could not be loaded: it needs WebAssembly, and under a Content-Security-Policy, 'wasm-unsafe-eval' in script-src`,
          { cause },
        );
      };
      return { decompress: refuse, decompressPrefix: refuse, createFrameDecoder: refuse };
    });
  return loaded[codec];
}

export const loadCodec = async (codec: Codec): Promise<Decompress> => (await loadDecoder(codec)).decompress;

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
  let most = 0;
  for (let at = 0; at < source.length; ) {
    const frame = measureFrame(source, at);
    most += frame.most;
    at = frame.end;
  }
  return most;
}
