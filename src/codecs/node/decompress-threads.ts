import { allocate } from '../../bytes.js';
import { THREADS, workers } from '../../runtime/node/worker-pool.js';
import type { Codec, DecompressAll, Part } from '../codec.js';
import { decompressHere } from '../load.js';
import type { DecompressReply, DecompressRequest } from './decompress-job.js';

/**
 * How many decompressed bytes a worker must make to save a millisecond. LZ4 is hardly slower than reading its input,
 * which keeps one other core busy already, so with only two cores a worker saves far less.
 */
const BYTES_PER_MS: Record<Codec, number> = { lz4: THREADS > 2 ? 630_000 : 6_700_000, zstd: 210_000 };

/** As `decompressHere`, on whichever thread of the pool is free. */
export const decompressInPool: DecompressAll = async (codec, parts, target, verify) => {
  const size = target.byteLength;
  const reply = await workers.run<DecompressRequest, DecompressReply>({
    kind: 'decompress',
    milliseconds: parts.reduce((sum, part) => sum + part.length, 0) / BYTES_PER_MS[codec],
    async here() {
      // A worker that has failed does not hand the target back.
      const usable = target.byteLength === size ? target : allocate(size).buffer;
      return { target: await decompressHere(codec, parts, usable, verify) };
    },
    pack() {
      const sources = joinSources(parts);
      const lengths = parts.map(({ source, start, length }) => ({ sourceLength: source.length, start, length }));
      return [{ codec, verify, sources, parts: lengths, target }, [sources, target]];
    },
  });
  if (reply.sources) workers.buffers.give(reply.sources);
  return reply.target;
};

function joinSources(parts: readonly Part[]): ArrayBuffer {
  const buffer = workers.buffers.take(parts.reduce((sum, part) => sum + part.source.length, 0));
  let at = 0;
  for (const { source } of parts) {
    new Uint8Array(buffer, at).set(source);
    at += source.length;
  }
  return buffer;
}
