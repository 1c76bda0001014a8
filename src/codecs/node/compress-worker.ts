// The program of a worker thread that compresses.

import { concatBytes } from '../../bytes.js';
import { serve } from '../../runtime/node/worker-pool.js';
import type { Codec } from '../codec.js';
import { type CompressorOptions, type Frame, loadCompressor } from '../compress.js';

export interface Request {
  readonly codec: Codec;
  readonly options: CompressorOptions;
  readonly source: Uint8Array;
}

serve<Request, Frame | undefined>(async ({ codec, options, source }) => {
  const [pieces] = await (await loadCompressor(codec, options)).compress([source]);
  const frame = pieces && concatBytes(pieces);
  return frame ? [[frame], [frame.buffer]] : [undefined, []];
});
