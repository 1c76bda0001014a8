import { copyBits, emptyBitmap } from '../../columns/bitmap.js';
import { bytesOf, type ColumnData, countNullBits, NO_BYTES, type Offsets } from '../../columns/data.js';
import { CastError } from '../../compute/cast-error.js';
import type { BufferRole } from '../../types/layout.js';

/** Converted columns laid out as the body of a message, with the numbers that its header states. */
export class Body {
  readonly numRows: number;
  /** The length and null count of each column, depth first. */
  readonly nodes: number[] = [];
  /** The offset and length of each buffer. */
  readonly buffers: number[] = [];
  readonly variadicCounts: number[] = [];
  readonly pieces: Uint8Array[] = [];
  byteLength = 0;

  constructor(numRows: number, columns: readonly ColumnData[]) {
    this.numRows = numRows;
    for (const column of columns) this.#addColumn(column);
  }

  #addColumn(column: ColumnData): void {
    const { family } = column.layout;
    const nulls = family === 'null' ? column.length : countNullBits(column);
    this.nodes.push(column.length, nulls);
    for (const { role } of column.layout.buffers)
      this.#addBuffer(role === 'validity' && !nulls ? NO_BYTES : bufferOf(column, role));
    if (family === 'view') {
      this.variadicCounts.push(column.data.length);
      for (const bytes of column.data) this.#addBuffer(bytes);
    }
    for (const child of column.children) this.#addColumn(child);
  }

  #addBuffer(bytes: Uint8Array): void {
    const padding = (8 - (bytes.length % 8)) % 8;
    this.buffers.push(this.byteLength, bytes.length);
    if (bytes.length > 0) this.pieces.push(bytes);
    if (padding > 0) this.pieces.push(new Uint8Array(padding));
    this.byteLength += bytes.length + padding;
  }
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
      throw new CastError(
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
