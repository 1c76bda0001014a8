import { ArrowError } from '../../errors.js';

export interface ChunkReader {
  next(): Promise<Uint8Array | undefined>;
}

/** Undoes a Content-Encoding that a server applied though it was asked not to. */
export async function decodedBody(body: ChunkReader, encoding: string): Promise<ChunkReader> {
  const [{ default: zlib }, { pipeline }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  const decoders: Record<string, typeof zlib.createUnzip | undefined> = {
    gzip: zlib.createUnzip,
    deflate: zlib.createUnzip,
    br: zlib.createBrotliDecompress,
    zstd: Reflect.get(zlib, 'createZstdDecompress'),
  };
  const decoder = decoders[encoding]?.({ chunkSize: 65_536 });
  if (!decoder) {
    throw new ArrowError('UNSUPPORTED', `it is sent with Content-Encoding: ${encoding}, which needs a newer Node`);
  }
  async function* encoded(): AsyncIterable<Uint8Array> {
    for (let chunk = await body.next(); chunk; chunk = await body.next()) yield chunk;
  }
  // A failure reaches the reader through the decoder's iterator.
  const chunks = pipeline(encoded, decoder, () => {})[Symbol.asyncIterator]();
  return { next: async () => (await chunks.next()).value };
}
