// Native libzstd, which runs on Node's thread pool: node:zlib's from Node 22.15 on, else an optional binding.
// It is trusted only to succeed. Whatever it refuses goes to the WebAssembly decoder, which says what is wrong.
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import type { Part } from '../codec.js';
import { measureFrame } from '../zstd-frame.js';
import { loadBinding } from './zstd-binding.js';

/** Decodes one frame that should hold `length` bytes and cannot hold more than `most`. */
type DecodeFrame = (frame: Buffer, length: number, most: number) => Promise<Uint8Array> | undefined;

const MAGIC = 0xfd2fb528;
/** A smaller buffer is not worth a trip to the pool. The binding builds a larger one by doubling, and so holds it twice. */
const LEAST_BYTES = 1 << 13;
const MOST_BYTES = 1 << 28;

export function loadNativeZstd(): ((part: Part) => Promise<Uint8Array | undefined>) | undefined {
  const decodeFrame = fromZlib() ?? fromBinding();
  return decodeFrame && ((part) => attempt(decodeFrame, part));
}

async function attempt(decodeFrame: DecodeFrame, { source, length }: Part): Promise<Uint8Array | undefined> {
  if (length < LEAST_BYTES || length > MOST_BYTES) return undefined;
  // node:zlib may pass over a cut-off frame or a second one, so only a single whole frame goes to native code.
  const { end, most } = measureFrame(source, 0);
  const frame = Buffer.from(source.buffer, source.byteOffset, source.length);
  if (end !== frame.length || frame.readUInt32LE() !== MAGIC) return undefined;
  const contents = await decodeFrame(frame, length, most)?.catch(() => undefined);
  // A plain view, since the `slice` of a Buffer does not copy.
  return contents?.length === length ? new Uint8Array(contents.buffer, contents.byteOffset, length) : undefined;
}

function fromZlib(): DecodeFrame | undefined {
  const { zstdDecompress } = zlib as { zstdDecompress?: typeof zlib.inflate };
  if (!zstdDecompress) return undefined;
  const decode = promisify(zstdDecompress);
  // With a byte to spare, the output is one chunk and takes one trip.
  return (frame, length) => decode(frame, { chunkSize: length + 1, maxOutputLength: length });
}

function fromBinding(): DecodeFrame | undefined {
  const binding = loadBinding();
  if (!binding) return undefined;
  // The binding takes no limit, so it never sees a frame that could hold much more than is declared.
  return (frame, length, most) => (most <= 2 * length + 2 ** 20 ? binding.decompress(frame) : undefined);
}
