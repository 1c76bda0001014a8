import { ArrowError } from '../errors.js';
import { platform } from '../platform.js';
import { createPace } from '../runtime/pace.js';
import type { Codec } from './codec.js';
import type { CompressedFrame, CompressOne, CompressorOptions } from './compress-one.js';

export interface Compressor {
  readonly codec: Codec;
  /** A frame for each buffer, or no pieces for an empty one. The buffers must stay as they are until this settles. */
  compress(buffers: readonly Uint8Array[]): Promise<CompressedFrame[]>;
}

declare module '../platform.js' {
  interface Platform {
    shareCompression?(compressHere: CompressOne, codec: Codec, options: CompressorOptions): Promise<CompressOne>;
  }
}

/** Arrow C++'s default. Higher levels gain little on columns. */
export const ZSTD_LEVEL = 1;

export async function loadCompressor(codec: Codec, options: CompressorOptions = {}): Promise<Compressor> {
  const compressHere = await loadEncoder(codec, options);
  const shared = await platform.shareCompression?.(compressHere, codec, options);
  const pace = createPace();
  const frameOf = (source: Uint8Array): ReturnType<CompressOne> | CompressedFrame =>
    source.length > 0 ? (shared ?? compressHere)(source, pace) : [];
  return {
    codec,
    async compress(buffers) {
      const frames: CompressedFrame[] = [];
      if (!shared) {
        for (const buffer of buffers) frames.push(await frameOf(buffer));
        return frames;
      }
      // The longest go first, so that the threads end together.
      const order = [...buffers.keys()].sort((a, b) => buffers[b].length - buffers[a].length);
      await Promise.all(order.map(async (i) => (frames[i] = await frameOf(buffers[i]))));
      return frames;
    },
  };
}

async function loadEncoder(codec: Codec, options: CompressorOptions): Promise<CompressOne> {
  try {
    if (codec === 'zstd') return await (await import('./zstd-compress.js')).load(ZSTD_LEVEL);
    return await (await import('./lz4-compress.js')).load(options);
  } catch (cause) {
    throw new ArrowError(
      'UNSUPPORTED',
      `the ${codec} compressor could not be loaded: it needs WebAssembly, and under a Content-Security-Policy, 'wasm-unsafe-eval' in script-src`,
      { cause },
    );
  }
}
