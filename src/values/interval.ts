import { formatDecimal } from './decimal.js';
import { asBigInt, asInt32, checkSameClass, order, refuse, Value } from './value.js';

const INT32_MIN = -0x8000_0000;
const INT32_MAX = 0x7fff_ffff;
const INT64_MIN = -0x8000_0000_0000_0000n;
const INT64_MAX = 0x7fff_ffff_ffff_ffffn;

/** The exact result for one field, or null when there is none. */
type Operation = (a: bigint, b: bigint) => bigint | null;

const abs = (a: bigint): bigint => (a < 0n ? -a : a);
const neg: Operation = (a) => -a;
const add: Operation = (a, b) => a + b;
const sub: Operation = (a, b) => a - b;
const mul: Operation = (a, b) => a * b;
const div: Operation = (a, b) => (b ? a / b : null);
const rem: Operation = (a, b) => (b ? a % b : null);

/** Only the low 64 bits of the power, which is all that wrapping keeps. */
function lowBitsOfPower(base: bigint, exponent: number): bigint {
  if (exponent === 0) return 1n;
  return BigInt.asIntN(64, lowBitsOfPower(base, exponent >>> 1) ** 2n * (exponent & 1 ? base : 1n));
}

function checkExponent(exponent: number): void {
  if (typeof exponent !== 'number' || exponent >>> 0 !== exponent) {
    refuse('exponent', 'an unsigned 32-bit integer', exponent);
  }
}

/**
 * Independent signed fields, with arithmetic field by field. The `wrapping` methods work in two's complement;
 * the `checked` ones return null when a field overflows or is divided by zero. Division truncates.
 */
abstract class Interval extends Value {
  isZero(): boolean {
    return !fieldsOf(this).some(Boolean);
  }

  /** Orders by each field in turn, largest unit first, since no fixed number of one makes the next. */
  override compare(other: this): number {
    checkSameClass(this, other);
    const others = fieldsOf(other);
    return fieldsOf(this).reduce((result, field, i) => result || order(field, others[i]), 0);
  }

  wrappingAbs(): this {
    return wrapping(this, abs, this);
  }

  wrappingNeg(): this {
    return wrapping(this, neg, this);
  }

  wrappingAdd(other: this): this {
    return wrapping(this, add, other);
  }

  wrappingSub(other: this): this {
    return wrapping(this, sub, other);
  }

  wrappingMul(other: this): this {
    return wrapping(this, mul, other);
  }

  wrappingDiv(other: this): this {
    return wrapping(this, div, other);
  }

  wrappingRem(other: this): this {
    return wrapping(this, rem, other);
  }

  wrappingPow(exponent: number): this {
    checkExponent(exponent);
    return wrapping(this, (base) => lowBitsOfPower(base, exponent), this);
  }

  checkedAbs(): this | null {
    return checked(this, abs, this);
  }

  checkedNeg(): this | null {
    return checked(this, neg, this);
  }

  checkedAdd(other: this): this | null {
    return checked(this, add, other);
  }

  checkedSub(other: this): this | null {
    return checked(this, sub, other);
  }

  checkedMul(other: this): this | null {
    return checked(this, mul, other);
  }

  checkedDiv(other: this): this | null {
    return checked(this, div, other);
  }

  /** Null also where the quotient overflows, as for MIN by MINUS_ONE. */
  checkedRem(other: this): this | null {
    return this.checkedDiv(other) && checked(this, rem, other);
  }

  checkedPow(exponent: number): this | null {
    checkExponent(exponent);
    // From 64 on, every base overflows but -1, 0 and 1, for which only the parity counts.
    return checked(this, (base) => base ** BigInt(Math.min(exponent, 64 + (exponent % 2))), this);
  }
}

/** An interval's own properties are its fields, in its constructor's order: int32s as numbers, an int64 as a bigint. */
function fieldsOf(interval: Interval): bigint[] {
  return Object.values(interval).map(BigInt);
}

function combine<T extends Interval>(left: T, operation: Operation, right: T, wraps: boolean): T | null {
  checkSameClass(left, right);
  const others = fieldsOf(right);
  const fields = Object.values(left).map((field: number | bigint, i) => {
    const isWide = typeof field === 'bigint';
    const exact = operation(BigInt(field), others[i]);
    if (exact === null) return null;
    const wrapped = BigInt.asIntN(isWide ? 64 : 32, exact);
    if (!wraps && wrapped !== exact) return null;
    return isWide ? wrapped : Number(wrapped);
  });
  return fields.includes(null) ? null : Reflect.construct(left.constructor, fields);
}

function wrapping<T extends Interval>(left: T, operation: Operation, right: T): T {
  return combine(left, operation, right, true) ?? refuse('the divisor', 'nonzero in every field', `${right}`);
}

function checked<T extends Interval>(left: T, operation: Operation, right: T): T | null {
  return combine(left, operation, right, false);
}

/** Days and milliseconds, as two independent int32s. */
export class IntervalDayTime extends Interval {
  static readonly ZERO = /* @__PURE__ */ new IntervalDayTime(0, 0);
  static readonly ONE = /* @__PURE__ */ new IntervalDayTime(1, 1);
  static readonly MINUS_ONE = /* @__PURE__ */ new IntervalDayTime(-1, -1);
  static readonly MIN = /* @__PURE__ */ new IntervalDayTime(INT32_MIN, INT32_MIN);
  static readonly MAX = /* @__PURE__ */ new IntervalDayTime(INT32_MAX, INT32_MAX);

  declare readonly days: number;
  declare readonly milliseconds: number;

  constructor(days: number, milliseconds: number) {
    super();
    this.days = asInt32('days', days);
    this.milliseconds = asInt32('milliseconds', milliseconds);
    Object.freeze(this);
  }

  /** ISO 8601, with a sign on each negative field: P1DT-0.500S. */
  override toString(): string {
    return `P${this.days}DT${formatDecimal(BigInt(this.milliseconds), 3)}S`;
  }
}

/** Months and days as int32s and nanoseconds as an int64, all independent. */
export class IntervalMonthDayNano extends Interval {
  static readonly ZERO = /* @__PURE__ */ new IntervalMonthDayNano(0, 0, 0n);
  static readonly ONE = /* @__PURE__ */ new IntervalMonthDayNano(1, 1, 1n);
  static readonly MINUS_ONE = /* @__PURE__ */ new IntervalMonthDayNano(-1, -1, -1n);
  static readonly MIN = /* @__PURE__ */ new IntervalMonthDayNano(INT32_MIN, INT32_MIN, INT64_MIN);
  static readonly MAX = /* @__PURE__ */ new IntervalMonthDayNano(INT32_MAX, INT32_MAX, INT64_MAX);

  declare readonly months: number;
  declare readonly days: number;
  declare readonly nanoseconds: bigint;

  constructor(months: number, days: number, nanoseconds: bigint | number) {
    super();
    this.months = asInt32('months', months);
    this.days = asInt32('days', days);
    this.nanoseconds = asBigInt('nanoseconds', nanoseconds);
    if (nanoseconds < INT64_MIN || nanoseconds > INT64_MAX) refuse('nanoseconds', 'a 64-bit integer', nanoseconds);
    Object.freeze(this);
  }

  /** ISO 8601, with a sign on each negative field: P1M-2DT0.000000003S. */
  override toString(): string {
    return `P${this.months}M${this.days}DT${formatDecimal(this.nanoseconds, 9)}S`;
  }
}
