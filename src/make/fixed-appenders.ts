// Appenders for the types whose cells have one width. What a filter takes as an operand, they take as a value.
import { asBytes } from '../bytes.js';
import { setBit } from '../columns/bitmap.js';
import { bytesOf } from '../columns/data.js';
import { newColumn } from '../compute/builders.js';
import { countRange } from '../compute/cast-numbers.js';
import { decimalKey, divide, domainOf, floatKey, isBool8, littleEndian, uuidKey } from '../filter/keys.js';
import type { Point } from '../filter/predicate.js';
import { type DataType, extensionName, type Field, type FloatKind, isFloat, isInteger } from '../types/data-type.js';
import { layoutOf } from '../types/layout.js';
import { NANOSECONDS_PER_DAY, parseTimestamp } from '../values/iso.js';
import { numberToHalf } from '../values/to-float16.js';
import { FRACTION_DIGITS, PER_SECOND } from '../values/units.js';
import { type Appender, doesNotFit, GrowingBytes, Misfit, wrongKind } from './appender.js';
import { elementType, kindOf } from './kinds.js';

type Put = Appender['put'];

const MILLISECONDS_PER_DAY = 86_400_000;

export function fixedAppender(field: Field): Appender {
  const { type } = field;
  const values = new GrowingBytes();
  const bits = type.kind === 'bool' ? 1 : 8 * layoutOf(type).width;
  return {
    put: putterOf(field, values),
    putArray(array, row) {
      if (elementType(array)?.kind !== type.kind) return false;
      values.reserve((row * bits) / 8 + array.byteLength);
      values.bytes.set(bytesOf(array), (row * bits) / 8);
      return true;
    },
    pad() {},
    finish: (length, validity) =>
      newColumn(type, length, { validity, values: values.take(Math.ceil((length * bits) / 8)) }),
  };
}

function putterOf(field: Field, values: GrowingBytes): Put {
  const { type } = field;
  if (type.kind === 'bool') {
    return (value, row) => {
      values.reserve((row >>> 3) + 1);
      if (asBoolean(value, type)) setBit(values.bytes, row);
    };
  }
  if (isBool8(field)) return (value, row) => values.reserve(row + 1).setInt8(row, +asBoolean(value, type));
  if (isFloat(type)) return floatPutter(type, values);
  const isRecord = type.kind === 'fixedSizeBinary' || (type.kind === 'interval' && type.unit !== 'yearMonth');
  return isRecord ? recordPutter(field, values) : countPutter(field, values);
}

function asBoolean(value: unknown, type: DataType): boolean {
  if (typeof value === 'boolean') return value;
  if (typeof value === 'string' && /^(true|false)$/i.test(value)) return /^t/i.test(value);
  throw wrongKind(value, type, 'true or false');
}

const DECIMAL_TEXT = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NOT_FINITE_TEXT = /^[+-]?(inf|infinity|nan)$/i;

function floatPutter(type: DataType & { kind: FloatKind }, values: GrowingBytes): Put {
  const rounded = (value: unknown): number => {
    const isText = typeof value === 'string';
    if (isText && NOT_FINITE_TEXT.test(value)) return Number(value.replace(/inf.*/i, 'Infinity'));
    const number = floatKey(isText && DECIMAL_TEXT.test(value) ? Number(value) : value, type.kind);
    if (number === undefined) throw wrongKind(value, type, 'a number, a bigint, a Decimal or decimal text');
    if (Math.abs(number) === Infinity && number !== value) throw doesNotFit(value, type);
    // Rounding to a half loses the sign of a zero.
    return number === 0 && typeof value === 'number' ? value * 0 : number;
  };
  if (type.kind === 'float64') {
    return (value, row) =>
      values.reserve(8 * row + 8).setFloat64(8 * row, typeof value === 'number' ? value : rounded(value), true);
  }
  if (type.kind === 'float32')
    return (value, row) => values.reserve(4 * row + 4).setFloat32(4 * row, rounded(value), true);
  return (value, row) => values.reserve(2 * row + 2).setUint16(2 * row, numberToHalf(rounded(value)), true);
}

/** For fixed-size binary and intervals of several fields, which are stored as their keys are. */
function recordPutter(field: Field, values: GrowingBytes): Put {
  const { type } = field;
  const { width } = layoutOf(type);
  const { expected, keyOf } = domainOf(field);
  const isUuid = extensionName(field) === 'arrow.uuid';
  const recordOf = type.kind === 'interval' ? keyOf : isUuid ? uuidKey : asBytes;
  return (value, row) => {
    const bytes = recordOf(value) as Uint8Array | undefined;
    if (!bytes) throw wrongKind(value, type, expected);
    if (bytes.length !== width) throw doesNotFit(value, type, `give ${width} bytes and not ${bytes.length}`);
    values.reserve(width * (row + 1));
    values.bytes.set(bytes, width * row);
  };
}

