// Reads gzip with the runtime's own decoder.

import { ArrowError } from '../errors.js';
import { ignore } from '../runtime/run.js';

/** Deflate grows at most a thousandfold, so this bounds what one write can bring. */
const SLICE_BYTES = 2 ** 16;

/**
 * The contents, as the chunks arrive. Its return value tells whether the input was complete. A DecompressionStream may
 * take any amount of input unasked, and drops its unread output when it fails, so it is drained at once and fed slowly.
 */
export async function* gunzip(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array, boolean> {
  const { readable, writable } = new DecompressionStream('gzip');
  const [reader, writer] = [readable.getReader(), writable.getWriter()];
  const output: Uint8Array[] = [];
  let [onOutput, onRoom] = [ignore, ignore];
  let isFed = false;
  let outcome: { isComplete: boolean } | { failure: unknown } | undefined;
  const settle = (result: typeof outcome): void => {
    outcome ??= result;
    onOutput();
    onRoom();
  };

  async function feed(): Promise<void> {
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        while (output.length > 0 && !outcome) await new Promise<void>((resolve) => (onRoom = resolve));
        if (outcome) return;
        await writer.write(chunk.slice(at, at + SLICE_BYTES)).catch(ignore);
      }
    }
    isFed = true;
    await writer.close().catch(ignore);
  }

  async function drain(): Promise<void> {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      output.push(read.value);
      onOutput();
    }
  }

  feed().catch((failure) => settle({ failure }));
  drain().then(
    () => settle({ isComplete: true }),
    (error) => settle(isFed && !isDataError(error) ? { isComplete: false } : { failure: damaged(error) }),
  );
  try {
    while (output.length > 0 || !outcome) {
      if (output.length > 0) yield output.shift() as Uint8Array;
      else {
        onRoom();
        await new Promise<void>((resolve) => (onOutput = resolve));
      }
    }
    if ('failure' in outcome) throw outcome.failure;
    return outcome.isComplete;
  } finally {
    settle({ isComplete: false });
    reader.cancel().catch(ignore);
  }
}

/** Node decodes on another thread, so it may find damage only after the last write. */
function isDataError(error: unknown): boolean {
  const { code, cause } = Object(error);
  return [code, cause?.code].some((each) => typeof each === 'string' && each !== 'Z_BUF_ERROR' && each !== 'ABORT_ERR');
}

function damaged(cause: unknown): ArrowError {
  const reason = Object(cause).cause?.message || Object(cause).message || 'it cannot be decoded';
  // The web's decoder stops at the end of the first member, where gzip itself reads on.
  if (/junk/i.test(reason)) {
    const problem = 'the gzip data has a second member or other bytes after its end, which this runtime cannot read';
    return new ArrowError('UNSUPPORTED', `${problem}; decompress it first`, { cause });
  }
  return new ArrowError('CORRUPT', `the gzip data is damaged: ${reason}`, { cause });
}
