// Filters as JSON, without loss. Saved splits hold this form, so a tag never changes its meaning.
// Null, booleans, strings, finite numbers and arrays stand for themselves. All else is { tag: [arguments] }.
import { describe } from '../arguments.js';
import { invalidArgument } from '../errors.js';
import type { TimeUnit } from '../types/data-type.js';
import { Decimal } from '../values/decimal.js';
import { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import type { Filter } from './filter-type.js';
import { fromHex } from './keys.js';
import { checkSize, isPlainObject, listItems, MAX_DEPTH } from './shape.js';

export function filterToJson(where: unknown): unknown {
  checkSize(where);
  return encode(where);
}

export function filterFromJson(json: unknown): Filter {
  const filter = decode(json, 1);
  return isPlainObject(filter) ? (filter as Filter) : damaged();
}

function encode(value: unknown): unknown {
  if (value === null || typeof value === 'boolean' || typeof value === 'string') return value;
  if (typeof value === 'number') {
    if (Object.is(value, -0)) return { number: ['-0'] };
    return Number.isFinite(value) ? value : { number: [`${value}`] };
  }
  if (typeof value === 'bigint') return { bigint: [`${value}`] };
  if (value instanceof Date && !Number.isNaN(value.getTime())) return { date: [value.getTime()] };
  if (value instanceof Uint8Array) {
    return { bytes: [Array.from(value, (byte) => byte.toString(16).padStart(2, '0')).join('')] };
  }
  if (value instanceof Decimal) return { decimal: [`${value.unscaled}`, value.scale] };
  if (value instanceof Timestamp) return { timestamp: [`${value.value}`, value.unit, value.timezone] };
  if (value instanceof Time) return { time: [`${value.value}`, value.unit] };
  if (value instanceof Duration) return { duration: [`${value.value}`, value.unit] };
  if (value instanceof IntervalDayTime) return { dayTime: [value.days, value.milliseconds] };
  if (value instanceof IntervalMonthDayNano)
    return { monthDayNano: [value.months, value.days, `${value.nanoseconds}`] };
  // Pairs keep their order in any store, and no column's name can be taken for a tag.
  if (isPlainObject(value)) return { object: Object.entries(value).map(([key, member]) => [key, encode(member)]) };
  const items = listItems(value);
  if (items) return items.map(encode);
  throw invalidArgument(`a filter cannot hold ${describe(value)}`);
}

function decode(json: unknown, depth: number): unknown {
  if (json === null || typeof json === 'boolean' || typeof json === 'string' || Number.isFinite(json)) return json;
  if (depth > MAX_DEPTH + 1) damaged();
  if (Array.isArray(json)) return Array.from(json, (item) => decode(item, depth + 1));
  const entries = isPlainObject(json) ? Object.entries(json) : [];
  const [tag, parts] = entries.length === 1 ? entries[0] : damaged();
  if (!Array.isArray(parts)) damaged();
  if (tag !== 'object') return decodeOperand(tag, parts);
  const isPair = (pair: unknown): boolean => Array.isArray(pair) && pair.length === 2 && typeof pair[0] === 'string';
  const pairs = Array.from(parts, (pair) => (isPair(pair) ? [pair[0], decode(pair[1], depth + 1)] : damaged()));
  return Object.fromEntries(pairs);
}

/** The classes check their own arguments. */
function decodeOperand(tag: string, parts: readonly unknown[]): unknown {
  const [first, second, third] = parts;
  switch (`${tag}/${parts.length}`) {
    case 'number/1':
      return Number(matching(first, /^(NaN|-?Infinity|-0)$/));
    case 'bigint/1':
      return bigint(first);
    case 'date/1':
      return Number.isInteger(first) && Math.abs(first as number) <= 8.64e15 ? new Date(first as number) : damaged();
    case 'bytes/1': {
      const hex = matching(first, /^[\da-f]*$/);
      return hex.length % 2 ? damaged() : fromHex(hex);
    }
    case 'decimal/2':
      return new Decimal(bigint(first), second as number);
    case 'timestamp/3':
      return new Timestamp(bigint(first), second as TimeUnit, third as string | null);
    case 'time/2':
      return new Time(bigint(first), second as TimeUnit);
    case 'duration/2':
      return new Duration(bigint(first), second as TimeUnit);
    case 'dayTime/2':
      return new IntervalDayTime(first as number, second as number);
    case 'monthDayNano/3':
      return new IntervalMonthDayNano(first as number, second as number, bigint(third));
    default:
      return damaged();
  }
}

function matching(text: unknown, form: RegExp): string {
  return typeof text === 'string' && form.test(text) ? text : damaged();
}

function bigint(text: unknown): bigint {
  return BigInt(matching(text, /^-?\d+$/));
}

function damaged(): never {
  throw invalidArgument("the split's filter is damaged; pass a split just as splits() returned it");
}
