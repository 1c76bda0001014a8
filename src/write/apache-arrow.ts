// Builds the classes of the caller's own apache-arrow over our buffers. That library tests its objects with
// `instanceof`, so none of it is imported here.
import type { RecordBatch } from '../batch/record-batch.js';
import { type ColumnData, countNullBits, NO_BYTES, type Offsets, storedNumbers } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { cast, convert } from '../compute/cast.js';
import { commonField } from '../compute/common-layout.js';
import { nullData } from '../compute/null-data.js';
import { ArrowError, errorAt, invalidArgument, quote } from '../errors.js';
import { INTERVAL_UNITS, TIME_UNITS } from '../messages/type.js';
import { childFields, type DataType, type Field, type Schema, uniqueNames, valueType } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { layoutOf, type TypedArrayClass } from '../types/layout.js';
import { mapType } from '../types/map-type.js';
import { compatType } from './ipc/output-schema.js';

/** What is used of the objects that apache-arrow's classes make. Each has only some of it. */
interface ApacheObject {
  readonly type: ApacheObject;
  readonly children: readonly ApacheObject[];
  readonly dictionary: ApacheObject;
  readonly ArrayType: TypedArrayClass;
  memoize(): ApacheObject;
}

type ApacheModule = Readonly<Record<string, new (...args: unknown[]) => ApacheObject>>;

export function checkModule(arrow: unknown): ApacheModule {
  if (['Table', 'RecordBatch', 'Data', 'Duration'].every((name) => typeof Object(arrow)[name] === 'function'))
    return arrow as ApacheModule;
  throw invalidArgument("toApacheArrow needs all of apache-arrow 14 or later: import * as arrow from 'apache-arrow'");
}

/** `schema` is that of the scan. Its batches have its logical types, but those of several files may differ in layout. */
export function tableOf(batches: readonly RecordBatch<unknown>[], schema: Schema, arrow: ApacheModule): unknown {
  const builder = new ApacheBuilder(arrow);
  const [first = schema, ...others] = new Set(batches.map((batch) => batch.schema));
  // apache-arrow merges columns that have one name.
  const names = uniqueNames(first.fields);
  const fields = first.fields.map((own, i): Field => {
    const field = others.reduce((common, other) => commonField(common, other.fields[i]), own);
    const type = inColumn(names[i], () => mapType(field.type, (inner) => supportedType(inner, arrow)));
    return { ...field, name: names[i], type };
  });
  const theirFields = fields.map((field) => builder.field(field));
  const theirSchema = new arrow.Schema(theirFields, new Map(schema.metadata));
  const texts = fields.map(({ type }) => formatType(type));

  function batchOf(numRows: number, columns: readonly ColumnData[], metadata?: ReadonlyMap<string, string>): unknown {
    const children = columns.map((column, i) =>
      inColumn(names[i], () =>
        builder.data(
          formatType(column.type) === texts[i] ? column : convert(column, fields[i].type),
          theirFields[i].type,
        ),
      ),
    );
    const data = new arrow.Data(new arrow.Struct(theirFields), 0, numRows, 0, [], children);
    // Older versions have no metadata on a batch, and refuse a third argument.
    const more = 'metadata' in arrow.RecordBatch.prototype ? [new Map(metadata)] : [];
    return new arrow.RecordBatch(theirSchema, data, ...more);
  }

  const theirs = batches.map((batch) => batchOf(batch.numRows, batch.data(), batch.metadata));
  const noRows = (): ColumnData[] => fields.map(({ type }) => nullData(type, 0));
  return new arrow.Table(theirSchema, theirs.length > 0 ? theirs : [batchOf(0, noRows())]);
}

function inColumn<T>(name: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw errorAt(`column ${quote(name)}`, error);
  }
}

/** The class of a type that has no parameters, or only a child: `largeUtf8` is `LargeUtf8`. */
const classNameOf = ({ kind }: DataType): string => kind[0].toUpperCase() + kind.slice(1);

/** The type itself, or the nearest that this version of apache-arrow can read. */
function supportedType(type: DataType, arrow: ApacheModule): DataType {
  if (type.kind === 'interval' && type.unit === 'monthDayNano' && !arrow.IntervalMonthDayNano) {
    throw new ArrowError(
      'UNSUPPORTED',
      `this apache-arrow has no ${formatType(type)}; upgrade it, or leave the column out`,
    );
  }
  // It reads a decimal in 64-bit words, and cannot look a value up by a bigint.
  if (type.kind === 'decimal') return type.bitWidth < 64 ? compatType(type) : type;
  if (type.kind === 'dictionary') {
    const indexType: DataType = layoutOf(type).width < 8 ? type.indexType : { kind: 'int32' };
    return { ...type, indexType, valueType: valueType(type.valueType) };
  }
  const mayBeShared = type.kind !== 'runEndEncoded' && layoutOf(type).family !== 'listView';
  return mayBeShared && arrow[classNameOf(type)] ? type : compatType(type);
}

