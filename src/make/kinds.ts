// The kinds of JavaScript values, and the Arrow type that each gets where none is named.
import { floatKey } from '../filter/keys.js';
import { type DataType, isFloat, isInteger, isText, valueType } from '../types/data-type.js';
import { layoutOf, MOST_DECIMAL_DIGITS } from '../types/layout.js';
import { Decimal } from '../values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import { Value } from '../values/value.js';

/** By name, since a minifier renames classes. */
const VALUE_CLASSES = { Decimal, Timestamp, Time, Duration, IntervalDayTime, IntervalMonthDayNano };

/** The `typeof` of a primitive; for an object its built-in or value class, or else `Object`. It holds across realms. */
export function kindOf(value: unknown): string {
  if (typeof value === 'number') return 'number';
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  if (typeof value !== 'object') return typeof value;
  if (value instanceof Date) return 'Date';
  if (Array.isArray(value)) return 'Array';
  if (value instanceof Value) {
    for (const name in VALUE_CLASSES) if (value instanceof VALUE_CLASSES[name as 'Time']) return name;
  }
  const tag = Object.prototype.toString.call(value);
  return tag === '[object Object]' ? 'Object' : tag.slice('[object '.length, -1);
}

/** The type of a typed array's elements. Undefined for any other value. */
export function elementType(value: unknown): DataType | undefined {
  const [, name] = (ArrayBuffer.isView(value) && /^(?:Big)?(\w+?)(?:Clamped)?Array$/.exec(kindOf(value))) || [];
  return name ? ({ kind: name.toLowerCase() } as DataType) : undefined;
}

/** The type of a value that has no values inside it. */
export function scalarType(value: unknown): DataType | undefined {
  const { unit, timezone } = value as Timestamp;
  switch (kindOf(value)) {
    case 'number':
      return { kind: 'float64' };
    case 'bigint':
      return { kind: 'int64' };
    case 'string':
      return { kind: 'utf8' };
    case 'boolean':
      return { kind: 'bool' };
    case 'Date':
      return { kind: 'timestamp', unit: 'ms', timezone: 'UTC' };
    case 'Uint8Array':
    case 'ArrayBuffer':
      return { kind: 'binary' };
    case 'Decimal': {
      const { scale } = value as Decimal;
      const bitWidth = scale > MOST_DECIMAL_DIGITS[128] ? 256 : 128;
      return { kind: 'decimal', bitWidth, precision: MOST_DECIMAL_DIGITS[bitWidth], scale };
    }
    case 'Timestamp':
      return { kind: 'timestamp', unit, timezone };
    case 'Time':
      return { kind: 'time', unit };
    case 'Duration':
      return { kind: 'duration', unit };
    case 'IntervalDayTime':
      return { kind: 'interval', unit: 'dayTime' };
    case 'IntervalMonthDayNano':
      return { kind: 'interval', unit: 'monthDayNano' };
    default:
      return undefined;
  }
}

/** Whether a cell of this type could have been read as this value. A union prefers such members. */
export function readsAs(outer: DataType, value: unknown): boolean {
  const [type, kind] = [valueType(outer), kindOf(value)];
  if (type.kind === 'union') return type.children.some((member) => readsAs(member.type, value));
  if (isFloat(type)) return kind === 'number' && Object.is(floatKey(value, type.kind), value);
  if (isInteger(type)) return layoutOf(type).width < 8 ? kind === 'number' && !Object.is(value, -0) : kind === 'bigint';
  if (isText(type)) return kind === 'string';
  if (/binary/i.test(type.kind)) return kind === 'Uint8Array';
  if (type.kind === 'date32' || type.kind === 'date64') return kind === 'Date';
  if (type.kind === 'struct') return kind === 'Object';
  if (type.kind === 'map') return kind === 'Array' || kind === 'Map';
  if ('child' in type) {
    return (
      Array.isArray(value) &&
      value.every((item) => item === null || item === undefined || readsAs(type.child.type, item))
    );
  }
  const own = scalarType(value);
  return own?.kind === type.kind && (['unit', 'scale', 'timezone'] as never[]).every((key) => own[key] === type[key]);
}
