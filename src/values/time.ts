import type { TimeUnit } from '../types/data-type.js';
import { formatDecimal } from './decimal.js';
import { asUnit, FRACTION_DIGITS, formatClock, formatFraction, PER_SECOND, toNanoseconds } from './units.js';
import { asBigInt, checkSameClass, order, Value } from './value.js';

abstract class UnitCount extends Value {
  declare readonly value: bigint;
  declare readonly unit: TimeUnit;

  constructor(value: bigint | number, unit: TimeUnit) {
    super();
    this.value = asBigInt('value', value);
    this.unit = asUnit(unit);
    Object.freeze(this);
  }

  /** Compares across units. */
  override compare(other: this): number {
    checkSameClass(this, other);
    return order(toNanoseconds(this), toNanoseconds(other));
  }
}

/** A time of day, counted from midnight. */
export class Time extends UnitCount {
  /** HH:MM:SS and every digit of the unit. A count outside the day shows as it is stored, as in 24:00:00. */
  override toString(): string {
    const { value, unit } = this;
    if (value < 0n) return `-${new Time(-value, unit)}`;
    return formatClock(Number(value / PER_SECOND[unit])) + formatFraction(value % PER_SECOND[unit], unit);
  }
}

/** An exact length of time, which may be negative. */
export class Duration extends UnitCount {
  /** ISO 8601, in seconds with every digit of the unit: PT90.500S, or -PT1S. */
  override toString(): string {
    const { value, unit } = this;
    return value < 0n ? `-${new Duration(-value, unit)}` : `PT${formatDecimal(value, FRACTION_DIGITS[unit])}S`;
  }
}
