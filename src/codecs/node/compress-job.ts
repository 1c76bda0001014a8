// What a worker thread does to compress.

import { concatBytes } from '../../bytes.js';
import type { Handler } from '../../runtime/node/worker-protocol.js';
import type { Codec } from '../codec.js';
import { loadCompressor } from '../compress.js';
import type { CompressorOptions, Frame } from '../compress-one.js';

export interface Request {
  readonly codec: Codec;
  readonly options: CompressorOptions;
  readonly source: Uint8Array;
}

export const handle: Handler<Request, Frame | undefined> = async ({ codec, options, source }) => {
  const [pieces] = await (await loadCompressor(codec, options)).compress([source]);
  const frame = pieces && concatBytes(pieces);
  return frame ? [[frame], [frame.buffer]] : [undefined, []];
};
