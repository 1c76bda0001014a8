// ISO 8601 text as operands. Each parser gives undefined for text that is not of its form.
import { DAYS_PER_400_YEARS } from './units.js';
import { parseOffset } from './zone.js';

const NANOSECONDS_PER_SECOND = 1_000_000_000n;
export const NANOSECONDS_PER_DAY = 86_400n * NANOSECONDS_PER_SECOND;

function nanosecondsOf(hours = '0', minutes = '0', seconds = '0'): bigint {
  const [whole, fraction = ''] = seconds.split('.');
  const wholeMinutes = BigInt(hours) * 60n + BigInt(minutes);
  return wholeMinutes * 60n * NANOSECONDS_PER_SECOND + BigInt(whole + fraction.padEnd(9, '0'));
}

/** Days from 1970, for YYYY-MM-DD or a signed, longer year. */
export function parseDate(text: string): bigint | undefined {
  const parts = /^(\d{4}|[+-]\d{4,12})-(\d\d)-(\d\d)$/.exec(text);
  if (!parts) return undefined;
  const [year, month, day] = parts.slice(1).map(Number);
  // Date checks the day, in the 400-year cycle from 2000, where it has the range for it.
  const cycles = Math.floor(year / 400) - 5;
  const date = new Date(Date.UTC(year - 400 * cycles, month - 1, day));
  if (date.getUTCMonth() !== month - 1) return undefined;
  return BigInt(date.getTime() / 86_400_000 + cycles * DAYS_PER_400_YEARS);
}

/** Nanoseconds from midnight, for HH:MM with optional seconds and fraction, up to 24:00. */
export function parseTime(text: string): bigint | undefined {
  const parts = /^(\d\d):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?$/.exec(text);
  const nanoseconds = parts ? nanosecondsOf(parts[1], parts[2], parts[3]) : undefined;
  return nanoseconds !== undefined && nanoseconds <= NANOSECONDS_PER_DAY ? nanoseconds : undefined;
}

/** Nanoseconds from 1970. The text must have an offset exactly if `zoned`; without one, a date alone is its midnight. */
export function parseTimestamp(text: string, zoned: boolean): bigint | undefined {
  const [, date = '', time = '00:00', zone] = /^([\d+-]+)(?:[T ]([\d:.]+)(Z|[+-][\d:]+)?)?$/i.exec(text) ?? [];
  const days = parseDate(date);
  const clock = parseTime(time);
  const offset = zone && zone.toUpperCase() !== 'Z' ? parseOffset(zone) : 0;
  if (days === undefined || clock === undefined || offset === undefined || zoned !== Boolean(zone)) return undefined;
  return days * NANOSECONDS_PER_DAY + clock - BigInt(offset) * NANOSECONDS_PER_SECOND;
}

const PERIOD =
  /^(-?)P(?!$)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)D)?(?:T(?!$)(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?\d+(?:\.\d{1,9})?)S)?)?$/;

/** Text like P1Y2M3DT4H5M6.7S, where the whole and each field may be negative. */
export function parsePeriod(text: string): { months: bigint; days: bigint; nanoseconds: bigint } | undefined {
  const parts = text.length < 200 && PERIOD.exec(text);
  if (!parts) return undefined;
  const [, minus, years = '0', months = '0', days = '0', hours, minutes, seconds] = parts;
  const sign = minus ? -1n : 1n;
  return {
    months: sign * (BigInt(years) * 12n + BigInt(months)),
    days: sign * BigInt(days),
    nanoseconds: sign * nanosecondsOf(hours, minutes, seconds),
  };
}
