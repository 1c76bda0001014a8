import { viewOf } from '../bytes.js';
import { ArrowError } from '../errors.js';
import type { Limits } from '../limits.js';
import type { Footer } from './footer.js';
import { type Frame, FrameReader } from './framing.js';
import { FILE_PREFIX_BYTES } from './magic.js';
import { type Block, CONTINUATION, type Message, readMessage } from './message.js';
import { readSchema } from './schema.js';

/** A footer for the complete messages of a file that has lost its own. */
export function salvageFooter(bytes: Uint8Array, limits: Limits): Footer {
  const readerAt = (offset: number): FrameReader => {
    const frames = new FrameReader(limits, undefined, offset);
    frames.push(bytes.subarray(offset));
    return frames;
  };
  let frames = readerAt(FILE_PREFIX_BYTES);
  let first: Message | undefined = attempt(() => nextFrame(frames))?.message;
  if (first?.kind !== 'schema') {
    // polars writes its schema with no length before it, so the next message has to be searched for.
    first = attempt(() => readMessage(bytes.subarray(FILE_PREFIX_BYTES), limits));
    let at = FILE_PREFIX_BYTES;
    const view = viewOf(bytes);
    const startsMessage = (): unknown => view.getInt32(at, true) === CONTINUATION && attempt(() => readerAt(at).next());
    while (at + 4 <= bytes.length && !startsMessage()) at++;
    frames = readerAt(at + 4 <= bytes.length ? at : bytes.length);
  }
  const { header, kind, version } = first ?? {};
  const read = header && kind === 'schema' && attempt(() => readSchema(header, limits));
  if (!read) throw new ArrowError('TRUNCATED', 'the file is cut off inside its schema, so nothing can be recovered');
  const dictionaries: Block[] = [];
  const recordBatches: Block[] = [];
  for (let frame = frames.next(); typeof frame === 'object'; frame = frames.next()) {
    const { offset, body, message } = frame;
    const block = { offset, metadataLength: frames.position - body.length - offset, bodyLength: body.length };
    (message.kind === 'dictionary' ? dictionaries : recordBatches).push(block);
  }
  const endianness = read.bigEndian ? 'big' : 'little';
  return { version, endianness, schema: read.schema, dictionaries, recordBatches, metadata: new Map() };
}

/** Skips the padding that may follow the magic. */
function nextFrame(frames: FrameReader): Frame | undefined {
  for (;;) {
    const frame = frames.next();
    if (frame !== 'end') return frame;
  }
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ArrowError) return undefined;
    throw error;
  }
}
