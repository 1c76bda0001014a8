// gzip, Zstandard or LZ4 around a whole input, taken off as it arrives.

import type { Codec } from '../../codecs/codec.js';
import { gunzip } from '../../codecs/gzip.js';
import { loadDecoder } from '../../codecs/load.js';
import { arrowError, RECOVER } from '../../errors.js';
import { WRAPPER_NAMES, type Wrapper } from '../../messages/detect.js';
import { createPace } from '../../runtime/pace.js';
import { ignore, type Run } from '../../runtime/run.js';
import type { NextChunk } from './byte-stream.js';

const CHUNK_BYTES = 2 ** 20;

export interface UnwrapSettings {
  readonly recover: boolean;
  readonly skipValidation: boolean;
}

/** The contents of an input that starts with `head` and goes on with `next`. */
export function unwrap(
  wrapper: Wrapper,
  head: Uint8Array,
  next: NextChunk,
  { recover, skipValidation }: UnwrapSettings,
  run: Run,
): NextChunk {
  async function* wrapped(): AsyncGenerator<Uint8Array> {
    for (let chunk: Uint8Array | undefined = head; chunk; chunk = await next()) yield chunk;
  }
  const contents = wrapper === 'gzip' ? gunzip(wrapped()) : decodeFrames(wrapper, wrapped(), !skipValidation);
  run.defer(() => void contents.return(false).catch(ignore));
  // A few bytes can hold gigabytes, with no read between them to let an abort in.
  const pace = createPace();
  return async () => {
    await pace();
    run.signal.throwIfAborted();
    const { done, value } = await contents.next();
    if (!done) return value;
    if (value !== false || recover) return undefined;
    throw arrowError('TRUNCATED', [
      `the ${WRAPPER_NAMES[wrapper]} data is cut off; fetch it again, or keep its complete batches with `,
      RECOVER,
    ]);
  };
}

/** Its return value tells whether the input was complete. */
async function* decodeFrames(
  codec: Codec,
  chunks: AsyncIterable<Uint8Array>,
  verify: boolean,
): AsyncGenerator<Uint8Array, boolean> {
  const frames = (await loadDecoder(codec)).createFrameDecoder(verify);
  for await (const chunk of chunks) {
    // The decoder may keep a chunk, whose memory the next may use again.
    for (let at = 0; at < chunk.length; at += CHUNK_BYTES) {
      frames.push(chunk.slice(at, at + CHUNK_BYTES));
      for (let bytes = frames.next(CHUNK_BYTES); bytes; bytes = frames.next(CHUNK_BYTES)) yield bytes;
    }
  }
  return frames.isBetweenFrames;
}
