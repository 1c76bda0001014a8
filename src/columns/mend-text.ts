// `invalidText: 'replace'`. It is loaded only for that option.
import { concatBytes, viewOf } from '../bytes.js';
import { ArrowError } from '../errors.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { type ColumnData, hasValue, NO_BYTES } from './data.js';
import { bytesReader } from './locate.js';
import { decodeUtf8, encodingOf } from './utf8.js';

/**
 * Gives a text column new buffers, with U+FFFD for each sequence that is not UTF-8. The old buffers are not written to.
 * Its offsets or views must have been checked.
 */
export function mendText(column: ColumnData): void {
  const read = bytesReader(column);
  const encoder = new TextEncoder();
  let size = 0;
  const mended = (row: number): Uint8Array | undefined => {
    if (!hasValue(column, row) || encodingOf(read(row))) return undefined;
    const bytes = encoder.encode(decodeUtf8(read(row)));
    size += bytes.length;
    if (size < 2 ** 31) return bytes;
    throw new ArrowError('LIMIT_EXCEEDED', 'its text is over 2 GiB once it is replaced; read it with batchSize');
  };
  if (column.layout.family === 'view') mendViews(column, mended);
  else {
    const cells = Array.from({ length: column.length }, (_, row) =>
      hasValue(column, row) ? (mended(row) ?? read(row)) : NO_BYTES,
    );
    const data = concatBytes(cells);
    const offsets = new (data.length < 2 ** 31 ? Int32Array : Float64Array)(cells.length + 1);
    for (const [row, { length }] of cells.entries()) offsets[row + 1] = offsets[row] + length;
    column.offsets = offsets;
    column.data = [data];
  }
}

/** The replaced values that do not fit in their views go in one more data buffer. */
function mendViews(column: ColumnData, mended: (row: number) => Uint8Array | undefined): void {
  const views = column.values.slice();
  const words = viewOf(views);
  const long: Uint8Array[] = [];
  for (let row = 0, at = 0; row < column.length; row++) {
    const bytes = mended(row);
    if (!bytes) continue;
    views.fill(0, 16 * row, 16 * row + 16).set(bytes.subarray(0, INLINE_VIEW_BYTES), 16 * row + 4);
    words.setInt32(16 * row, bytes.length, true);
    if (bytes.length <= INLINE_VIEW_BYTES) continue;
    words.setInt32(16 * row + 8, column.data.length, true);
    words.setInt32(16 * row + 12, at, true);
    long.push(bytes);
    at += bytes.length;
  }
  column.values = views;
  column.data = [...column.data, concatBytes(long)];
}
