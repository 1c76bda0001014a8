import type { DecompressAll } from '../codec.js';
import { decompressHere } from '../load.js';

/** Less than this is done sooner than it could be handed over. */
const SMALL_JOB_BYTES = 1 << 17;

let nativeZstd: Promise<DecompressAll | undefined> | undefined;
let pooled: Promise<DecompressAll> | undefined;

/** Zstandard goes to native code on Node's thread pool where there is any; the rest is shared with worker threads. */
export const decompressOnThreads: DecompressAll = async (codec, parts, target, verify) => {
  if (parts.reduce((sum, part) => sum + part.length, 0) < SMALL_JOB_BYTES) {
    return decompressHere(codec, parts, target, verify);
  }
  if (codec === 'zstd') {
    nativeZstd ??= import('./native-zstd.js').then((module) => module.loadNativeZstd());
    const decompress = await nativeZstd;
    if (decompress) return decompress(codec, parts, target, verify);
  }
  pooled ??= import('./decompress-threads.js').then((module) => module.decompressInPool);
  return (await pooled)(codec, parts, target, verify);
};
