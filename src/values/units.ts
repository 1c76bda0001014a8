import { ArrowError } from '../errors.js';
import type { TimeUnit } from '../types/data-type.js';
import { refuse } from './value.js';

export const FRACTION_DIGITS = { s: 0, ms: 3, us: 6, ns: 9 } as const;
export const PER_SECOND = { s: 1n, ms: 1000n, us: 1_000_000n, ns: 1_000_000_000n } as const;
export const SECONDS_PER_DAY = 86_400;

/** The calendar repeats every 400 years, weekdays included. */
export const DAYS_PER_400_YEARS = 146_097;

export function asUnit(unit: TimeUnit): TimeUnit {
  const isUnit = unit === 'us' || unit === 'ns' || unit === 'ms' || unit === 's';
  return isUnit ? unit : refuse('unit', "'s', 'ms', 'us' or 'ns'", unit);
}

/** Division by a positive number that rounds down, where `/` rounds toward zero. */
export function floorDivide(value: bigint, divisor: bigint): bigint {
  return (value < 0n ? value - divisor + 1n : value) / divisor;
}

export function toNanoseconds({ value, unit }: { value: bigint; unit: TimeUnit }): bigint {
  return value * (PER_SECOND.ns / PER_SECOND[unit]);
}

/** Whole milliseconds, rounded down. */
export function toEpochMilliseconds(value: bigint, unit: TimeUnit): number {
  if (unit === 's' || unit === 'ms') return toMilliseconds(value, unit);
  return Number(floorDivide(value, unit === 'us' ? 1000n : 1_000_000n));
}

/** The nearest number of milliseconds, with a fraction where the unit is finer. */
export function toMilliseconds(value: bigint, unit: TimeUnit): number {
  const count = Number(value);
  if (unit === 'ms') return count;
  // Past 2^53 the count is rounded already, and arithmetic would round it again.
  if (!Number.isSafeInteger(count)) return Number(`${value}e${3 - FRACTION_DIGITS[unit]}`);
  return unit === 's' ? count * 1000 : count / (unit === 'us' ? 1e3 : 1e6);
}

export function dateFromMilliseconds(milliseconds: number): Date {
  if (Math.abs(milliseconds) <= 8.64e15) return new Date(milliseconds);
  throw new ArrowError(
    'OUT_OF_RANGE',
    `${milliseconds} ms from 1970 is past the range of a Date; read the stored count from the column's values`,
  );
}

function pad(value: number | bigint, digits = 2): string {
  return `${value}`.padStart(digits, '0');
}

/** The ISO date of a day counted from 1970. As in `Date`, a year outside 0 to 9999 has a sign and six digits or more. */
export function formatDate(days: number): string {
  const cycles = Math.floor(days / DAYS_PER_400_YEARS);
  const date = new Date((days - cycles * DAYS_PER_400_YEARS) * SECONDS_PER_DAY * 1000);
  const year = date.getUTCFullYear() + 400 * cycles;
  const yearText = year < 0 ? `-${pad(-year, 6)}` : year > 9999 ? `+${pad(year, 6)}` : pad(year, 4);
  return `${yearText}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`;
}

/** HH:MM:SS, for a count that is not negative. */
export function formatClock(seconds: number): string {
  return `${pad(Math.floor(seconds / 3600))}:${pad(Math.floor(seconds / 60) % 60)}:${pad(seconds % 60)}`;
}

/** The point and every digit that the unit has, for a count of less than a second. */
export function formatFraction(count: bigint, unit: TimeUnit): string {
  return unit === 's' ? '' : `.${pad(count, FRACTION_DIGITS[unit])}`;
}
