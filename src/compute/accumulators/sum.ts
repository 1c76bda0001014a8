import { type ColumnData, countNullBits } from '../../columns/data.js';
import type { Pacer } from '../../runtime/pace.js';
import { type DataType, isFloat, isInteger, isUnsigned, makeField } from '../../types/data-type.js';
import { MOST_DECIMAL_DIGITS } from '../../types/layout.js';
import { newColumn, withParts } from '../builders.js';
import { inLayout } from '../plain-values.js';
import { type GroupedValues, groupedValues } from '../stored-values.js';
import { type Accumulator, damagedState, validityOf } from './accumulator.js';
import { COUNT_TYPE, Count } from './count.js';
import { ExactTotals, FLOAT64, FloatTotals, floatColumn, type Totals } from './totals.js';

/** The type of a sum of values of this type, if they can be added. */
export function sumType(type: DataType): DataType | undefined {
  if (isFloat(type)) return FLOAT64;
  if (type.kind === 'duration' || type.kind === 'int128' || type.kind === 'uint128') return type;
  if (type.kind === 'decimal') {
    const bitWidth = type.bitWidth === 256 ? 256 : 128;
    return { ...type, bitWidth, precision: MOST_DECIMAL_DIGITS[bitWidth] };
  }
  const isWhole = isInteger(type) || type.kind === 'bool' || type.kind === 'null';
  return isWhole ? { kind: isUnsigned(type) ? 'uint64' : 'int64' } : undefined;
}

export class Sum implements Accumulator {
  readonly type: DataType;
  readonly stateType: DataType;
  protected readonly totals: Totals;
  protected readonly count: Count;
  readonly #sumType: DataType;
  readonly #isBool8: boolean;

  /** `type` is from `sumType`. */
  constructor(type: DataType, isBool8: boolean, pacer: Pacer) {
    this.totals = isFloat(type) ? new FloatTotals(pacer) : new ExactTotals(type, pacer);
    this.count = new Count(pacer);
    this.type = this.#sumType = type;
    this.stateType = { kind: 'struct', children: [makeField('count', COUNT_TYPE), ...this.totals.stateFields] };
    this.#isBool8 = isBool8;
  }

  get bytes(): number {
    return this.totals.bytes + this.count.bytes;
  }

  async reserve(count: number): Promise<void> {
    await this.totals.reserve(count);
    await this.count.reserve(count);
  }

  update(groups: Int32Array, column: ColumnData): void {
    for (const values of groupedValues(column, groups)) this.add(values);
  }

  add(values: GroupedValues): void {
    let { column } = values;
    if (this.#isBool8) column = withParts(column, { values: column.values.map((byte) => +(byte !== 0)) });
    // A file may store the same decimals in more bits than the sum has.
    else if (column.layout.width > 16) column = inLayout(column, this.#sumType);
    this.count.addRows(values.groups);
    this.totals.add({ ...values, column });
  }

  merge(groups: Int32Array, states: ColumnData): void {
    const [counts, ...parts] = states.children;
    if ([states, ...parts].some((column) => countNullBits(column) > 0)) throw damagedState('a sum that is null');
    const [[sums], [rests]] = parts.map((part) => groupedValues(part, groups));
    this.count.merge(groups, counts);
    this.totals.merge(sums, rests);
  }

  state(groups: Uint32Array): ColumnData {
    const children = [this.count.state(groups), ...this.totals.state(groups)];
    return newColumn(this.stateType, groups.length, { children });
  }

  finish(groups: Uint32Array): ColumnData {
    const validity = validityOf(groups, (group) => this.count.counts[group] > 0);
    return withParts(this.results(groups), { validity });
  }

  protected results(groups: Uint32Array): ColumnData {
    return this.totals.sums(groups);
  }
}

export class Mean extends Sum {
  override readonly type = FLOAT64;

  protected override results(groups: Uint32Array): ColumnData {
    return floatColumn(groups, (group) => this.totals.toNumber(group) / (this.count.counts[group] || 1));
  }
}
