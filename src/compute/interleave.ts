// Copies rows in any order out of many chunks of one column. `gather` is for rows in stored order.
import { allocate, viewOf } from '../bytes.js';
import { emptyBitmap } from '../columns/bitmap.js';
import { copyBytes } from '../columns/byte-loops.js';
import { bytesOf, ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { runFinder, viewWords } from '../columns/locate.js';
import { addSpan } from '../columns/spans.js';
import { childRowsPerRow } from '../types/layout.js';
import { gather } from './gather.js';
import { interleaveByKernel, type Places } from './interleave-kernel.js';
import { tooLarge } from './overflow.js';
import { ViewData } from './view-data.js';

export type { Places };

/** The most bytes in one column of a batch of several rows. A column is copied without yielding to the event loop. */
export const MOST_COLUMN_BYTES = 2 ** 24;

/** Throws an `OverflowError` where the rows do not fit in one column. */
export type Interleaver = (places: Places) => ColumnData;

/** The chunks come from `gather`, and share a layout and their dictionaries. A call's cost follows its rows alone. */
export function interleaver(chunks: readonly ColumnData[]): Interleaver {
  const [{ type, layout, children, dictionary }] = chunks;
  const { family, width } = layout;
  if (children.length > 0 && childRowsPerRow(type, layout) !== 1) return (places) => gatherTwice(chunks, places);
  const validity = chunks.some((chunk) => chunk.validity) ? chunks.map((chunk) => chunk.validity) : undefined;
  const values = family === 'bits' || width > 0 ? valuesCopier(chunks) : undefined;
  const fillData = family === 'bytes' ? bytesFiller(chunks) : family === 'view' ? viewsFiller(chunks) : undefined;
  const ofChildren = children.map((_, child) => interleaver(chunks.map((chunk) => chunk.children[child])));
  return (places) => {
    const { length } = places.rows;
    if (length > 1 && length * width > MOST_COLUMN_BYTES)
      throw tooLarge(Math.floor(MOST_COLUMN_BYTES / width) / length);
    const out = new ColumnData(type, length, layout);
    out.checked = true;
    out.dictionary = dictionary;
    if (validity) out.validity = copyBits(validity, places);
    if (values) out.values = (width > 0 && interleaveByKernel(chunks, places)) || values(places);
    fillData?.(out, places);
    out.children = ofChildren.map((interleave) => interleave(places));
    return out;
  };
}

function valuesCopier(chunks: readonly ColumnData[]): (places: Places) => Uint8Array {
  const { family, width } = chunks[0].layout;
  if (width % 4 === 0 && family !== 'bits') {
    // Floats move as integers, which keeps the bits of a NaN.
    const words = chunks.map((chunk) => storedNumbers<Int32Array>(chunk, Int32Array));
    const copy = width === 4 ? copyWords : width === 8 ? copyWordPairs : copyWordRuns;
    return (places) => bytesOf(copy(words, places, width / 4));
  }
  if (width === 2) {
    const halves = chunks.map((chunk) => storedNumbers<Int16Array>(chunk, Int16Array));
    return (places) => bytesOf(copyHalves(halves, places));
  }
  const bytes = chunks.map((chunk) => chunk.values);
  return (places) => (family === 'bits' ? copyBits(bytes, places) : copyByteRuns(bytes, places, width));
}

// Each loop has a function to itself, so that it meets one class of array and stays compiled.

/** A chunk without a bitmap has all its bits set. */
function copyBits(sources: readonly (Uint8Array | undefined)[], { chunks, rows }: Places): Uint8Array {
  const bits = emptyBitmap(rows.length);
  for (let i = 0; i < rows.length; i++) {
    const source = sources[chunks[i]];
    bits[i >>> 3] |= (source === undefined ? 1 : (source[rows[i] >>> 3] >> (rows[i] & 7)) & 1) << (i & 7);
  }
  return bits;
}

function copyByteRuns(sources: readonly Uint8Array[], { chunks, rows }: Places, width: number): Uint8Array {
  const out = allocate(rows.length * width);
  if (width === 1) for (let i = 0; i < rows.length; i++) out[i] = sources[chunks[i]][rows[i]];
  else {
    for (let i = 0, to = 0; i < rows.length; i++) {
      const source = sources[chunks[i]];
      for (let from = rows[i] * width, end = from + width; from < end; ) out[to++] = source[from++];
    }
  }
  return out;
}

function copyHalves(sources: readonly Int16Array[], { chunks, rows }: Places): Int16Array {
  const out = new Int16Array(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = sources[chunks[i]][rows[i]];
  return out;
}

function copyWords(sources: readonly Int32Array[], { chunks, rows }: Places): Int32Array {
  const out = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = sources[chunks[i]][rows[i]];
  return out;
}

function copyWordPairs(sources: readonly Int32Array[], { chunks, rows }: Places): Int32Array {
  const out = new Int32Array(2 * rows.length);
  for (let i = 0; i < rows.length; i++) {
    const source = sources[chunks[i]];
    const from = 2 * rows[i];
    out[2 * i] = source[from];
    out[2 * i + 1] = source[from + 1];
  }
  return out;
}

function copyWordRuns(sources: readonly Int32Array[], { chunks, rows }: Places, count: number): Int32Array {
  const out = new Int32Array(allocate(4 * count * rows.length).buffer);
  for (let i = 0, to = 0; i < rows.length; i++) {
    const source = sources[chunks[i]];
    for (let from = rows[i] * count, end = from + count; from < end; ) out[to++] = source[from++];
  }
  return out;
}

type Filler = (out: ColumnData, places: Places) => void;

function bytesFiller(columns: readonly ColumnData[]): Filler {
  const offsetsOf = columns.map((column) => column.offsets);
  const dataOf = columns.map((column) => viewOf(column.data[0]));
  return (out, { chunks, rows }) => {
    const starts = new Float64Array(rows.length);
    let ends: ColumnData['offsets'] = new Int32Array(rows.length + 1);
    let total = 0;
    for (let i = 0; i < rows.length; i++) {
      const offsets = offsetsOf[chunks[i]];
      starts[i] = offsets[rows[i]];
      total += offsets[rows[i] + 1] - starts[i];
      if (total > MOST_COLUMN_BYTES && i > 0) throw tooLarge(i / rows.length);
      ends[i + 1] = total;
    }
    if (total >= 2 ** 31) ends = Float64Array.of(0, total);
    out.offsets = ends;
    out.data = [allocate(total)];
    const target = viewOf(out.data[0]);
    for (let i = 0; i < rows.length; i++) {
      copyBytes(dataOf[chunks[i]], starts[i], target, ends[i], ends[i + 1] - ends[i]);
    }
  };
}

function viewsFiller(columns: readonly ColumnData[]): Filler {
  const data = new ViewData(columns);
  return (out, { chunks }) => data.copyInto(out, chunks, MOST_COLUMN_BYTES);
}

/** For the layouts whose children do not line up with their rows: first chunk by chunk, and then into order. */
function gatherTwice(columns: readonly ColumnData[], { chunks, rows }: Places): ColumnData {
  const picks = new Map<number, { column: ColumnData; spans: number[]; count: number; next: number }>();
  let size = 0;
  for (let i = 0; i < rows.length; i++) {
    const pick = picks.get(chunks[i]) ?? { column: columns[chunks[i]], spans: [], count: 0, next: 0 };
    if (pick.count++ === 0) picks.set(chunks[i], pick);
    addSpan(pick.spans, rows[i], rows[i] + 1);
    size += sizeOfRows(pick.column, rows[i], rows[i] + 1);
    if (size > MOST_COLUMN_BYTES && i > 0) throw tooLarge(i / rows.length);
  }
  let start = 0;
  for (const pick of picks.values()) {
    pick.next = start;
    start += pick.count;
  }
  const spans: number[] = [];
  for (const chunk of chunks) {
    const row = (picks.get(chunk) as { next: number }).next++;
    addSpan(spans, row, row + 1);
  }
  const column = gather([...picks.values()]);
  return spans.length <= 2 ? column : gather([{ column, spans }]);
}

/** Where to end some rows from `start`, at `end` or before, so that each column can be copied without a pause. */
export function endOfStep(columns: readonly ColumnData[], start: number, end: number): number {
  let count = end - start;
  for (const column of columns) {
    while (count > 1 && sizeOfRows(column, start, start + count) > MOST_COLUMN_BYTES) count >>= 1;
  }
  return start + count;
}

/** About how many bytes a copy of these rows takes. */
export function sizeOfRows(column: ColumnData, start: number, end: number): number {
  const { type, layout, offsets, sizes, children } = column;
  const { family } = layout;
  let size = (end - start) * (layout.width + layout.offsetWidth + 1 / 8);
  if (start === end) return 0;
  if (family === 'bytes') return size + offsets[end] - offsets[start];
  if (family === 'list') return size + sizeOfRows(children[0], offsets[start], offsets[end]);
  if (family === 'runs') {
    const runOf = runFinder(column);
    return sizeOfRows(children[1], runOf(start), runOf(end - 1) + 1);
  }
  const scale = childRowsPerRow(type, layout);
  if (scale >= 0) for (const child of children) size += sizeOfRows(child, start * scale, end * scale);
  if (family === 'view') return size + sizeOfViewData(column, start, end);
  if (family !== 'listView' && family !== 'denseUnion') return size;
  for (let row = start; row < end; row++) {
    if (!hasValue(column, row)) continue;
    if (type.kind !== 'union') size += sizeOfRows(children[0], offsets[row], offsets[row] + sizes[row]);
    else size += sizeOfRows(children[type.typeIds.indexOf(column.values[row])], offsets[row], offsets[row] + 1);
  }
  return size;
}

/** Views that share bytes are copied with no more than their buffers hold. */
function sizeOfViewData(column: ColumnData, start: number, end: number): number {
  const words = viewWords(column);
  let size = 0;
  for (let row = start; row < end; row++) if (hasValue(column, row)) size += words[4 * row];
  if (end - start === 1) return size;
  const held = column.data.reduce((sum, bytes) => sum + bytes.length, 0);
  return Math.min(size, held);
}
