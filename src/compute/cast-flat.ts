// Casts of types that have no children.
import { bytesOf, type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { bytesReader, viewWords } from '../columns/locate.js';
import type { DataType } from '../types/data-type.js';
import { INLINE_VIEW_BYTES, layoutOf } from '../types/layout.js';
import { columnLike, newOffsets } from './builders.js';
import { castNumbers, changesNumbers } from './cast-numbers.js';
import { gather } from './gather.js';
import { OverflowError } from './overflow.js';

const MILLISECONDS_PER_DAY = 86_400_000n;

export function castFixed(column: ColumnData, type: DataType): ColumnData {
  if (changesNumbers(column.type, type)) return columnLike(column, type, { values: castNumbers(column, type) });
  const { width } = layoutOf(type);
  if (width === column.layout.width) return columnLike(column, type, { values: column.values });
  const values = type.kind === 'decimal' ? resizeDecimals(column, width) : castDates(column);
  return columnLike(column, type, { values });
}

function resizeDecimals(column: ColumnData, width: number): Uint8Array {
  const [from, to] = [column.layout.width / 4, width / 4];
  const kept = Math.min(from, to);
  const source = storedNumbers<Int32Array>(column, Int32Array);
  const words = new Int32Array(column.length * to);
  for (let row = 0; row < column.length; row++) {
    if (!hasValue(column, row)) continue;
    const sign = source[row * from + kept - 1] >> 31;
    for (let i = 0; i < to; i++) words[row * to + i] = i < kept ? source[row * from + i] : sign;
    for (let i = kept; i < from; i++) if (source[row * from + i] !== sign) throw lossy(`decimal${8 * width}`);
  }
  return bytesOf(words);
}

function castDates(column: ColumnData): Uint8Array {
  if (column.type.kind === 'date32') {
    return bytesOf(BigInt64Array.from(storedNumbers<Int32Array>(column), (day) => BigInt(day) * MILLISECONDS_PER_DAY));
  }
  const milliseconds = storedNumbers<BigInt64Array>(column);
  const days = new Int32Array(column.length);
  for (let row = 0; row < days.length; row++) {
    if (!hasValue(column, row)) continue;
    days[row] = Number(milliseconds[row] / MILLISECONDS_PER_DAY);
    if (BigInt(days[row]) * MILLISECONDS_PER_DAY !== milliseconds[row]) throw lossy('date32');
  }
  return bytesOf(days);
}

function lossy(type: string): OverflowError {
  return new OverflowError('values', `a value would change as a ${type}`);
}

/** To strings or binary with offsets. */
export function castToBytes(column: ColumnData, type: DataType): ColumnData {
  const { offsets, length } = column;
  const out = columnLike(column, type, {});
  if (column.layout.family === 'bytes' && !hasBytesUnderNulls(column)) {
    rebaseOffsets(column, out);
    out.data = [column.data[0].subarray(offsets[0], offsets[length])];
    return out;
  }
  const read = bytesReader(column);
  let size = 0;
  for (let row = 0; row < length; row++) if (hasValue(column, row)) size += read(row).length;
  out.offsets = newOffsets(out, length + 1, size);
  out.data = [new Uint8Array(size)];
  for (let row = 0, at = 0; row < length; out.offsets[++row] = at) {
    if (!hasValue(column, row)) continue;
    const value = read(row);
    out.data[0].set(value, at);
    at += value.length;
  }
  return out;
}

/** Such leftovers need not be UTF-8, and some readers check the whole buffer. */
function hasBytesUnderNulls(column: ColumnData): boolean {
  const { offsets, length, validity } = column;
  if (!validity) return false;
  for (let row = 0; row < length; row++) if (offsets[row + 1] > offsets[row] && !hasValue(column, row)) return true;
  return false;
}

/** Gives `out` the column's offsets, counted from 0. */
export function rebaseOffsets({ offsets, length }: ColumnData, out: ColumnData): void {
  const [first] = offsets;
  if (first === 0 && offsets instanceof Int32Array) {
    out.offsets = offsets;
    return;
  }
  out.offsets = newOffsets(out, length + 1, offsets[length] - first);
  for (let i = 0; i <= length; i++) out.offsets[i] = offsets[i] - first;
}

export function castToViews(column: ColumnData, type: DataType): ColumnData {
  if (column.layout.family === 'bytes') return viewsOfBytes(castToBytes(column, { kind: 'binary' }), type);
  const out = columnLike(column, type, { values: new Uint8Array(column.values), data: column.data });
  const words = viewWords(out);
  let used = 0;
  for (let row = 0; row < out.length; row++) {
    if (!hasValue(out, row)) words.fill(0, 4 * row, 4 * row + 4);
    else if (words[4 * row] > INLINE_VIEW_BYTES) used += words[4 * row];
  }
  // A slice still holds the bytes of all the other rows.
  const held = column.data.reduce((sum, bytes) => sum + bytes.length, 0);
  return used < held ? gather([{ column: out, spans: [0, out.length] }]) : out;
}

function viewsOfBytes(column: ColumnData, type: DataType): ColumnData {
  const { offsets, data, length } = column;
  const out = columnLike(column, type, { values: new Uint8Array(16 * length), data });
  const words = viewWords(out);
  for (let row = 0; row < length; row++) {
    const size = offsets[row + 1] - offsets[row];
    const inlined = size > INLINE_VIEW_BYTES ? 4 : size;
    words[4 * row] = size;
    for (let i = 0; i < inlined; i++) out.values[16 * row + 4 + i] = data[0][offsets[row] + i];
    if (size > INLINE_VIEW_BYTES) words[4 * row + 3] = offsets[row];
  }
  return castToViews(out, type);
}
