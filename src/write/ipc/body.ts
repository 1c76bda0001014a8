import { viewOf } from '../../bytes.js';
import type { Codec } from '../../codecs/codec.js';
import type { Compressor } from '../../codecs/compress.js';
import { copyBits, emptyBitmap } from '../../columns/bitmap.js';
import { bytesOf, type ColumnData, countNullBits, NO_BYTES, type Offsets } from '../../columns/data.js';
import { OverflowError } from '../../compute/overflow.js';
import type { BufferRole } from '../../types/layout.js';
import type { Rows } from './partial-batch.js';

/** Columns in the order of a message, depth first. */
interface Flattened {
  readonly numRows: number;
  /** The length and null count of each column. */
  readonly nodes: readonly number[];
  /** The number of each column's first buffer, and then the number of buffers. */
  readonly firstBuffers: readonly number[];
  readonly variadicCounts: readonly number[];
  readonly contents: readonly Uint8Array[];
}

/** The body of a message, with the numbers that its header states. */
export interface EncodedBody extends Flattened {
  readonly codec: Codec | null;
  /** The offset and stored length of each buffer. */
  readonly buffers: readonly number[];
  readonly pieces: readonly Uint8Array[];
  readonly byteLength: number;
}

const PADDING = new Uint8Array(8);

export function plainBody(rows: Rows): EncodedBody {
  const flattened = flatten(rows);
  const stored = flattened.contents.map((bytes) => [bytes]);
  return layOut(flattened, null, stored);
}

/**
 * Each buffer that is not empty is its length and then a frame, even where that is longer than the buffer. The format
 * allows storing such a buffer raw, but polars and older pyarrow fail on that.
 */
export async function compressedBody(rows: Rows, { codec, compress }: Compressor): Promise<EncodedBody> {
  const flattened = flatten(rows);
  const frames = await compress(flattened.contents);
  const stored = flattened.contents.map(({ length }, i) => (length > 0 ? [lengthPrefix(length), ...frames[i]] : []));
  return layOut(flattened, codec, stored);
}

function lengthPrefix(length: number): Uint8Array {
  const prefix = new Uint8Array(8);
  viewOf(prefix).setBigInt64(0, BigInt(length), true);
  return prefix;
}

function flatten({ numRows, columns }: Rows): Flattened {
  const nodes: number[] = [];
  const firstBuffers: number[] = [];
  const variadicCounts: number[] = [];
  const contents: Uint8Array[] = [];
  const add = (column: ColumnData): void => {
    const { family, buffers } = column.layout;
    const nulls = family === 'null' ? column.length : countNullBits(column);
    nodes.push(column.length, nulls);
    firstBuffers.push(contents.length);
    for (const { role } of buffers) contents.push(role === 'validity' && !nulls ? NO_BYTES : bufferOf(column, role));
    if (family === 'view') {
      variadicCounts.push(column.data.length);
      for (const bytes of column.data) contents.push(bytes);
    }
    for (const child of column.children) add(child);
  };
  for (const column of columns) add(column);
  firstBuffers.push(contents.length);
  return { numRows, nodes, firstBuffers, variadicCounts, contents };
}

/** `stored` has the pieces of each buffer. */
function layOut(flattened: Flattened, codec: Codec | null, stored: readonly (readonly Uint8Array[])[]): EncodedBody {
  const buffers: number[] = [];
  const pieces: Uint8Array[] = [];
  let byteLength = 0;
  for (const parts of stored) {
    let length = 0;
    for (const part of parts) {
      if (part.length > 0) pieces.push(part);
      length += part.length;
    }
    const padding = (8 - (length % 8)) % 8;
    if (padding > 0) pieces.push(PADDING.subarray(0, padding));
    buffers.push(byteLength, length);
    byteLength += length + padding;
  }
  return { ...flattened, codec, buffers, pieces, byteLength };
}

function bufferOf(column: ColumnData, role: BufferRole): Uint8Array {
  switch (role) {
    case 'validity':
      return fromBitZero(column.validity as Uint8Array, column);
    case 'values':
      return column.layout.family === 'bits' ? fromBitZero(column.values, column) : column.values;
    case 'data':
      return column.data[0];
    default:
      return storedOffsets(column[role], column.layout.offsetWidth);
  }
}

function fromBitZero(bits: Uint8Array, { bitOffset, length }: ColumnData): Uint8Array {
  const copy = emptyBitmap(length);
  copyBits(bits, bitOffset, copy, 0, length);
  return copy;
}

function storedOffsets(offsets: Offsets, width: number): Uint8Array {
  if (width === 4) {
    // The parts of a dictionary each fit, but together they may not.
    if (offsets[offsets.length - 1] >= 2 ** 31) {
      throw new OverflowError(
        'offsets',
        'the values of a dictionary do not fit 32-bit offsets; give the encoder a schema with a wider type there',
      );
    }
    return bytesOf(offsets instanceof Int32Array ? offsets : new Int32Array(offsets));
  }
  const words = new Uint32Array(2 * offsets.length);
  for (let i = 0; i < offsets.length; i++) {
    words[2 * i] = offsets[i];
    words[2 * i + 1] = offsets[i] / 2 ** 32;
  }
  return bytesOf(words);
}
