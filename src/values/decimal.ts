import { asBigInt, asInt32, checkSameClass, order, Value } from './value.js';

/** The powers of ten that a number holds exactly. */
const EXACT_POWERS = /* @__PURE__ */ Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** A file may state any int32 as a scale. Past this one, zeros are not written out. */
const LONGEST_SCALE = 400;

/** The exact number `unscaled` × 10^-`scale`. */
export class Decimal extends Value {
  declare readonly unscaled: bigint;
  declare readonly scale: number;

  constructor(unscaled: bigint | number, scale: number) {
    super();
    this.unscaled = asBigInt('unscaled', unscaled);
    this.scale = asInt32('scale', scale);
    Object.freeze(this);
  }

  /** The nearest number. */
  toNumber(): number {
    return decimalToNumber(this.unscaled, this.scale);
  }

  /** Plain digits, with `scale` of them after the point. */
  override toString(): string {
    return formatDecimal(this.unscaled, this.scale);
  }

  /** Compares by value, so 1.5 equals 1.50. */
  override compare(other: Decimal): number {
    checkSameClass(this, other);
    if (this.scale > other.scale) return 0 - other.compare(this);
    // A shift by more digits than the other value has cannot change the answer.
    const shift = Math.min(other.scale - this.scale, `${other.unscaled}`.length);
    return order(this.unscaled * 10n ** BigInt(shift), other.unscaled);
  }
}

/** The number nearest to `unscaled` × 10^-`scale`. An `unscaled` given as a number must be a safe integer. */
export function decimalToNumber(unscaled: bigint | number, scale: number): number {
  const digits = Number(unscaled);
  const power = EXACT_POWERS[Math.abs(scale)];
  // One operation on two exact numbers rounds once; so does the parser, but slowly.
  if (power && Number.isSafeInteger(digits)) return scale < 0 ? digits * power : digits / power;
  return Number(`${unscaled}e${-scale}`);
}

export function formatDecimal(unscaled: bigint, scale: number): string {
  if (unscaled < 0n) return `-${formatDecimal(-unscaled, scale)}`;
  if (Math.abs(scale) > LONGEST_SCALE) return `${unscaled}e${-scale}`;
  if (scale <= 0) return unscaled ? unscaled + '0'.repeat(-scale) : '0';
  const digits = `${unscaled}`.padStart(scale + 1, '0');
  return `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}
