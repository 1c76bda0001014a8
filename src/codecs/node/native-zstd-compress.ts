// Native libzstd compresses in half the time of WebAssembly, and on Node's thread pool.
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { ZSTD_LEVEL } from '../compress.js';
import type { CompressedFrame } from '../compress-one.js';
import { loadBinding } from './zstd-binding.js';

type CompressFrame = (contents: Buffer) => Promise<CompressedFrame>;

/** ZSTD_c_compressionLevel */
const LEVEL_PARAMETER = 100;
const LARGEST_CHUNK = 2 ** 20;

export const loadNativeCompressor = (): CompressFrame | undefined => fromZlib() ?? fromBinding();

function fromZlib(): CompressFrame | undefined {
  const { zstdCompress } = zlib as { zstdCompress?: typeof zlib.deflate };
  if (!zstdCompress) return undefined;
  const compress = promisify(zstdCompress);
  return async (contents) => {
    const { length } = contents;
    const chunkSize = Math.min(length + 64, LARGEST_CHUNK);
    const options = { chunkSize, pledgedSrcSize: length, params: { [LEVEL_PARAMETER]: ZSTD_LEVEL } };
    return [await compress(contents, options)];
  };
}

function fromBinding(): CompressFrame | undefined {
  const binding = loadBinding();
  return (
    binding && (async (contents) => withContentSize(await binding.compress(contents, ZSTD_LEVEL), contents.length))
  );
}

/** The binding's frames do not state their size, which some readers need. It goes after the flags and the window. */
function withContentSize(frame: Buffer, size: number): CompressedFrame {
  if (frame[4] !== 0) return [frame];
  const header = Buffer.alloc(14);
  frame.copy(header, 0, 0, 6);
  header[4] = 0xc0;
  header.writeBigUInt64LE(BigInt(size), 6);
  return [header, frame.subarray(6)];
}
