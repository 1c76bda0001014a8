import { workers } from '../../runtime/node/worker-pool.js';
import type { Codec } from '../codec.js';
import type { CompressedFrame, CompressOne, CompressorOptions } from '../compress-one.js';
import type { CompressRequest } from './compress-job.js';

const BYTES_PER_MS: Record<Codec, number> = { lz4: 600_000, zstd: 150_000 };
/** Less work than this is done sooner than it could be handed over. */
const SMALL_JOB_MS = 0.2;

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
    return workers.run<CompressRequest, CompressedFrame>({
      kind: 'compress',
      milliseconds,
      here: () => compressHere(source, pace),
      pack() {
        const copy = new Uint8Array(source);
        return [{ codec, options, source: copy }, [copy.buffer]];
      },
    });
  };
}
