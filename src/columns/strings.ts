// Strings are decoded a block at a time and cut apart, because a decoder call costs more than a short string does.
import { ArrowError } from '../errors.js';
import { platform } from '../platform.js';
import { type ColumnData, hasValue, type Offsets } from './data.js';
import { bytesReader } from './locate.js';
import { decodeUtf8, encodingOf, isContinuation } from './utf8.js';

// A substring keeps its block alive, so blocks are small.
const BLOCK_ROWS = 512;
const BLOCK_BYTES = 2 ** 14;

let scratch: { bytes: Uint8Array; offsets: Int32Array; units: Uint16Array; cuts: Int32Array } | undefined;

function getScratch(): NonNullable<typeof scratch> {
  scratch ??= {
    bytes: new Uint8Array(BLOCK_BYTES),
    offsets: new Int32Array(BLOCK_ROWS + 1),
    units: new Uint16Array(BLOCK_BYTES),
    cuts: new Int32Array(BLOCK_ROWS + 1),
  };
  return scratch;
}

/** Reads rows that have a value: one by one at random, and in blocks while they are read in order. */
export function stringReader(column: ColumnData): (row: number) => string {
  const bytesOf = bytesReader(column);
  const block: string[] = [];
  let start = 0;
  let end = 0;
  return (row) => {
    if (row >= start && row < end) return block[row - start];
    const inOrder = end > 0 && row >= end && row < end + 16;
    start = row;
    end = row + 1;
    if (inOrder) end = decodeBlock(column, row, block, 0);
    else block[0] = decodeOne(bytesOf(row));
    return block[0];
  };
}

export function readStrings(column: ColumnData): (string | null)[] {
  const { length } = column;
  const strings = new Array<string | null>(length);
  for (let row = 0; row < length; ) row = decodeBlock(column, row, strings, row);
  if (column.validity) for (let row = 0; row < length; row++) if (!hasValue(column, row)) strings[row] = null;
  return strings;
}

function decodeOne(bytes: Uint8Array): string {
  try {
    return decodeUtf8(bytes);
  } catch (cause) {
    throw new ArrowError('OUT_OF_RANGE', `a text of ${bytes.length} bytes is too long for a string`, { cause });
  }
}

/** Puts the strings of some rows from `first` on into `out` at `at`, and returns the row after the last. */
function decodeBlock(column: ColumnData, first: number, out: unknown[], at: number): number {
  const most = Math.min(BLOCK_ROWS, column.length - first);
  if (column.layout.family === 'bytes') {
    const { offsets, data } = column;
    let count = most;
    while (count > 0 && offsets[first + count] - offsets[first] > BLOCK_BYTES) count >>= 1;
    if (count > 0 && cutBlock(data[0], offsets, first, count, out, at)) return first + count;
  }
  // Views, and text with invalid leftovers under its nulls, are packed first.
  const { bytes, offsets } = getScratch();
  const bytesOf = bytesReader(column);
  let count = 0;
  for (let size = 0; count < most; offsets[++count] = size) {
    if (!hasValue(column, first + count)) continue;
    const value = bytesOf(first + count);
    if (size + value.length > BLOCK_BYTES) break;
    bytes.set(value, size);
    size += value.length;
  }
  if (count > 0 && cutBlock(bytes, offsets, 0, count, out, at)) return first + count;
  out[at] = hasValue(column, first) ? decodeOne(bytesOf(first)) : '';
  return first + 1;
}

/** False when the bytes are not whole strings of valid UTF-8. */
function cutBlock(
  data: Uint8Array,
  offsets: Offsets,
  first: number,
  count: number,
  out: unknown[],
  at: number,
): boolean {
  const base = offsets[first];
  const bytes = data.subarray(base, offsets[first + count]);
  const encoding = encodingOf(bytes);
  if (encoding === 'ascii') {
    const text = platform.text ? platform.text.fromAscii(bytes) : decodeUtf8(bytes);
    for (let i = 0; i < count; i++) out[at + i] = text.slice(offsets[first + i] - base, offsets[first + i + 1] - base);
    return true;
  }
  const { units, cuts } = getScratch();
  if (!encoding || !toUtf16(data, offsets, first, count, units, cuts)) return false;
  const text = platform.text ? platform.text.fromUtf16(units.subarray(0, cuts[count])) : decodeUtf8(bytes);
  for (let i = 0; i < count; i++) out[at + i] = text.slice(cuts[i], cuts[i + 1]);
  return true;
}

/** Transcodes valid UTF-8, and notes in `cuts` where each string ends. False when one ends inside a character. */
function toUtf16(
  data: Uint8Array,
  offsets: Offsets,
  first: number,
  count: number,
  units: Uint16Array,
  cuts: Int32Array,
): boolean {
  let size = 0;
  for (let i = 0; i < count; i++) {
    let at = offsets[first + i];
    const end = offsets[first + i + 1];
    if (at < end && isContinuation(data[at])) return false;
    while (at < end) {
      let code = data[at++];
      if (code >= 0xf0) {
        code = ((code & 7) << 18) | ((data[at++] & 63) << 12) | ((data[at++] & 63) << 6) | (data[at++] & 63);
        units[size++] = 0xd7c0 + (code >> 10);
        code = 0xdc00 | (code & 1023);
      } else if (code >= 0xe0) code = ((code & 15) << 12) | ((data[at++] & 63) << 6) | (data[at++] & 63);
      else if (code >= 0x80) code = ((code & 31) << 6) | (data[at++] & 63);
      units[size++] = code;
    }
    cuts[i + 1] = size;
  }
  return true;
}
