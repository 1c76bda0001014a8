// The writer yields pieces that may be views of a batch's memory. What leaves the encoder is a copy.

import { concatBytes } from '../../bytes.js';
import { ArrowError } from '../../errors.js';
import type { Bytes } from '../stream.js';

const CHUNK_BYTES = 2 ** 20;

export function joinPieces(pieces: readonly Uint8Array[]): Bytes {
  try {
    return concatBytes(pieces);
  } catch (cause) {
    throw new ArrowError('OUT_OF_RANGE', 'the output does not fit one array; use ArrowEncoderStream', { cause });
  }
}

/** Joins small pieces and cuts large ones. */
export async function* boundedChunks(output: AsyncIterable<readonly Uint8Array[]>): AsyncIterable<Bytes> {
  let held: Uint8Array[] = [];
  let room = CHUNK_BYTES;
  for await (const pieces of output) {
    for (let piece of pieces) {
      while (piece.length >= room) {
        yield joinPieces([...held, piece.subarray(0, room)]);
        piece = piece.subarray(room);
        held = [];
        room = CHUNK_BYTES;
      }
      held.push(piece);
      room -= piece.length;
    }
  }
  if (room < CHUNK_BYTES) yield joinPieces(held);
}
