// Fixed-width cells as JavaScript values.
import { arrowError, hint } from '../errors.js';
import type { TimeUnit, TypeOf } from '../types/data-type.js';
import { Decimal, decimalToNumber } from '../values/decimal.js';
import { halfToNumber } from '../values/float16.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import { dateFromMilliseconds, toEpochMilliseconds, toMilliseconds } from '../values/units.js';
import { type ColumnData, storedNumbers } from './data.js';
import { bytesReader } from './locate.js';
import type { ValueModes } from './modes.js';

export type CellReader = (row: number) => unknown;

export function scalarReader(column: ColumnData, extension: string | undefined, plain: ValueModes): CellReader {
  const { type } = column;
  if (type.kind === 'fixedSizeBinary') {
    const bytesOf = bytesReader(column);
    return extension === 'arrow.uuid' && type.size === 16 ? (row) => uuid(bytesOf(row)) : (row) => bytesOf(row).slice();
  }
  if (type.kind === 'decimal') {
    const unscaled = unscaledReader(column, type);
    return plain.decimal
      ? (row) => decimalToNumber(unscaled(row), type.scale)
      : (row) => new Decimal(unscaled(row), type.scale);
  }
  if (type.kind === 'interval' && type.unit !== 'yearMonth') {
    const words = storedNumbers<Int32Array>(column, Int32Array);
    if (type.unit === 'dayTime') return (row) => new IntervalDayTime(words[2 * row], words[2 * row + 1]);
    const longs = storedNumbers<BigInt64Array>(column, BigInt64Array);
    return (row) => new IntervalMonthDayNano(words[4 * row], words[4 * row + 1], longs[2 * row + 1]);
  }
  const stored = storedNumbers(column);
  const numbers = stored as Int32Array;
  const longs = stored as BigInt64Array;
  switch (type.kind) {
    case 'float16':
      return (row) => halfToNumber(numbers[row]);
    case 'int64':
    case 'uint64':
      return plain.int64 ? safeNumberReader(column) : (row) => longs[row];
    case 'date32':
      return (row) => dateFromMilliseconds(numbers[row] * 86_400_000);
    case 'date64':
      return dateReader(column, 'ms');
    case 'timestamp':
      return plain.timestamp
        ? dateReader(column, type.unit)
        : (row) => new Timestamp(longs[row], type.unit, type.timezone);
    case 'time':
    case 'duration': {
      if (plain[type.kind]) return (row) => toMilliseconds(BigInt(stored[row]), type.unit);
      const Exact = type.kind === 'time' ? Time : Duration;
      return (row) => new Exact(BigInt(stored[row]), type.unit);
    }
    // One function for each common array class, so that each is compiled for that class alone.
    case 'float64':
      return (row) => numbers[row];
    case 'float32':
      return (row) => numbers[row];
    case 'int32':
      return (row) => numbers[row];
    default:
      return extension === 'arrow.bool8' && type.kind === 'int8' ? (row) => numbers[row] !== 0 : (row) => numbers[row];
  }
}

/** Reads 64-bit integers below 2^53 as numbers, which takes no BigInt. Others give NaN. */
function smallLongReader(column: ColumnData): (row: number) => number {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const least = column.type.kind === 'uint64' ? 0 : -(2 ** 21);
  return (row) => {
    const high = words[2 * row + 1];
    return high >= least && high < 2 ** 21 ? high * 2 ** 32 + (words[2 * row] >>> 0) : Number.NaN;
  };
}

function safeNumberReader(column: ColumnData): CellReader {
  const small = smallLongReader(column);
  return (row) => {
    const number = small(row);
    if (!Number.isNaN(number)) return number;
    const value = storedNumbers(column)[row];
    if (value === 2n ** 53n) return 2 ** 53;
    throw arrowError('OUT_OF_RANGE', [
      `${value} is past 2^53, so no number holds it; use `,
      hint('values=exact', "values: { int64: 'exact' }"),
    ]);
  };
}

function dateReader(column: ColumnData, unit: TimeUnit): CellReader {
  const longs = storedNumbers<BigInt64Array>(column);
  const small = smallLongReader(column);
  const perMillisecond = { s: Number.NaN, ms: 1, us: 1e3, ns: 1e6 }[unit];
  return (row) => {
    const quick = Math.floor(small(row) / perMillisecond);
    return dateFromMilliseconds(Number.isNaN(quick) ? toEpochMilliseconds(longs[row], unit) : quick);
  };
}

function unscaledReader(column: ColumnData, { bitWidth }: TypeOf<'decimal'>): (row: number) => bigint {
  if (bitWidth === 32) {
    const words = storedNumbers(column, Int32Array);
    return (row) => BigInt(words[row]);
  }
  const longs = storedNumbers<BigInt64Array>(column, BigInt64Array);
  const count = bitWidth / 64;
  return (row) => {
    let at = (row + 1) * count - 1;
    let value = longs[at];
    while (at > row * count) value = (value << 64n) | BigInt.asUintN(64, longs[--at]);
    return value;
  };
}

function uuid(bytes: Uint8Array): string {
  const hex = Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('');
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}
