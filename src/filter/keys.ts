// Operands as keys: values in the terms in which a column stores its cells.
import {
  extensionName,
  type Field,
  type FloatKind,
  isFloat,
  isInteger,
  isText,
  type TimeUnit,
  valueType,
} from '../types/data-type.js';
import { Decimal } from '../values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import { NANOSECONDS_PER_DAY, parseDate, parsePeriod, parseTime, parseTimestamp } from '../values/iso.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import { floorDivide, PER_SECOND, toNanoseconds } from '../values/units.js';
import type { Key, Point } from './predicate.js';

/** The operands that a column can be compared with. */
export interface Domain {
  readonly expected: string;
  /** Undefined for an operand outside the domain. */
  keyOf(operand: unknown): Key | undefined;
}

/** More digits than any stored integer has. */
const TOO_MANY_DIGITS = 80;

export function domainOf(field: Field): Domain {
  const type = valueType(field.type);
  if (type.kind === 'bool' || isBool8(field)) {
    return domain('true or false', (operand) => (typeof operand === 'boolean' ? exactly(BigInt(operand)) : undefined));
  }
  if (isInteger(type)) return domain('a number or a bigint', integerKey);
  if (isFloat(type)) return domain('a number', (operand) => floatKey(operand, type.kind));
  if (isText(type)) return domain('a string', (operand) => (typeof operand === 'string' ? utf8(operand) : undefined));
  switch (type.kind) {
    case 'binary':
    case 'largeBinary':
    case 'binaryView':
    case 'fixedSizeBinary':
      return extensionOf(field) === 'arrow.uuid'
        ? domain('a UUID, as text or bytes', uuidKey)
        : domain('a Uint8Array', bytesKey);
    case 'decimal':
      return domain('a number, a bigint, a Decimal or decimal text', (operand) => decimalKey(operand, type.scale));
    case 'date32':
    case 'date64':
      return domain("a Date or an ISO date like '2024-01-31'", dateKey);
    case 'timestamp':
      return type.timezone
        ? clock("a Date, a zoned Timestamp or ISO text with an offset, like '2024-01-31T08:00Z'", type.unit, instant)
        : clock("a Timestamp with no zone or ISO text with no offset, like '2024-01-31T08:00'", type.unit, wallClock);
    case 'time':
      return clock("a Time or text like '08:30:00'", type.unit, timeOfDay);
    case 'duration':
      return clock("a Duration or ISO text like 'PT1M30S'", type.unit, elapsed);
    case 'interval':
      if (type.unit === 'yearMonth') return domain('a number of months', integerKey);
      return type.unit === 'dayTime'
        ? domain("an IntervalDayTime or ISO text like 'P1DT2S'", dayTimeKey)
        : domain("an IntervalMonthDayNano or ISO text like 'P1M2DT3S'", monthDayNanoKey);
    case 'null':
      // No cell is ever compared, so any value will do.
      return domain('a single value', (operand) => (isOperand(operand) ? 0 : undefined));
    default:
      return domain('null, the only test for this type', () => undefined);
  }
}

export function isBool8(field: Field): boolean {
  return valueType(field.type).kind === 'int8' && extensionOf(field) === 'arrow.bool8';
}

/** An extension on a dictionary's field speaks of its values; those of runs have a field of their own. */
function extensionOf(field: Field): string | undefined {
  return field.type.kind === 'runEndEncoded' ? extensionOf(field.type.values) : extensionName(field);
}

function isOperand(value: unknown): boolean {
  const classes = [Date, Uint8Array, Decimal, Timestamp, Time, Duration, IntervalDayTime, IntervalMonthDayNano];
  return /^(boolean|number|bigint|string)$/.test(typeof value) || classes.some((each) => value instanceof each);
}

const domain = (expected: string, keyOf: Domain['keyOf']): Domain => ({ expected, keyOf });
const exactly = (floor: bigint): Point => ({ floor, exact: true });

export function divide({ floor, exact }: Point, divisor: bigint): Point {
  return { floor: floorDivide(floor, divisor), exact: exact && floor % divisor === 0n };
}

/** `digits` × 10^`exponent`. Powers that cannot change a comparison are cut short. */
function scaled(digits: bigint, exponent: number): Point {
  if (exponent >= 0) return exactly(digits * 10n ** BigInt(Math.min(exponent, TOO_MANY_DIGITS)));
  return divide(exactly(digits), 10n ** BigInt(Math.min(-exponent, `${digits}`.length)));
}

function integerKey(operand: unknown): Point | undefined {
  if (typeof operand !== 'number' || !Number.isFinite(operand)) {
    return typeof operand === 'string' ? undefined : decimalKey(operand, 0);
  }
  return { floor: BigInt(Math.floor(operand)), exact: Number.isInteger(operand) };
}

