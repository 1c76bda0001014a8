import type { DecompressAll, DecompressNatively, Part } from '../codec.js';
import { decompressHere } from '../load.js';

/** Less than this is done sooner than it could be handed over. */
const SMALL_JOB_BYTES = 1 << 17;

let nativeZstd: Promise<((part: Part) => Promise<Uint8Array | undefined>) | undefined> | undefined;
let pooled: Promise<DecompressAll> | undefined;

const isSmall = (parts: readonly Part[]): boolean =>
  parts.reduce((sum, part) => sum + part.length, 0) < SMALL_JOB_BYTES;

/** Zstandard goes to native code on Node's thread pool, where there is any. */
export const decompressNatively: DecompressNatively = async (codec, parts) => {
  if (codec !== 'zstd' || isSmall(parts)) return [];
  nativeZstd ??= import('./native-zstd.js').then((module) => module.loadNativeZstd());
  const decode = await nativeZstd;
  return decode ? Promise.all(parts.map(decode)) : [];
};

/** Shares the work with the pool of worker threads. */
export const decompressOnThreads: DecompressAll = async (codec, parts, target, verify) => {
  if (isSmall(parts)) return decompressHere(codec, parts, target, verify);
  pooled ??= import('./decompress-threads.js').then((module) => module.decompressInPool);
  return (await pooled)(codec, parts, target, verify);
};
