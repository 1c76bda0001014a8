// Strings are decoded a block at a time and cut apart, because a decoder call costs more than a short string does.
import { ArrowError } from '../errors.js';
import { kernelsFor } from '../kernels/table.js';
import type { Utf16 } from '../kernels/text.js';
import { platform } from '../platform.js';
import { type ColumnData, hasValue, type Offsets } from './data.js';
import { bytesReader } from './locate.js';
import { decodeUtf8, encodingOf } from './utf8.js';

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
    if (count > 0 && cutBlock(data[0], offsets.subarray(first, first + count + 1), out, at)) return first + count;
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
  if (count > 0 && cutBlock(bytes, offsets.subarray(0, count + 1), out, at)) return first + count;
  out[at] = hasValue(column, first) ? decodeOne(bytesOf(first)) : '';
  return first + 1;
}

/** False when the bytes are not whole strings of valid UTF-8. */
function cutBlock(data: Uint8Array, offsets: Offsets, out: unknown[], at: number): boolean {
  const count = offsets.length - 1;
  const bytes = data.subarray(offsets[0], offsets[count]);
  const encoding = encodingOf(bytes);
  if (encoding === 'ascii') {
    cutText(platform.text ? platform.text.fromAscii(bytes) : decodeUtf8(bytes), offsets, count, out, at);
    return true;
  }
  if (!encoding) return false;
  const kernels = offsets instanceof Int32Array ? kernelsFor(bytes.length) : undefined;
  const utf16 = kernels ? kernels.toUtf16(bytes, offsets as Int32Array) : toUtf16(bytes, offsets);
  if (!utf16) return false;
  const { units, cuts } = utf16;
  cutText(
    platform.text ? platform.text.fromUtf16(units.subarray(0, cuts[count])) : decodeUtf8(bytes),
    cuts,
    count,
    out,
    at,
  );
  return true;
}

function cutText(text: string, cuts: Offsets, count: number, out: unknown[], at: number): void {
  const base = cuts[0];
  for (let i = 0; i < count; i++) out[at + i] = text.slice(cuts[i] - base, cuts[i + 1] - base);
}

/** Transcodes a block of valid UTF-8, which the offsets span. Undefined when a string ends inside a character. */
export function toUtf16(bytes: Uint8Array, offsets: Offsets): Utf16 | undefined {
  const { units, cuts } = getScratch();
  for (let i = 1, at = 0, size = 0; i < offsets.length; i++) {
    const end = offsets[i] - offsets[0];
    while (at < end) {
      let code = bytes[at++];
      if (code >= 0xf0) {
        code = ((code & 7) << 18) | ((bytes[at++] & 63) << 12) | ((bytes[at++] & 63) << 6) | (bytes[at++] & 63);
        units[size++] = 0xd7c0 + (code >> 10);
        code = 0xdc00 | (code & 1023);
      } else if (code >= 0xe0) code = ((code & 15) << 12) | ((bytes[at++] & 63) << 6) | (bytes[at++] & 63);
      else if (code >= 0x80) code = ((code & 31) << 6) | (bytes[at++] & 63);
      units[size++] = code;
    }
    if (at > end) return undefined;
    cuts[i] = size;
  }
  return { units, cuts };
}
