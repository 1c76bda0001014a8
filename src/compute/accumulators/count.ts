import { bytesOf, type ColumnData, countNullBits, storedNumbers } from '../../columns/data.js';
import { countNulls, validityReader } from '../../columns/nulls.js';
import { kernelsFor } from '../../kernels/table.js';
import type { Pacer } from '../../runtime/pace.js';
import type { DataType } from '../../types/data-type.js';
import { newColumn } from '../builders.js';
import { grown } from '../grow.js';
import { type Accumulator, damagedState } from './accumulator.js';

export const COUNT_TYPE: DataType = { kind: 'int64' };

/** Counts the cells that are not null. */
export class Count implements Accumulator {
  readonly type = COUNT_TYPE;
  readonly stateType = COUNT_TYPE;
  counts = new Float64Array(0);
  readonly #pacer: Pacer;

  constructor(pacer: Pacer) {
    this.#pacer = pacer;
  }

  get bytes(): number {
    return this.counts.byteLength;
  }

  async reserve(count: number): Promise<void> {
    this.counts = await grown(this.counts, count, this.#pacer);
  }

  update(groups: Int32Array, column: ColumnData): void {
    const { counts } = this;
    const nulls = countNulls(column);
    if (counts.length === 1) counts[0] += column.length - nulls;
    else if (nulls === 0) this.addRows(groups);
    else {
      const isValid = validityReader(column);
      for (let row = 0; row < groups.length; row++) if (isValid(row)) counts[groups[row]]++;
    }
  }

  addRows(groups: Int32Array): void {
    const { counts } = this;
    if (counts.length === 1) counts[0] += groups.length;
    else if (!kernelsFor(groups.byteLength)?.addCounts(counts, groups)) {
      for (let row = 0; row < groups.length; row++) counts[groups[row]]++;
    }
  }

  merge(groups: Int32Array, states: ColumnData): void {
    if (countNullBits(states) > 0) throw damagedState('a count that is null');
    const words = storedNumbers<Uint32Array>(states, Uint32Array);
    for (let row = 0; row < groups.length; row++) {
      if (words[2 * row + 1] >= 2 ** 21) throw damagedState('a count that is negative or too large');
      this.counts[groups[row]] += words[2 * row] + words[2 * row + 1] * 2 ** 32;
    }
  }

  state(groups: Uint32Array): ColumnData {
    return this.finish(groups);
  }

  finish(groups: Uint32Array): ColumnData {
    return countColumn(groups.length, (row) => this.counts[groups[row]]);
  }
}

/** Counts every row, whatever its cell. */
export class RowCount extends Count {
  override update(groups: Int32Array): void {
    this.addRows(groups);
  }
}

export function countColumn(length: number, countAt: (row: number) => number): ColumnData {
  const words = new Uint32Array(2 * length);
  for (let row = 0; row < length; row++) {
    words[2 * row] = countAt(row);
    words[2 * row + 1] = countAt(row) / 2 ** 32;
  }
  return newColumn(COUNT_TYPE, length, { values: bytesOf(words) });
}
