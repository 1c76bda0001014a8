import { Worker } from 'node:worker_threads';
import { WorkerPool } from '../../runtime/node/worker-pool.js';
import type { Codec } from '../codec.js';
import type { CompressOne, CompressorOptions, Frame } from '../compress.js';
import type { Request } from './compress-worker.js';

const BYTES_PER_MS: Record<Codec, number> = { lz4: 600_000, zstd: 150_000 };
/** Less work than this is done sooner than it could be handed over. */
const SMALL_JOB_MS = 0.2;

const pool = new WorkerPool<Request, Frame | undefined>(
  (options) => new Worker(new URL('./compress-worker.js', import.meta.url), options),
);

/** As `compressHere`, on all cores. */
export async function shareWithThreads(
  compressHere: CompressOne,
  codec: Codec,
  options: CompressorOptions,
): Promise<CompressOne> {
  const native = codec === 'zstd' ? (await import('./native-zstd-compress.js')).loadNativeCompressor() : undefined;
  return (source, pace) => {
    const milliseconds = source.length / BYTES_PER_MS[codec];
    if (milliseconds < SMALL_JOB_MS) return compressHere(source, pace);
    if (native) {
      return native(Buffer.from(source.buffer, source.byteOffset, source.length)).catch(() =>
        compressHere(source, pace),
      );
    }
    return pool.run({
      milliseconds,
      here: () => compressHere(source, pace),
      pack() {
        const copy = new Uint8Array(source);
        return [{ codec, options, source: copy }, [copy.buffer]];
      },
    });
  };
}