export function decimalKey(operand: unknown, scale: number): Point | undefined {
  if (typeof operand === 'bigint') return scaled(operand, scale);
  if (operand instanceof Decimal) return scaled(operand.unscaled, scale - operand.scale);
  if (typeof operand === 'number') {
    return Number.isFinite(operand) ? decimalKey(`${operand}`, scale) : scaled(operand < 0 ? -1n : 1n, Infinity);
  }
  const parts = typeof operand === 'string' && /^([+-]?(?=\.?\d)\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i.exec(operand);
  if (!parts) return undefined;
  const [, whole, fraction = '', exponent = 0] = parts;
  return scaled(BigInt(whole + fraction), scale + Number(exponent) - fraction.length);
}

export function floatKey(operand: unknown, kind: FloatKind): number | undefined {
  const value =
    operand instanceof Decimal ? operand.toNumber() : typeof operand === 'bigint' ? Number(operand) : operand;
  if (typeof value !== 'number') return undefined;
  return kind === 'float16' ? roundToHalf(value) : kind === 'float32' ? Math.fround(value) : value;
}

function roundToHalf(value: number): number {
  if (Math.abs(value) >= 65_520) return value * Infinity;
  let spacing = 2 ** -24;
  while (Math.abs(value) >= spacing * 2048) spacing *= 2;
  // Doubles near this one are `spacing` apart, so the addition rounds as wanted, with ties to even.
  const large = spacing * 1.5 * 2 ** 52;
  return value + large - large;
}

const encoder = new TextEncoder();

/** A lone surrogate keeps its place in code point order and equals no valid text, where TextEncoder gives U+FFFD. */
export function utf8(text: string): Uint8Array {
  const pieces = text.split(/(\p{Surrogate})/u);
  if (pieces.length === 1) return encoder.encode(text);
  const threeBytes = (unit: number): number[] => [0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f)];
  return Uint8Array.from(pieces.flatMap((piece, i) => (i % 2 ? threeBytes(piece.charCodeAt(0)) : [...utf8(piece)])));
}

function bytesKey(operand: unknown): Uint8Array | undefined {
  return operand instanceof Uint8Array ? new Uint8Array(operand) : undefined;
}

export function uuidKey(operand: unknown): Uint8Array | undefined {
  const isUuid = typeof operand === 'string' && /^[\da-f]{8}(-?[\da-f]{4}){4}[\da-f]{8}$/i.test(operand);
  return isUuid ? fromHex(operand) : bytesKey(operand);
}

export function fromHex(text: string): Uint8Array {
  return Uint8Array.from(text.match(/[\da-f]{2}/gi) ?? [], (pair) => Number.parseInt(pair, 16));
}

function millisecondsOf(operand: unknown): bigint | undefined {
  return operand instanceof Date && !Number.isNaN(operand.getTime()) ? BigInt(operand.getTime()) : undefined;
}

/** In milliseconds, whichever of the two layouts the column has. */
function dateKey(operand: unknown): Point | undefined {
  const days = typeof operand === 'string' ? parseDate(operand) : undefined;
  const milliseconds = days === undefined ? millisecondsOf(operand) : days * 86_400_000n;
  return milliseconds === undefined ? undefined : exactly(milliseconds);
}

/** A domain of counts of `unit`, whose operands are read as nanoseconds. */
function clock(expected: string, unit: TimeUnit, read: (operand: unknown) => bigint | undefined): Domain {
  return domain(expected, (operand) => {
    const nanoseconds = read(operand);
    return nanoseconds === undefined ? undefined : divide(exactly(nanoseconds), PER_SECOND.ns / PER_SECOND[unit]);
  });
}

function instant(operand: unknown): bigint | undefined {
  if (typeof operand === 'string') return parseTimestamp(operand, true);
  if (operand instanceof Timestamp && operand.timezone) return toNanoseconds(operand);
  const milliseconds = millisecondsOf(operand);
  return milliseconds && milliseconds * 1_000_000n;
}

function wallClock(operand: unknown): bigint | undefined {
  if (typeof operand === 'string') return parseTimestamp(operand, false);
  return operand instanceof Timestamp && !operand.timezone ? toNanoseconds(operand) : undefined;
}

function timeOfDay(operand: unknown): bigint | undefined {
  if (typeof operand === 'string') return parseTime(operand);
  return operand instanceof Time ? toNanoseconds(operand) : undefined;
}

function elapsed(operand: unknown): bigint | undefined {
  if (operand instanceof Duration) return toNanoseconds(operand);
  const period = typeof operand === 'string' ? parsePeriod(operand) : undefined;
  return period?.months === 0n ? period.days * NANOSECONDS_PER_DAY + period.nanoseconds : undefined;
}

function dayTimeKey(operand: unknown): Uint8Array | undefined {
  const period =
    operand instanceof IntervalDayTime || typeof operand === 'string' ? parsePeriod(`${operand}`) : undefined;
  if (period?.months !== 0n || period.nanoseconds % 1_000_000n) return undefined;
  return storedFields([period.days, 32], [period.nanoseconds / 1_000_000n, 32]);
}

function monthDayNanoKey(operand: unknown): Uint8Array | undefined {
  const isPeriod = operand instanceof IntervalMonthDayNano || typeof operand === 'string';
  const period = isPeriod ? parsePeriod(`${operand}`) : undefined;
  return period && storedFields([period.months, 32], [period.days, 32], [period.nanoseconds, 64]);
}

/** Signed integers of the given widths as they are stored, or undefined if one does not fit. */
function storedFields(...fields: [value: bigint, bits: number][]): Uint8Array | undefined {
  if (fields.some(([value, bits]) => BigInt.asIntN(bits, value) !== value)) return undefined;
  return Uint8Array.from(fields.flatMap(([value, bits]) => [...littleEndian(value, bits / 8)]));
}

export function littleEndian(value: bigint, width: number): Uint8Array {
  const words = new Uint32Array(width / 4);
  for (let i = 0, rest = value; i < words.length; i++, rest >>= 32n) words[i] = Number(BigInt.asUintN(32, rest));
  return new Uint8Array(words.buffer);
}
