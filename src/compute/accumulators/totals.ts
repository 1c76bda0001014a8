// The running totals behind sums and means: compensated for floats, and exact for everything else.
import { bytesOf, type ColumnData, storedNumbers } from '../../columns/data.js';
import { ArrowError } from '../../errors.js';
import { kernelsFor } from '../../kernels/table.js';
import type { Pacer } from '../../runtime/pace.js';
import { type DataType, type Field, isUnsigned, makeField } from '../../types/data-type.js';
import { formatType } from '../../types/format-type.js';
import { layoutOf } from '../../types/layout.js';
import { decimalToNumber } from '../../values/decimal.js';
import { newColumn } from '../builders.js';
import { grown } from '../grow.js';
import { type GroupedValues, numbersOf } from '../stored-values.js';

export const FLOAT64: DataType = { kind: 'float64' };

export interface Totals {
  readonly bytes: number;
  /** A state has two parts: `sum`, and what that could not hold. */
  readonly stateFields: readonly Field[];
  reserve(count: number): Promise<void>;
  add(values: GroupedValues): void;
  merge(sums: GroupedValues, rests: GroupedValues): void;
  state(groups: Uint32Array): ColumnData[];
  sums(groups: Uint32Array): ColumnData;
  toNumber(group: number): number;
}

export function floatColumn(groups: Uint32Array, numberOf: (group: number) => number): ColumnData {
  const numbers = new Float64Array(groups.length);
  for (let row = 0; row < groups.length; row++) numbers[row] = numberOf(groups[row]);
  return newColumn(FLOAT64, groups.length, { values: bytesOf(numbers) });
}

export class FloatTotals implements Totals {
  readonly stateFields = [makeField('sum', FLOAT64), makeField('error', FLOAT64)];
  /** For each group its sum, and what rounding has taken from that. */
  #pairs = new Float64Array(0);
  readonly #pacer: Pacer;

  constructor(pacer: Pacer) {
    this.#pacer = pacer;
  }

  get bytes(): number {
    return this.#pairs.byteLength;
  }

  async reserve(count: number): Promise<void> {
    this.#pairs = await grown(this.#pairs, 2 * count, this.#pacer);
  }

