import { checkOptions, oneOf } from '../arguments.js';
import { invalidArgument, quote } from '../errors.js';
import type { TimeUnit } from '../types/data-type.js';
import {
  asUnit,
  dateFromMilliseconds,
  floorDivide,
  formatClock,
  formatDate,
  formatFraction,
  PER_SECOND,
  toEpochMilliseconds,
  toNanoseconds,
} from './units.js';
import { asBigInt, checkSameClass, order, refuse, Value } from './value.js';
import { formatOffset, zoneRules } from './zone.js';

const DAY = 86_400n;

/** A count of units since 1970, with no leap seconds: an instant if it has a zone, and else a wall clock. */
export class Timestamp extends Value {
  declare readonly value: bigint;
  declare readonly unit: TimeUnit;
  /** An Olson name or an offset like +05:30; null for a wall clock in an unknown zone, which is not UTC. */
  declare readonly timezone: string | null;

  constructor(value: bigint | number, unit: TimeUnit, timezone: string | null = null) {
    super();
    if (timezone !== null && typeof timezone !== 'string') refuse('timezone', 'a string or null', timezone);
    this.value = asBigInt('value', value);
    this.unit = asUnit(unit);
    this.timezone = timezone || null;
    Object.freeze(this);
  }

  /** The same instant, shown in another zone. */
  withTimezone(zone: string): Timestamp {
    if (!this.timezone) throw invalidArgument(`${this} is a wall clock, not an instant; use assumeTimezone`);
    rulesOfArgument(zone);
    return new Timestamp(this.value, this.unit, zone);
  }

  /** The instant at which the zone's clocks show this wall clock. */
  assumeTimezone(zone: string, options?: { disambiguation?: 'reject' | 'earlier' | 'later' }): Timestamp {
    if (this.timezone) throw invalidArgument('this timestamp has a zone already; use withTimezone');
    checkOptions(options, { disambiguation: oneOf('reject', 'earlier', 'later') });
    const choice = options?.disambiguation ?? 'reject';
    const offsetAt = rulesOfArgument(zone);
    const clock = floorDivide(this.value, PER_SECOND[this.unit]);
    const nearby = [offsetAt(clock - DAY), offsetAt(clock + DAY)];
    const fitting = [...new Set(nearby)].filter((offset) => offsetAt(clock - BigInt(offset)) === offset);
    if (fitting.length !== 1 && choice === 'reject') {
      const problem = fitting.length ? 'occurs twice' : 'never occurs';
      throw invalidArgument(`${this} ${problem} in ${quote(zone)}; set disambiguation to 'earlier' or 'later'`);
    }
    const offset = (choice === 'earlier' ? Math.max : Math.min)(...(fitting.length ? fitting : nearby));
    return new Timestamp(this.value - BigInt(offset) * PER_SECOND[this.unit], this.unit, zone);
  }

  /** Rounded down to milliseconds. A wall clock shows in the Date's UTC fields. */
  toDate(): Date {
    return dateFromMilliseconds(toEpochMilliseconds(this.value, this.unit));
  }

  /** Every digit of the unit, on the zone's clock and with its offset. A wall clock has no offset. */
  toISOString(): string {
    const { value, unit, timezone } = this;
    const seconds = floorDivide(value, PER_SECOND[unit]);
    const offset = timezone ? zoneRules(timezone)(seconds) : 0;
    const clock = offset ? seconds + BigInt(offset) : seconds;
    const days = floorDivide(clock, DAY);
    const time = formatClock(Number(clock - days * DAY)) + formatFraction(value - seconds * PER_SECOND[unit], unit);
    const suffix = timezone === 'UTC' ? 'Z' : timezone ? formatOffset(offset) : '';
    return `${formatDate(Number(days))}T${time}${suffix}`;
  }

  override toString(): string {
    return this.toISOString();
  }

  /** Instants compare with instants and wall clocks with wall clocks, across units and zones. */
  override compare(other: Timestamp): number {
    checkSameClass(this, other);
    if (!this.timezone !== !other.timezone) {
      throw invalidArgument('a wall clock cannot be compared with a zoned timestamp; use assumeTimezone first');
    }
    return order(toNanoseconds(this), toNanoseconds(other));
  }

  override equals(other: unknown): boolean {
    return other instanceof Timestamp && !this.timezone === !other.timezone && this.compare(other) === 0;
  }
}

function rulesOfArgument(zone: string): (instant: bigint) => number {
  return zone && typeof zone === 'string' ? zoneRules(zone) : refuse('zone', 'a name or an offset', zone);
}