/** For the types that appender one integer: integers, decimals, dates, times, durations and months. */
function countPutter(field: Field, values: GrowingBytes): Put {
  const { type } = field;
  const { width } = layoutOf(type);
  const [least, greatest] = countRange(type);
  const [leastSmall, greatestSmall] = [
    Math.max(Number(least), -(2 ** 53) + 1),
    Math.min(Number(greatest), 2 ** 53 - 1),
  ];
  const [smallCountOf, countOf] = [smallCounter(type), counter(field)];
  const takesBigInts = isInteger(type);
  return (value, row) => {
    const at = width * row;
    const view = values.reserve(at + width);
    const small = smallCountOf(value);
    if (Number.isInteger(small) && small >= leastSmall && small <= greatestSmall)
      return setSmall(view, at, width, small);
    const count = takesBigInts && typeof value === 'bigint' ? value : countOf(value);
    if (count < least || count > greatest) throw doesNotFit(value, type);
    if (width < 8) setSmall(view, at, width, Number(count));
    else if (width === 8) view.setBigInt64(at, count, true);
    else values.bytes.set(littleEndian(count, width), at);
  };
}

function setSmall(view: DataView, at: number, width: number, count: number): void {
  if (width === 1) view.setInt8(at, count);
  else if (width === 2) view.setInt16(at, count, true);
  else view.setInt32(at, count, true);
  if (width > 4) view.setInt32(at + 4, Math.floor(count / 2 ** 32), true);
  for (let word = 8; word < width && count < 0; word += 4) view.setInt32(at + word, -1);
}

/** The stored integer of the commonest values, found without a bigint. Any but a safe integer means "ask `counter`". */
function smallCounter(type: DataType): (value: unknown) => number {
  if (isInteger(type)) return (value) => (typeof value === 'number' ? value : NaN);
  if (type.kind !== 'timestamp' && type.kind !== 'date32' && type.kind !== 'date64') return () => NaN;
  const perSecond = type.kind === 'timestamp' ? Number(PER_SECOND[type.unit]) : 1000;
  const factor = Math.max(1, perSecond / 1000);
  const divisor = type.kind === 'date32' ? MILLISECONDS_PER_DAY : Math.max(1, 1000 / perSecond);
  return (value) =>
    value instanceof Date && value.getTime() % divisor === 0 ? (value.getTime() / divisor) * factor : NaN;
}

function counter(field: Field): (value: unknown) => bigint {
  const { type } = field;
  const { expected, keyOf } = domainOf(field);
  const ofNanoseconds = (floor: bigint): Point => divide({ floor, exact: true }, nanosecondsPerCount(type));
  const pointOf = (value: unknown): Point | undefined => {
    const isDate = type.kind === 'date32' || type.kind === 'date64';
    if (typeof value === 'number' && !Number.isFinite(value) && keyOf(0)) throw doesNotFit(value, type, 'use null');
    if ((isDate || type.kind === 'timestamp') && kindOf(value) === 'Date') {
      const milliseconds = (value as Date).getTime();
      if (Number.isNaN(milliseconds)) throw new Misfit('OUT_OF_RANGE', 'the Date is invalid; use null for no date');
      return ofNanoseconds(BigInt(milliseconds) * 1_000_000n);
    }
    if (isDate) {
      // JSON has a Date as an instant.
      const nanoseconds = typeof value === 'string' ? parseTimestamp(value, /z$/i.test(value)) : undefined;
      return nanoseconds === undefined ? undefined : ofNanoseconds(nanoseconds);
    }
    if ((type.kind === 'time' || type.kind === 'duration') && typeof value === 'number') {
      // Milliseconds, as `values: 'plain'` gives them.
      if (type.kind === 'time' && !(value >= 0 && value <= MILLISECONDS_PER_DAY)) throw doesNotFit(value, type);
      return decimalKey(value, FRACTION_DIGITS[type.unit] - 3);
    }
    return isInteger(type) && typeof value === 'string' ? decimalKey(value, 0) : (keyOf(value) as Point | undefined);
  };
  const remedy = type.kind === 'date32' ? "give a midnight in UTC or text like '2024-01-31'" : 'round it';
  return (value) => {
    const point = pointOf(value);
    if (!point) throw wrongKind(value, type, isInteger(type) ? 'a number, a bigint or decimal text' : expected);
    if (!point.exact) throw doesNotFit(value, type, remedy);
    return point.floor;
  };
}

/** Of a date or timestamp. */
function nanosecondsPerCount(type: DataType): bigint {
  if (type.kind === 'timestamp') return PER_SECOND.ns / PER_SECOND[type.unit];
  return type.kind === 'date32' ? NANOSECONDS_PER_DAY : 1_000_000n;
}