  add(values: GroupedValues): void {
    const [pairs, { groups }, numbers] = [this.#pairs, values, numbersOf(values)];
    if (!kernelsFor(numbers.byteLength)?.addCompensated(pairs, groups, numbers)) addCompensated(pairs, groups, numbers);
  }

  merge(sums: GroupedValues, errors: GroupedValues): void {
    this.add(sums);
    const numbers = numbersOf(errors);
    for (let i = 0; i < numbers.length; i++) this.#pairs[2 * errors.groups[i] + 1] += numbers[i];
  }

  state(groups: Uint32Array): ColumnData[] {
    return [0, 1].map((part) => floatColumn(groups, (group) => this.#pairs[2 * group + part]));
  }

  sums(groups: Uint32Array): ColumnData {
    return floatColumn(groups, (group) => this.toNumber(group));
  }

  toNumber(group: number): number {
    const sum = this.#pairs[2 * group];
    return Number.isFinite(sum) ? sum + this.#pairs[2 * group + 1] : sum;
  }
}

/** Neumaier's summation. */
function addCompensated(pairs: Float64Array, groups: Int32Array, numbers: Float64Array): void {
  for (let i = 0; i < numbers.length; i++) {
    const at = 2 * groups[i];
    const sum = pairs[at];
    const value = numbers[i];
    const next = sum + value;
    pairs[at] = next;
    pairs[at + 1] += Math.abs(sum) >= Math.abs(value) ? sum - next + value : value - next + sum;
  }
}

/** A double counts exactly up to twice this. */
const FULL_LIMB = 2 ** 52;

/** Sums each 32-bit word of the values in a double of its own, called a limb, since a bigint a row would be far slower. */
export class ExactTotals implements Totals {
  readonly stateFields: readonly Field[];
  readonly #type: DataType;
  readonly #pacer: Pacer;
  /** The limbs of each group, the least significant first. The last only takes what the others carry. */
  readonly #stride: number;
  #limbs = new Float64Array(0);
  /** One more than the greatest sum that the type holds. A state is `sum + carry * limit`. */
  readonly #limit: bigint;

  /** `type` is that of the sums. */
  constructor(type: DataType, pacer: Pacer) {
    const bits = 8 * layoutOf(type).width;
    this.stateFields = [makeField('sum', type), makeField('carry', { kind: 'int64' })];
    this.#type = type;
    this.#pacer = pacer;
    this.#stride = bits / 32 + 1;
    this.#limit = type.kind === 'decimal' ? 10n ** BigInt(type.precision) : 1n << BigInt(bits - +!isUnsigned(type));
  }

  get bytes(): number {
    return this.#limbs.byteLength;
  }

  async reserve(count: number): Promise<void> {
    this.#limbs = await grown(this.#limbs, this.#stride * count, this.#pacer);
  }

  add(values: GroupedValues): void {
    const { column, rows, groups } = values;
    const [limbs, stride] = [this.#limbs, this.#stride];
    const count = column.layout.width / 4;
    if (count < 1) {
      const numbers = numbersOf(values);
      for (let i = 0; i < numbers.length; i++) addToLimb(limbs, stride * groups[i], numbers[i]);
      return;
    }
    const words = storedNumbers<Int32Array>(column, Int32Array);
    for (let place = 0; place < count; place++) {
      const isSigned = place === count - 1 && !isUnsigned(column.type);
      for (let i = 0; i < rows.length; i++) {
        const word = words[rows[i] * count + place];
        addToLimb(limbs, stride * groups[i] + place, isSigned ? word : word >>> 0);
      }
    }
  }

  merge(sums: GroupedValues, { column, rows, groups }: GroupedValues): void {
    this.add(sums);
    const carries = storedNumbers<BigInt64Array>(column);
    for (let i = 0; i < rows.length; i++) {
      let rest = carries[rows[i]] * this.#limit;
      for (let place = 0; rest !== 0n; place++, rest >>= 32n) {
        const at = this.#stride * groups[i] + place;
        if (place < this.#stride - 1) addToLimb(this.#limbs, at, Number(BigInt.asUintN(32, rest)));
        else {
          this.#limbs[at] += Number(rest);
          break;
        }
      }
    }
  }

  state(groups: Uint32Array): ColumnData[] {
    const totals = Array.from(groups, (group) => this.#total(group));
    const parts = [totals.map((total) => total % this.#limit), totals.map((total) => total / this.#limit)];
    return parts.map((integers, i) => integerColumn(this.stateFields[i].type, integers));
  }

  sums(groups: Uint32Array): ColumnData {
    const totals = Array.from(groups, (group) => this.#total(group));
    const least = this.#type.kind === 'decimal' ? 1n - this.#limit : -this.#limit;
    if (totals.every((total) => total >= least && total < this.#limit)) return integerColumn(this.#type, totals);
    throw new ArrowError('OUT_OF_RANGE', `a sum does not fit ${formatType(this.#type)}; a mean is a float, and does`);
  }

  toNumber(group: number): number {
    return decimalToNumber(this.#total(group), this.#type.kind === 'decimal' ? this.#type.scale : 0);
  }

  #total(group: number): bigint {
    const first = this.#stride * group;
    // Most totals are small enough for a double, and then need one bigint in place of several.
    const [low, high] = [this.#limbs[first], this.#limbs[first + 1] * 2 ** 32];
    let isSmall = Number.isSafeInteger(low + high);
    for (let at = first + 2; at < first + this.#stride; at++) isSmall &&= this.#limbs[at] === 0;
    if (isSmall) return BigInt(low + high);
    let total = 0n;
    for (let at = first + this.#stride - 1; at >= first; at--) total = (total << 32n) + BigInt(this.#limbs[at]);
    return total;
  }
}

function addToLimb(limbs: Float64Array, at: number, value: number): void {
  const sum = limbs[at] + value;
  limbs[at] = sum;
  if (Math.abs(sum) < FULL_LIMB) return;
  const carry = Math.trunc(sum / 2 ** 32);
  limbs[at] = sum - carry * 2 ** 32;
  limbs[at + 1] += carry;
}

/** Of a type whose width is a multiple of 64 bits. */
function integerColumn(type: DataType, integers: readonly bigint[]): ColumnData {
  const count = layoutOf(type).width / 8;
  const words = new BigInt64Array(count * integers.length);
  for (let row = 0; row < integers.length; row++) {
    for (let place = 0; place < count; place++) words[count * row + place] = integers[row] >> BigInt(64 * place);
  }
  return newColumn(type, integers.length, { values: bytesOf(words) });
}