class ApacheBuilder {
  readonly #arrow: ApacheModule;
  /** For each dictionary type, the vectors of its dictionaries and the data of their chunks, which batches share. */
  readonly #shared = new Map<ApacheObject, Map<Dictionary | ColumnData, ApacheObject>>();
  #nextId = 0;

  constructor(arrow: ApacheModule) {
    this.#arrow = arrow;
  }

  field({ name, type, nullable, metadata }: Field): ApacheObject {
    return new this.#arrow.Field(name, this.#type(type), nullable, new Map(metadata));
  }

  data(given: ColumnData, type: ApacheObject): ApacheObject {
    // Only old metadata gives a union nulls of its own.
    const column = given.type.kind === 'union' && given.validity ? cast(given, given.type) : given;
    const { layout, length, offsets, data, dictionary } = column;
    const { family } = layout;
    const nullCount = family === 'null' ? length : countNullBits(column);
    const bitmap = nullCount > 0 ? column.validity : undefined;
    const isUnion = column.type.kind === 'union';
    const hasValues = !isUnion && layout.buffers.some(({ role }) => role === 'values');
    const buffers = [
      layout.offsetWidth ? storedOffsets(offsets, layout.offsetWidth) : undefined,
      hasValues ? storedNumbers(column, dictionary ? layout.array : type.ArrayType) : data[0],
      isUnion || family === 'null' ? undefined : (bitmap ?? NO_BYTES),
      isUnion ? storedNumbers(column, Int8Array) : undefined,
    ];
    // As in its own slices, the offset counts only in the bitmaps.
    const offset = bitmap || family === 'bits' ? column.bitOffset : 0;
    const children = column.children.map((child, i) => this.data(child, type.children[i].type));
    const values = dictionary && this.#vector(dictionary, type.dictionary);
    const variadic = family === 'view' ? [...data] : [];
    return new this.#arrow.Data(type, offset, length, nullCount, buffers, children, values, variadic);
  }

  #vector(dictionary: Dictionary, type: ApacheObject): ApacheObject {
    const made = this.#shared.get(type) ?? new Map<Dictionary | ColumnData, ApacheObject>();
    this.#shared.set(type, made);
    const once = (key: Dictionary | ColumnData, make: () => ApacheObject): ApacheObject =>
      made.get(key) ?? (made.set(key, make()).get(key) as ApacheObject);
    return once(dictionary, () => {
      const chunks = dictionary.chunks.map((chunk) => once(chunk, () => this.data(chunk, type)));
      return new this.#arrow.Vector(chunks).memoize();
    });
  }

  #type(type: DataType): ApacheObject {
    const arrow = this.#arrow;
    const children = childFields(type).map((child) => this.field(child));
    switch (type.kind) {
      case 'decimal':
        return new arrow.Decimal(type.scale, type.precision, type.bitWidth);
      case 'date32':
        return new arrow.DateDay();
      case 'date64':
        return new arrow.DateMillisecond();
      case 'time':
        return new arrow.Time(TIME_UNITS.indexOf(type.unit), 8 * layoutOf(type).width);
      case 'timestamp':
        return new arrow.Timestamp(TIME_UNITS.indexOf(type.unit), type.timezone);
      case 'duration':
        return new arrow.Duration(TIME_UNITS.indexOf(type.unit));
      case 'interval':
        return new arrow.Interval(INTERVAL_UNITS.indexOf(type.unit));
      case 'fixedSizeBinary':
        return new arrow.FixedSizeBinary(type.size);
      case 'fixedSizeList':
        return new arrow.FixedSizeList(type.size, children[0]);
      case 'struct':
        return new arrow.Struct(children);
      case 'map':
        return new arrow.Map_(children[0], type.keysSorted);
      case 'union':
        return new arrow.Union(Number(type.mode === 'dense'), type.typeIds, children);
      case 'dictionary':
        return new arrow.Dictionary(
          this.#type(type.valueType),
          this.#type(type.indexType),
          this.#nextId++,
          type.ordered,
        );
      default:
        return new arrow[classNameOf(type)](...children);
    }
  }
}

/** We hold 64-bit offsets as plain numbers. */
function storedOffsets(offsets: Offsets, width: number): Int32Array | BigInt64Array {
  if (width === 4) return offsets instanceof Int32Array ? offsets : Int32Array.from(offsets);
  const words = new Uint32Array(2 * offsets.length);
  for (let i = 0; i < offsets.length; i++) {
    words[2 * i] = offsets[i];
    words[2 * i + 1] = offsets[i] / 2 ** 32;
  }
  return new BigInt64Array(words.buffer);
}
