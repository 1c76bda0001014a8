import type { RecordBatch } from '../../batch/record-batch.js';
import type { Bytes } from '../stream.js';
import type { Pieces } from './pieces.js';
import type { TextBuffer } from './text-buffer.js';
import { HEAVY, type Scale, stretchFinder } from './weight.js';

const LONGEST_WHOLE_LINE = 2 ** 18;
const PAUSE: Bytes = /* @__PURE__ */ new Uint8Array(0);

/** One batch's chunks must be used up before the next's. */
export interface TextEncoding {
  write(batch: RecordBatch<unknown>): Iterable<Bytes>;
}

/** The rows of a batch as text, without line ends. */
export interface Lines {
  readonly count: number;
  readonly scale: Scale;
  readonly writer: { write(row: number, out: TextBuffer): unknown };
  /** The same text, for a row that is too heavy to write at once. */
  readonly pieces: Pieces;
}

/** What is in `out` and then the lines, in chunks of whole lines. Only a very long line is cut, between characters. */
export function* lineChunks(
  { count, scale, writer, pieces }: Lines,
  lineEnd: string,
  out: TextBuffer,
): Iterable<Bytes> {
  const stretchEnd = stretchFinder(scale, HEAVY);
  let lightUntil = 0;
  for (let row = 0; row < count; ) {
    if (row >= lightUntil) lightUntil = stretchEnd(row, count);
    if (row < lightUntil) row = fillChunk(writer, row, lightUntil, lineEnd, out);
    else {
      let length = 0;
      for (const piece of pieces(row++)) {
        if (!piece) yield PAUSE;
        if (length > LONGEST_WHOLE_LINE && out.isFull) {
          yield out.take();
          yield PAUSE;
        }
        out.text(piece);
        length += piece.length;
      }
      out.text(lineEnd);
    }
    if (out.isFull) yield out.take();
  }
  if (out.length > 0) yield out.take();
}

/** Returns the first row that it has not written. */
function fillChunk(writer: Lines['writer'], start: number, end: number, lineEnd: string, out: TextBuffer): number {
  let row = start;
  for (; row < end && !out.isFull; row++) {
    writer.write(row, out);
    out.text(lineEnd);
  }
  return row;
}
