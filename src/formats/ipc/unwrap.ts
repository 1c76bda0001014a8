// Decompresses an input that is wrapped whole in gzip, Zstandard or LZ4, as its bytes arrive.

import type { Codec } from '../../codecs/codec.js';
import { gunzip } from '../../codecs/gzip.js';
import { loadDecoder } from '../../codecs/load.js';
import { arrowError, RECOVER } from '../../errors.js';
import { WRAPPER_NAMES, type Wrapper } from '../../messages/detect.js';
import { createPace } from '../../runtime/pace.js';
import { ignore, type Run } from '../../runtime/run.js';
import type { NextBytes } from './byte-stream.js';

/** About how much is given to the decoder, and taken from it, at a time. */
const STEP_BYTES = 2 ** 20;

export interface UnwrapSettings {
  readonly recover: boolean;
  readonly skipValidation: boolean;
}

/** The contents of an input that starts with `head` and goes on with `next`. */
export function unwrap(
  wrapper: Wrapper,
  head: Uint8Array,
  next: NextBytes,
  { recover, skipValidation }: UnwrapSettings,
  run: Run,
): NextBytes {
  async function* wrapped(): AsyncGenerator<Uint8Array> {
    for (let bytes: Uint8Array | undefined = head; bytes; bytes = await next()) yield bytes;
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
  input: AsyncIterable<Uint8Array>,
  verify: boolean,
): AsyncGenerator<Uint8Array, boolean> {
  const frames = (await loadDecoder(codec)).createFrameDecoder(verify);
  for await (const bytes of input) {
    // The decoder may keep what it is given, and the source may overwrite it, so it gets a copy.
    for (let at = 0; at < bytes.length; at += STEP_BYTES) {
      frames.push(bytes.slice(at, at + STEP_BYTES));
      for (let out = frames.next(STEP_BYTES); out; out = frames.next(STEP_BYTES)) yield out;
    }
  }
  return frames.isBetweenFrames;
}
