// What a worker thread does to decompress. Both buffers are transferred to it and back, not shared, because V8 copies to
// and from shared memory several times slower.
import type { JobHandler } from '../../runtime/node/worker-protocol.js';
import type { Codec } from '../codec.js';
import { decompressHere } from '../load.js';

export interface DecompressRequest {
  readonly codec: Codec;
  readonly verify: boolean;
  /** The parts' sources, one after another. */
  readonly sources: ArrayBuffer;
  readonly parts: readonly { readonly sourceLength: number; readonly start: number; readonly length: number }[];
  readonly target: ArrayBuffer;
}

export interface DecompressReply {
  readonly target: ArrayBuffer;
  /** Handed back, to be used again. */
  readonly sources?: ArrayBuffer;
}

export const handle: JobHandler<DecompressRequest, DecompressReply> = async ({
  codec,
  verify,
  sources,
  parts,
  target,
}) => {
  let at = 0;
  const unpacked = parts.map(({ sourceLength, start, length }) => {
    const source = new Uint8Array(sources, at, sourceLength);
    at += sourceLength;
    return { source, start, length };
  });
  await decompressHere(codec, unpacked, target, verify);
  return [{ sources, target }, [sources, target]];
};
