import { type Pace, pacer } from '../async/pace.js';
import { ArrowError } from '../errors.js';
import type { Codec } from './codec.js';

/** One frame, in pieces that own their memory. */
export type Frame = readonly Uint8Array[];

/** It may give up on a buffer that does not shrink. `pace` lets other work in between its steps. */
export type CompressOne = (source: Uint8Array, pace: Pace) => Promise<Frame | undefined>;

export interface Compressor {
  readonly codec: Codec;
  /** A frame for each buffer that shrinks. The buffers must stay as they are until this settles. */
  compress(buffers: readonly Uint8Array[]): Promise<(Frame | undefined)[]>;
}

export interface CompressorOptions {
  /** LZ4 only: each 16 KiB of a buffer is a block that decodes without the others, for a little more space. */
  readonly independentBlocks?: boolean;
}

/** No frame is shorter than this. */
const SHORTEST_FRAME = 16;

export async function loadCompressor(codec: Codec, options: CompressorOptions = {}): Promise<Compressor> {
  const compressOne = await loadEncoder(codec, options);
  const pace = pacer();
  const shrink = async (source: Uint8Array): Promise<Frame | undefined> => {
    if (source.length <= SHORTEST_FRAME) return undefined;
    const frame = await compressOne(source, pace);
    return frame && frame.reduce((sum, { length }) => sum + length, 0) < source.length ? frame : undefined;
  };
  return {
    codec,
    async compress(buffers) {
      const frames = [];
      for (const buffer of buffers) frames.push(await shrink(buffer));
      return frames;
    },
  };
}

async function loadEncoder(codec: Codec, options: CompressorOptions): Promise<CompressOne> {
  try {
    if (codec === 'zstd') return await (await import('./zstd-compress.js')).load();
    return await (await import('./lz4-compress.js')).load(options);
  } catch (cause) {
    throw new ArrowError(
      'UNSUPPORTED',
      `the ${codec} compressor could not be loaded: it needs WebAssembly, and under a Content-Security-Policy, 'wasm-unsafe-eval' in script-src`,
      { cause },
    );
  }
}
