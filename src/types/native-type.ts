import { describe } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import { childFields, type DataType, type Field, type TimeUnit } from './data-type.js';

export const PLAIN_KINDS = {
  null: 'Null',
  bool: 'Boolean',
  int8: 'Int8',
  int16: 'Int16',
  int32: 'Int32',
  int64: 'Int64',
  int128: 'Int128',
  uint8: 'UInt8',
  uint16: 'UInt16',
  uint32: 'UInt32',
  uint64: 'UInt64',
  uint128: 'UInt128',
  float16: 'Float16',
  float32: 'Float32',
  float64: 'Float64',
  date32: 'Date',
  date64: 'Date',
  utf8: 'String',
  largeUtf8: 'String',
  utf8View: 'String',
  binary: 'Binary',
  largeBinary: 'Binary',
  binaryView: 'Binary',
} as const;

interface NativeField {
  readonly name: string;
  readonly type: NativeType;
  readonly nullable: boolean;
}

/** A logical type: what the values mean, whatever their layout. It is plain data. */
export type NativeType =
  | { kind: (typeof PLAIN_KINDS)[keyof typeof PLAIN_KINDS] }
  | { kind: 'Timestamp'; unit: TimeUnit; timezone: string | null }
  | { kind: 'Time' | 'Duration'; unit: TimeUnit }
  | { kind: 'Interval'; unit: 'yearMonth' | 'dayTime' | 'monthDayNano' }
  | { kind: 'FixedSizeBinary'; size: number }
  | { kind: 'Decimal'; precision: number; scale: number }
  | { kind: 'List' | 'Map'; child: NativeField }
  | { kind: 'FixedSizeList'; child: NativeField; size: number }
  | { kind: 'Struct'; children: readonly NativeField[] }
  | { kind: 'Union'; children: readonly NativeField[]; typeIds: readonly number[] };

function nativeField({ name, type, nullable }: Field): NativeField {
  return { name, type: nativeType(type), nullable };
}

/** The type without its physical choices: offset and decimal widths, views, dictionaries, runs and a union's mode. */
export function nativeType(type: DataType): NativeType {
  switch (type?.kind) {
    case 'dictionary':
      return nativeType(type.valueType);
    case 'runEndEncoded':
      return nativeType(type.values.type);
    case 'timestamp':
      return { kind: 'Timestamp', unit: type.unit, timezone: type.timezone || null };
    case 'time':
      return { kind: 'Time', unit: type.unit };
    case 'duration':
      return { kind: 'Duration', unit: type.unit };
    case 'interval':
      return { kind: 'Interval', unit: type.unit };
    case 'fixedSizeBinary':
      return { kind: 'FixedSizeBinary', size: type.size };
    case 'decimal':
      return { kind: 'Decimal', precision: type.precision, scale: type.scale };
    case 'list':
    case 'largeList':
    case 'listView':
    case 'largeListView':
      return { kind: 'List', child: nativeField(type.child) };
    case 'fixedSizeList':
      return { kind: 'FixedSizeList', child: nativeField(type.child), size: type.size };
    case 'struct':
      return { kind: 'Struct', children: type.children.map(nativeField) };
    case 'union':
      return { kind: 'Union', children: type.children.map(nativeField), typeIds: [...type.typeIds] };
    case 'map': {
      // Writers name these three fields as they please, so they get the names that the format suggests.
      const children = childFields(type.child.type).map((field, i) =>
        nativeField({ ...field, name: i ? 'value' : 'key' }),
      );
      return {
        kind: 'Map',
        child: { name: 'entries', type: { kind: 'Struct', children }, nullable: type.child.nullable },
      };
    }
    default:
      if (Object.hasOwn(PLAIN_KINDS, type?.kind)) return { kind: PLAIN_KINDS[type.kind] };
      throw invalidArgument(`expected a data type, such as a field's type, not ${describe(type)}`);
  }
}

/** Every property of a logical type or its fields, in the order that a key has them. */
const KEY_PROPERTIES = [
  'kind',
  'unit',
  'timezone',
  'size',
  'precision',
  'scale',
  'typeIds',
  'child',
  'children',
  'name',
  'nullable',
  'type',
];

/** A string that two logical types share exactly when they are equal, for use in a Map or Set. */
export function nativeTypeKey(type: NativeType): string {
  if (/^[A-Z]/.test(type?.kind)) return JSON.stringify(type, KEY_PROPERTIES);
  throw invalidArgument(`expected a logical type, which nativeType makes from a data type, not ${describe(type)}`);
}

export function nativeTypeEquals(a: NativeType, b: NativeType): boolean {
  return nativeTypeKey(a) === nativeTypeKey(b);
}

/** A total order, that of the keys: -1, 1, or 0 for equal types. */
export function compareNativeTypes(a: NativeType, b: NativeType): number {
  const [left, right] = [nativeTypeKey(a), nativeTypeKey(b)];
  return left < right ? -1 : left > right ? 1 : 0;
}
