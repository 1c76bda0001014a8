// Batches over the buffers of an apache-arrow or flechette table. As for a file, the lengths of the buffers are checked
// here, and their contents when they are first used.
import { describe } from '../../arguments.js';
import { DataBatch } from '../../batch/record-batch.js';
import { getBit } from '../../columns/bitmap.js';
import { bytesOf, ColumnData, NO_BYTES } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import { mayShare } from '../../columns/sharing.js';
import { sliceData } from '../../columns/slice.js';
import { concatData, withDelta } from '../../compute/gather.js';
import { nullData } from '../../compute/null-data.js';
import { readOffsets } from '../../decode/columns.js';
import type { Settings } from '../../decode/options.js';
import { corrupt, errorAt, invalidArgument, quote } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { childFields, type DataType, type Field, type Metadata, type TypedArray } from '../../types/data-type.js';
import { type BufferShape, bytesNeeded, childRowsPerRow, layoutOf, VALIDITY } from '../../types/layout.js';
import { adoptSchema, type ForeignSchema } from './foreign-schema.js';

/** apache-arrow's `Data`, or flechette's `Batch`. Where two members have one meaning, apache-arrow's comes first. */
interface ForeignData {
  readonly length: number;
  /** The bit of row 0 in the bitmaps. apache-arrow cuts the other buffers when it slices. */
  readonly offset?: number;
  readonly nullCount: number;
  readonly nullBitmap?: Uint8Array;
  readonly validity?: Uint8Array;
  readonly values?: TypedArray;
  readonly typeIds?: TypedArray;
  readonly valueOffsets?: TypedArray;
  readonly offsets?: TypedArray;
  readonly sizes?: TypedArray;
  readonly variadicBuffers?: readonly Uint8Array[];
  readonly data?: readonly Uint8Array[];
  readonly children?: readonly ForeignData[];
  readonly dictionary?: ForeignColumn;
}

/** apache-arrow's `Vector`, or flechette's `Column`. */
interface ForeignColumn {
  readonly data: readonly ForeignData[];
}

/** apache-arrow's `RecordBatch` has `data`, its `Table` has `batches`, and flechette's `Table` has `children`. */
interface ForeignParts {
  readonly schema: ForeignSchema;
  readonly data?: ForeignData;
  readonly metadata?: Metadata;
  readonly batches?: readonly ForeignParts[];
  readonly children?: readonly ForeignColumn[];
}

interface AdoptedRows {
  readonly numRows: number;
  readonly columns: readonly ColumnData[];
  readonly metadata?: Metadata | undefined;
}

