import type { DataType, TypedArray } from './data-type.js';

export interface TypedArrayClass {
  new (length: number): TypedArray;
  new (buffer: ArrayBufferLike, byteOffset: number, length: number): TypedArray;
  readonly BYTES_PER_ELEMENT: number;
}

/**
 * The buffers of each family of types, in stored order. `view` is followed by as many data buffers as its batch says.
 * V4 metadata also gives a validity buffer to unions and run-end columns.
 */
const BUFFERS = {
  null: [],
  bits: ['validity', 'values'],
  fixed: ['validity', 'values'],
  dictionary: ['validity', 'values'],
  bytes: ['validity', 'offsets', 'data'],
  view: ['validity', 'values'],
  list: ['validity', 'offsets'],
  listView: ['validity', 'offsets', 'sizes'],
  fixedList: ['validity'],
  struct: ['validity'],
  sparseUnion: ['values'],
  denseUnion: ['values', 'offsets'],
  runs: [],
} as const;

export type Family = keyof typeof BUFFERS;
export type BufferRole = (typeof BUFFERS)[Family][number];

/** One buffer of a layout. */
export interface BufferShape {
  readonly role: BufferRole;
  /** What a row takes. For `data` only the offsets can tell, so it is 0. */
  readonly bits: number;
  /** The entries after the last row's. */
  readonly extra: 0 | 1;
  /** The widths of the numbers inside one entry, which is what byte swapping turns round. */
  readonly words: readonly number[];
  readonly alignment: number;
}

export interface Layout {
  readonly family: Family;
  readonly buffers: readonly BufferShape[];
  /** Bytes a row in the `values` buffer: numbers, dictionary indices, views or union type ids. */
  readonly width: number;
  /** Bytes an entry in the `offsets` and `sizes` buffers. */
  readonly offsetWidth: number;
  /** The array that holds one stored number a row, where there is one. */
  readonly array: TypedArrayClass | undefined;
}

export const VALIDITY: BufferShape = { role: 'validity', bits: 1, extra: 0, words: [], alignment: 1 };

type Parts = Partial<Pick<Layout, 'width' | 'offsetWidth' | 'array'> & Pick<BufferShape, 'words'>>;

function layout(family: Family, { width = 0, offsetWidth = 0, words = [], array }: Parts = {}): Layout {
  const buffers = BUFFERS[family].map((role): BufferShape => {
    if (role === 'validity') return VALIDITY;
    if (role === 'data') return { ...VALIDITY, role, bits: 0 };
    if (role === 'values')
      return {
        role,
        bits: family === 'bits' ? 1 : 8 * width,
        extra: 0,
        words,
        alignment: Math.min(8, words.at(-1) ?? 1),
      };
    const extra = family === 'bytes' || family === 'list' ? 1 : 0;
    return { role, bits: 8 * offsetWidth, extra, words: [offsetWidth], alignment: offsetWidth };
  });
  return { family, buffers, width, offsetWidth, array };
}

function numbers(array: TypedArrayClass, family: Family = 'fixed'): Layout {
  return layout(family, { width: array.BYTES_PER_ELEMENT, words: [array.BYTES_PER_ELEMENT], array });
}

function record(...words: number[]): Layout {
  return layout('fixed', { width: words.reduce((sum, word) => sum + word), words });
}

/** Keyed by kind, or by the parameter that decides where a kind has several layouts. */
const LAYOUTS: Readonly<Record<string, Layout>> = {
  null: layout('null'),
  bool: layout('bits'),
  int8: numbers(Int8Array),
  int16: numbers(Int16Array),
  int32: numbers(Int32Array),
  int64: numbers(BigInt64Array),
  uint8: numbers(Uint8Array),
  uint16: numbers(Uint16Array),
  uint32: numbers(Uint32Array),
  uint64: numbers(BigUint64Array),
  int128: record(16),
  uint128: record(16),
  float16: numbers(Uint16Array),
  float32: numbers(Float32Array),
  float64: numbers(Float64Array),
  date32: numbers(Int32Array),
  date64: numbers(BigInt64Array),
  timestamp: numbers(BigInt64Array),
  duration: numbers(BigInt64Array),
  yearMonth: numbers(Int32Array),
  dayTime: record(4, 4),
  monthDayNano: record(4, 4, 8),
  32: record(4),
  64: record(8),
  128: record(16),
  256: record(32),
  utf8: layout('bytes', { offsetWidth: 4 }),
  binary: layout('bytes', { offsetWidth: 4 }),
  largeUtf8: layout('bytes', { offsetWidth: 8 }),
  largeBinary: layout('bytes', { offsetWidth: 8 }),
  utf8View: layout('view', { width: 16, words: [4] }),
  binaryView: layout('view', { width: 16, words: [4] }),
  list: layout('list', { offsetWidth: 4 }),
  map: layout('list', { offsetWidth: 4 }),
  largeList: layout('list', { offsetWidth: 8 }),
  listView: layout('listView', { offsetWidth: 4 }),
  largeListView: layout('listView', { offsetWidth: 8 }),
  fixedSizeList: layout('fixedList'),
  struct: layout('struct'),
  sparse: layout('sparseUnion', { width: 1 }),
  dense: layout('denseUnion', { width: 1, offsetWidth: 4 }),
  runEndEncoded: layout('runs'),
};

export function layoutOf(type: DataType): Layout {
  switch (type.kind) {
    case 'fixedSizeBinary':
      return layout('fixed', { width: type.size });
    case 'decimal':
      return LAYOUTS[type.bitWidth];
    case 'time':
      return type.unit === 's' || type.unit === 'ms' ? LAYOUTS.int32 : LAYOUTS.int64;
    case 'interval':
      return LAYOUTS[type.unit];
    case 'union':
      return LAYOUTS[type.mode];
    case 'dictionary':
      return numbers(layoutOf(type.indexType).array as TypedArrayClass, 'dictionary');
    default:
      return LAYOUTS[type.kind];
  }
}

/** By a decimal's width in bits. */
export const MOST_DECIMAL_DIGITS: Readonly<Record<number, number>> = { 32: 9, 64: 18, 128: 38, 256: 76 };

/** A view holds a value of up to this many bytes itself, and points into a data buffer for a longer one. */
export const INLINE_VIEW_BYTES = 12;

/** A column without rows needs no bytes, not even a first offset. */
export function bytesNeeded({ bits, extra }: BufferShape, rows: number): number {
  return rows && Math.ceil(((rows + extra) * bits) / 8);
}

/** How many rows of each child belong to one row, or -1 where that depends on the data. */
export function childRowsPerRow(type: DataType, { family }: Layout): number {
  if (type.kind === 'fixedSizeList') return type.size;
  return family === 'struct' || family === 'sparseUnion' ? 1 : -1;
}
