import { concatBytes } from '../../../bytes.js';
import { readStreamSchema } from '../../../decode/stream-schema.js';
import { ArrowError } from '../../../errors.js';
import { TAIL_BYTES } from '../../../io/costs.js';
import type { Fetcher } from '../../../io/fetcher.js';
import { FrameReader } from '../../../messages/framing.js';
import type { Run } from '../../../runtime/run.js';
import type { Context } from '../../context.js';
import { StreamReader } from './stream-reader.js';

/** Reads a seekable stream up to its schema. `head` is its first bytes, in memory that is not used again. */
export async function openStream(
  head: Uint8Array,
  fetcher: Fetcher,
  context: Context,
  run: Run,
): Promise<StreamReader> {
  const { size } = fetcher.source;
  const frames = new FrameReader(context.limits);
  const chunks = [head];
  frames.push(head);
  for (;;) {
    const frame = frames.next();
    if (frame === 'end') continue;
    if (frame) {
      const stored = readStreamSchema(frame.message, context.limits);
      const bytes = chunks.length > 1 ? concatBytes(chunks) : head;
      return new StreamReader({ stored, bytes, schemaEnd: frames.position }, fetcher, context);
    }
    const start = frames.position;
    if (start >= size) throw new ArrowError('TRUNCATED', 'the stream ends before its schema does; fetch it again');
    const length = Math.max(frames.missingHeaderBytes + TAIL_BYTES, start);
    chunks.push(await fetcher.bytes([start, Math.min(size, start + length)], run));
    frames.push(chunks[chunks.length - 1]);
  }
}