/** Takes in the tables and batches of one input. Those that share a dictionary go on sharing it. */
export class TableAdopter {
  readonly #settings: Settings;
  readonly #dictionaries = new WeakMap<ForeignColumn, Dictionary>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  /** There is at least one batch. */
  adopt(input: object): DataBatch[] {
    const table = input as ForeignParts;
    const { batches = table.data?.children && [table], children } = table;
    if (!Array.isArray(table.schema.fields) || !Array.isArray(batches ?? children))
      throw invalidArgument(`expected a batch of this library, apache-arrow or flechette, not ${describe(input)}`);
    const schema = adoptSchema(table.schema, this.#settings.limits);
    const { fields } = schema;
    const found =
      batches?.map((batch) => this.#batch(batch, fields)) ??
      alignChunks(fields.map((field, i) => children?.[i]?.data?.map((data) => this.#column(data, field)) ?? []));
    if (found.length === 0) found.push({ numRows: 0, columns: fields.map(({ type }) => nullData(type, 0)) });
    const origin = { modes: this.#settings.modes, place: 'the table', released: false };
    return found.map(
      (rows) => new DataBatch({ ...rows, schema, metadata: new Map(rows.metadata), origin, lease: undefined }),
    );
  }

  #batch({ data, metadata }: ForeignParts, fields: readonly Field[]): AdoptedRows {
    const numRows = rowCountOf(data);
    return { numRows, metadata, columns: fields.map((field, i) => this.#column(data?.children?.[i], field, numRows)) };
  }

  #column(data: ForeignData | undefined, { name, type }: Field, numRows?: number): ColumnData {
    try {
      const column = this.#data(data, type, numRows);
      if (!column.checked && mayShare(type)) column.mostShared = this.#settings.limits.unbackedRows;
      return column;
    } catch (error) {
      throw errorAt(`column ${quote(name)}`, error);
    }
  }

  /** `numRows` is how many of its rows its parent needs. */
  #data(data: ForeignData | undefined, type: DataType, numRows = rowCountOf(data)): ColumnData {
    if (numRows === 0 && type.kind !== 'dictionary') return nullData(type, 0);
    if (!data || !(data.length >= numRows)) throw corrupt(`it has ${data?.length ?? 0} rows, but needs ${numRows}`);
    const { buffers } = layoutOf(type);
    if (type.kind === 'null') checkLimit(this.#settings.limits, 'unbackedRows', numRows, 'the number of its rows');
    const bitmap = data.nullBitmap ?? data.validity;
    const hasNulls = buffers[0] === VALIDITY && !!bitmap?.length && data.nullCount !== 0;
    try {
      return this.#rows(data, type, numRows, hasNulls ? bitmap : undefined);
    } catch (error) {
      // apache-arrow pads a short column with nulls, and leaves its buffers as short as they were.
      const first = data.offset ?? 0;
      if (!hasNulls || 8 * bitmap.length < first + numRows) throw error;
      let backed = numRows;
      while (backed > 0 && !getBit(bitmap, first + backed - 1)) backed--;
      if (backed === numRows) throw error;
      return concatData([this.#data(data, type, backed), nullData(type, numRows - backed)]);
    }
  }

  #rows(data: ForeignData, type: DataType, numRows: number, bitmap: Uint8Array | undefined): ColumnData {
    const column = new ColumnData(type, numRows);
    const { layout } = column;
    const firstBit = data.offset ?? 0;
    column.bitOffset = firstBit % 8;
    for (const shape of layout.buffers) {
      const { role } = shape;
      const rowsOf = (array: TypedArray | undefined): Uint8Array =>
        bytesOfRows(array, shape, shape.bits === 1 ? firstBit : 0, numRows);
      if (role === 'validity') column.validity = bitmap && rowsOf(bitmap);
      else if (role === 'data') column.data = [anyBytes(data.values)];
      else if (role === 'values') column.values = rowsOf(type.kind === 'union' ? data.typeIds : data.values);
      else {
        const array = role === 'sizes' ? data.sizes : (data.valueOffsets ?? data.offsets);
        column[role] = readOffsets(rowsOf(array), layout.offsetWidth);
      }
    }
    if (layout.family === 'view') column.data = (data.variadicBuffers ?? data.data ?? []).map(anyBytes);
    if (type.kind === 'dictionary') column.dictionary = this.#dictionary(data.dictionary, type.valueType);
    const scale = childRowsPerRow(type, layout);
    column.children = childFields(type).map((child, i) =>
      this.#data(data.children?.[i], child.type, scale < 0 ? undefined : scale * numRows),
    );
    if (layout.family === 'runs' && column.children[1].length < column.children[0].length)
      throw corrupt('it has fewer values than runs');
    column.checked = this.#settings.skipValidation;
    column.mendText = this.#settings.mendText;
    return column;
  }

  #dictionary(values: ForeignColumn | undefined, type: DataType): Dictionary {
    let dictionary = values && this.#dictionaries.get(values);
    if (dictionary) return dictionary;
    for (const chunk of values?.data ?? []) dictionary = withDelta(dictionary, this.#data(chunk, type));
    dictionary ??= withDelta(undefined, nullData(type, 0));
    if (values) this.#dictionaries.set(values, dictionary);
    return dictionary;
  }
}

function rowCountOf(data: ForeignData | undefined): number {
  const length = data?.length as number;
  if (Number.isInteger(length) && length >= 0 && length < 2 ** 31) return length;
  throw corrupt(`its length is ${describe(length)}`);
}

const anyBytes = (array: TypedArray | undefined): Uint8Array => (ArrayBuffer.isView(array) ? bytesOf(array) : NO_BYTES);

/** They are copied only where they are not aligned, as apache-arrow 14 may leave 64-bit times. */
function bytesOfRows(array: TypedArray | undefined, shape: BufferShape, first: number, numRows: number): Uint8Array {
  if (numRows === 0) return NO_BYTES;
  const [all, needed] = [anyBytes(array), bytesNeeded(shape, first + numRows)];
  if (all.length < needed)
    throw corrupt(`its ${shape.role} buffer has ${all.length} bytes, but its rows need ${needed}`);
  const bytes = all.subarray(Math.floor((first * shape.bits) / 8), needed);
  return bytes.byteOffset % shape.alignment === 0 ? bytes : bytes.slice();
}

/** Batches from columns that are each in chunks of their own. A batch ends wherever a chunk does. */
function alignChunks(chunked: readonly (readonly ColumnData[])[]): AdoptedRows[] {
  const queues = chunked.map((chunks) => chunks.filter(({ length }) => length > 0).reverse());
  const batches: AdoptedRows[] = [];
  while (queues.some(({ length }) => length > 0)) {
    const numRows = queues.reduce((least, queue) => Math.min(least, queue.at(-1)?.length ?? 0), Infinity);
    if (numRows === 0) throw corrupt('its columns have different lengths');
    const columns = queues.map((queue) => {
      const chunk = queue.pop() as ColumnData;
      if (chunk.length > numRows) queue.push(sliceData(chunk, numRows, chunk.length));
      return sliceData(chunk, 0, numRows);
    });
    batches.push({ numRows, columns });
  }
  return batches;
}
