import { describe } from '../arguments.js';
import { invalidArgument } from '../errors.js';

/** What the value classes share. Each freezes itself, and its text loses no digit. */
export abstract class Value {
  abstract toString(): string;

  /** -1, 0 or 1, as this value is less than, equal to or greater than the other. */
  abstract compare(other: Value): number;

  /** Whether `compare` gives 0. It is false, not an error, for what cannot be compared. */
  equals(other: unknown): boolean {
    return other instanceof this.constructor && this.compare(other as Value) === 0;
  }

  toJSON(): string {
    return this.toString();
  }

  /** @internal */
  [Symbol.for('nodejs.util.inspect.custom')](): unknown {
    try {
      return `${this.constructor.name}(${this})`;
    } catch {
      // An unknown time zone has no text, so the console shows the fields.
      return this;
    }
  }
}

export function order<T extends number | bigint | string>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function refuse(name: string, expected: string, value: unknown): never {
  throw invalidArgument(`${name} must be ${expected}, not ${describe(value)}`);
}

export function checkSameClass(value: Value, other: unknown): void {
  if (!(other instanceof value.constructor)) refuse('the other value', `of class ${value.constructor.name}`, other);
}

export function asBigInt(name: string, value: bigint | number): bigint {
  if (typeof value === 'bigint') return value;
  return Number.isSafeInteger(value) ? BigInt(value) : refuse(name, 'a bigint or a safe integer', value);
}

export function asInt32(name: string, value: number): number {
  return typeof value === 'number' && (value | 0) === value ? value | 0 : refuse(name, 'a 32-bit integer', value);
}
