import type { RecordBatch } from '../../batch/record-batch.js';
import type { Bytes } from '../stream.js';
import { kernelLines } from './kernel-lines.js';
import type { TextBuffer } from './text-buffer.js';
import { HEAVY, rangeFinder, recordScale } from './weight.js';
import type { RecordWriter } from './write-cells.js';

const LONGEST_WHOLE_LINE = 2 ** 18;
/** The kernels gain little on a short range. */
const FIRST_RANGE_ROWS = 1024;
const PAUSE: Bytes = /* @__PURE__ */ new Uint8Array(0);

/** One batch's chunks must be used up before the next's. */
export interface TextEncoding {
  write(batch: RecordBatch<unknown>): Iterable<Bytes>;
}

/** What is in `out` and then the lines, in chunks of whole lines. Only a very long line is cut, between characters. */
export function* lineChunks(
  batch: RecordBatch<unknown>,
  writer: RecordWriter,
  lineEnd: string,
  out: TextBuffer,
): Iterable<Bytes> {
  const count = batch.numRows;
  const findRange = rangeFinder(recordScale(batch.data(), batch.schema.fields), HEAVY, FIRST_RANGE_ROWS);
  const addLines = kernelLines(writer, lineEnd);
  let lightUntil = 0;
  /** About how many of the rows in hand fill a chunk. */
  let step = 0;
  for (let row = 0; row < count; ) {
    if (row >= lightUntil) {
      lightUntil = findRange(row, count);
      step = Math.ceil(((lightUntil - row) * out.chunkBytes) / HEAVY);
    }
    if (row < lightUntil) {
      const end = Math.min(row + step, lightUntil);
      row = addLines(row, end, out) ? end : fillChunk(writer, row, end, lineEnd, out);
    } else {
      let length = 0;
      for (const piece of writer.pieces(row++)) {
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
function fillChunk(writer: RecordWriter, start: number, end: number, lineEnd: string, out: TextBuffer): number {
  let row = start;
  for (; row < end && !out.isFull; row++) {
    writer.write(row, out);
    out.text(lineEnd);
  }
  return row;
}
