// The start of the second, day or month that holds each cell, on the clocks of a zone. Times here are whole seconds
// from 1970 in doubles: an `instant` in UTC, and a `local` time as the zone's clocks show it.
import { bytesOf, type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { ArrowError } from '../errors.js';
import type { DataType } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { layoutOf } from '../types/layout.js';
import { DAYS_PER_400_YEARS, PER_SECOND, SECONDS_PER_DAY } from '../values/units.js';
import { zoneRules } from '../values/zone.js';
import { newColumn } from './builders.js';
import { indexedColumn, inLayout } from './plain-values.js';

export const TIME_BUCKETS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'] as const;
export type TimeBucket = (typeof TIME_BUCKETS)[number];

const SHORT_BUCKET_SECONDS: Partial<Record<TimeBucket, number>> = { second: 1, minute: 60, hour: 3600 };
const BUCKET_MONTHS: Partial<Record<TimeBucket, number>> = { month: 1, quarter: 3, year: 12 };

export const isShorterThanDay = (bucket: TimeBucket): boolean => bucket in SHORT_BUCKET_SECONDS;

/** The slots of each cache here. A power of two, and more than the days in twenty years. */
const SLOTS = 2 ** 13;
/** Past this, arithmetic on seconds would round. It is 140 million years. */
const MOST_SECONDS = 2 ** 52;

export class TimeBuckets {
  readonly #bucket: TimeBucket;
  readonly #storedType: DataType;
  readonly #type: DataType;
  readonly #offsets: ZoneOffsets;
  /** For each slot: the call that filled it, the local start of a bucket or day, its offset, and its place among the starts. */
  readonly #seen = new Float64Array(4 * SLOTS);
  #calls = 0;

  /** The cells are read as `storedType`. The starts have `type`, which is the same but for its zone. */
  constructor(bucket: TimeBucket, storedType: DataType, type: DataType) {
    this.#bucket = bucket;
    this.#storedType = storedType;
    this.#type = type;
    this.#offsets = new ZoneOffsets((type.kind === 'timestamp' && type.timezone) || 'UTC');
  }

  /** The result is a dictionary column, so that the rows of one bucket are grouped without being hashed. */
  of(given: ColumnData): ColumnData {
    const column = inLayout(given, this.#storedType);
    const indices = new Int32Array(column.length);
    const starts = this.#findStarts(column, indices);
    return indexedColumn(column, indices, columnOfSeconds(this.#type, starts));
  }

  #findStarts(column: ColumnData, indices: Int32Array): number[] {
    const [seen, offsets, call] = [this.#seen, this.#offsets, ++this.#calls];
    const step = SHORT_BUCKET_SECONDS[this.#bucket] ?? SECONDS_PER_DAY;
    const words = storedNumbers<Int32Array>(column, Int32Array);
    const [isLong, isDays, per] = [
      column.layout.width === 8,
      column.type.kind === 'date32',
      Number(perSecond(column.type)),
    ];
    const starts: number[] = [];
    for (let row = 0; row < indices.length; row++) {
      if (!hasValue(column, row)) continue;
      const instant = isLong
        ? quotientOfLong(words, row, per)
        : Math.floor(isDays ? words[row] * SECONDS_PER_DAY : words[row] / per);
      if (Math.abs(instant) > MOST_SECONDS) throw outOfRange(this.#type);
      const offset = offsets.at(instant);
      const steps = Math.floor((instant + offset) / step);
      const at = 4 * (steps & (SLOTS - 1));
      if (seen[at] !== call || seen[at + 1] !== steps || seen[at + 2] !== offset) {
        seen[at] = call;
        seen[at + 1] = steps;
        seen[at + 2] = offset;
        seen[at + 3] = starts.length;
        starts.push(this.#startOf(steps * step, offset));
      }
      indices[row] = seen[at + 3];
      if (!isLong || row === 0 || indices[row - 1] !== indices[row]) continue;
      // Times often come nearly in order, so the rows that follow two of one bucket may need only be compared.
      const [from, to] = offsets.steadyAround(instant, steps * step - offset, (steps + 1) * step - offset);
      const end = endOfRun(words, row + 1, from * per, to * per);
      indices.fill(indices[row], row, end);
      row = end - 1;
    }
    return starts;
  }

  /** The start of the bucket that holds a local second, minute, hour or day, as seen at this offset. */
  #startOf(local: number, offset: number): number {
    const offsets = this.#offsets;
    if (!isShorterThanDay(this.#bucket)) {
      return offsets.firstInstant(firstDay(this.#bucket, local / SECONDS_PER_DAY) * SECONDS_PER_DAY);
    }
    // An hour that the clocks start twice is two buckets. A day is one, however long.
    return offsets.at(local - offset) === offset ? local - offset : offsets.firstInstant(local);
  }
}

/** A zone's offsets, by the UTC day. Asking its rules takes microseconds, which is too long to do for each row. */
class ZoneOffsets {
  readonly #ask: (instant: number) => number;
  /** For each slot: a day, its first offset, the instant at which that changes, and the offset from then on. */
  readonly #days = new Float64Array(4 * SLOTS).fill(NaN);

  constructor(zone: string) {
    const rules = zoneRules(zone);
    this.#ask = (instant) => rules(BigInt(instant));
  }

  at(instant: number): number {
    const at = this.#slotOf(Math.floor(instant / SECONDS_PER_DAY));
    const days = this.#days;
    return instant < days[at + 2] ? days[at + 1] : days[at + 3];
  }

  /** Narrows a range around an instant to a part in which the offset stays the same. */
  steadyAround(instant: number, from: number, to: number): [number, number] {
    const day = Math.floor(instant / SECONDS_PER_DAY);
    const change = this.#days[this.#slotOf(day) + 2];
    const [since, until] = instant < change ? [day * SECONDS_PER_DAY, change] : [change, (day + 1) * SECONDS_PER_DAY];
    return [Math.max(from, since), Math.min(to, until)];
  }

  /** When the clocks first show a local time. Where they skip it, that is when they jump. */
  firstInstant(local: number): number {
    const [before, after] = [this.at(local - SECONDS_PER_DAY), this.at(local + SECONDS_PER_DAY)];
    if (this.at(local - before) === before) return local - before;
    if (this.at(local - after) === after) return local - after;
    return this.#change(local - after, local - before);
  }

  #slotOf(day: number): number {
    const at = 4 * (day & (SLOTS - 1));
    if (this.#days[at] === day) return at;
    const [start, end] = [day * SECONDS_PER_DAY, (day + 1) * SECONDS_PER_DAY];
    const [before, after] = [this.#ask(start), this.#ask(end)];
    this.#days.set([day, before, before === after ? end : this.#change(start, end), after], at);
    return at;
  }

  /** The first instant after `start`, and no later than `end`, that has another offset. */
  #change(start: number, end: number): number {
    const before = this.#ask(start);
    while (end - start > 1) {
      const middle = start + Math.floor((end - start) / 2);
      if (this.#ask(middle) === before) start = middle;
      else end = middle;
    }
    return end;
  }
}

/** The first day of the bucket that holds a day. */
function firstDay(bucket: TimeBucket, day: number): number {
  // Day 0 was a Thursday.
  if (bucket === 'week') return Math.floor((day + 3) / 7) * 7 - 3;
  const months = BUCKET_MONTHS[bucket];
  if (!months) return day;
  const cycleStart = Math.floor(day / DAYS_PER_400_YEARS) * DAYS_PER_400_YEARS;
  const date = new Date((day - cycleStart) * SECONDS_PER_DAY * 1000);
  const month = date.getUTCMonth() - (date.getUTCMonth() % months);
  return cycleStart + Date.UTC(date.getUTCFullYear(), month) / (SECONDS_PER_DAY * 1000);
}

const perSecond = (type: DataType): bigint => PER_SECOND['unit' in type && type.kind !== 'interval' ? type.unit : 'ms'];

/** A 64-bit integer as the nearest double. */
const longAt = (words: Int32Array, row: number): number => words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);

/** Rounded down. */
function quotientOfLong(words: Int32Array, row: number, divisor: number): number {
  const near = Math.floor(longAt(words, row) / divisor);
  // Past 2^53 the dividend was rounded. The remainder is small, so its low word alone tells which way.
  const rest = (words[2 * row] - Math.imul(near, divisor)) | 0;
  return rest < 0 ? near - 1 : rest >= divisor ? near + 1 : near;
}

/** The first row from `start` that is not strictly between two bounds. Rounding never moves a number past a bound. */
function endOfRun(words: Int32Array, start: number, low: number, high: number): number {
  let row = start;
  for (; 2 * row < words.length; row++) {
    const value = longAt(words, row);
    if (value <= low || value >= high) break;
  }
  return row;
}

function columnOfSeconds(type: DataType, seconds: readonly number[]): ColumnData {
  const per = perSecond(type);
  const isLong = layoutOf(type).width === 8;
  const stored = isLong ? new BigInt64Array(seconds.length) : new Int32Array(seconds.length);
  for (let row = 0; row < seconds.length; row++) {
    const short = type.kind === 'date32' ? seconds[row] / SECONDS_PER_DAY : seconds[row] * Number(per);
    const count = isLong ? BigInt(seconds[row]) * per : short;
    stored[row] = count;
    if (stored[row] !== count) throw outOfRange(type);
  }
  return newColumn(type, seconds.length, { values: bytesOf(stored) });
}

const outOfRange = (type: DataType): ArrowError =>
  new ArrowError(
    'OUT_OF_RANGE',
    `a time is too far from 1970 for the start of its bucket to be a ${formatType(type)}; filter it out`,
  );
