// Decimals, dates, times, durations, intervals and 128-bit integers as JavaScript values.
import type { TimeUnit } from '../types/data-type.js';
import { Decimal, decimalToNumber } from '../values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import { dateFromMilliseconds, toEpochMilliseconds, toMilliseconds } from '../values/units.js';
import { type CellReader, type ColumnData, storedNumbers } from './data.js';
import type { ValueModes } from './modes.js';
import { safeNumber, smallLongReader } from './safe-numbers.js';

export function quantityReader(column: ColumnData, plain: ValueModes): CellReader {
  const { type } = column;
  if (type.kind === 'int128' || type.kind === 'uint128') {
    const signed = integerReader(column);
    const read = type.kind === 'int128' ? signed : (row: number) => BigInt.asUintN(128, signed(row));
    return plain.int64 ? (row) => safeNumber(read(row)) : read;
  }
  if (type.kind === 'decimal') {
    const unscaled = integerReader(column);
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
    default:
      // An interval of years and months is its count of months.
      return (row) => numbers[row];
  }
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

/** Each cell as one signed integer, whatever its width. */
function integerReader(column: ColumnData): (row: number) => bigint {
  const { width } = column.layout;
  if (width === 4) {
    const words = storedNumbers(column, Int32Array);
    return (row) => BigInt(words[row]);
  }
  return joinedLongs(storedNumbers<BigInt64Array>(column, BigInt64Array), width);
}

/** Reads integers of `width` bytes, which are signed if `longs` is. */
export function joinedLongs(longs: ArrayLike<bigint>, width: number): (row: number) => bigint {
  const count = width / 8;
  return (row) => {
    let at = (row + 1) * count - 1;
    let value = longs[at];
    while (at > row * count) value = (value << 64n) | BigInt.asUintN(64, longs[--at]);
    return value;
  };
}
