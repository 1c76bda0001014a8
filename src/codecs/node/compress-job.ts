// What a worker thread does to compress.

import { concatBytes } from '../../bytes.js';
import type { JobHandler } from '../../runtime/node/worker-protocol.js';
import type { Codec } from '../codec.js';
import { loadCompressor } from '../compress.js';
import type { CompressedFrame, CompressorOptions } from '../compress-one.js';

export interface CompressRequest {
  readonly codec: Codec;
  readonly options: CompressorOptions;
  readonly source: Uint8Array;
}

export const handle: JobHandler<CompressRequest, CompressedFrame> = async ({ codec, options, source }) => {
  const [pieces] = await (await loadCompressor(codec, options)).compress([source]);
  const frame = concatBytes(pieces);
  return [[frame], [frame.buffer]];
};
