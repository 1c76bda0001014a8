import { bytesOf, type ColumnData, countNullBits } from '../../columns/data.js';
import { countNulls, validityReader } from '../../columns/nulls.js';
import { sliceData } from '../../columns/slice.js';
import type { Pacer } from '../../runtime/pace.js';
import type { DataType, Field } from '../../types/data-type.js';
import { newColumn } from '../builders.js';
import { chunkFinder } from '../chunk-rows.js';
import { concatData } from '../gather.js';
import { Grouper } from '../grouper.js';
import { grown } from '../grow.js';
import { endOfStep, interleaver, sizeOfRows } from '../interleave.js';
import { nullData } from '../null-data.js';
import { fewerRowsMayFit } from '../overflow.js';
import { plainCopy } from '../plain-values.js';
import { EXACT_CELLS, type KeyColumn } from '../row-keys.js';
import { type Accumulator, damagedState } from './accumulator.js';
import { COUNT_TYPE, Count } from './count.js';

const STEP_VALUES = 2 ** 15;

/** Counts the distinct values that are not null, by grouping the pairs of a group and a value. A state lists them. */
export class CountDistinct implements Accumulator {
  readonly type = COUNT_TYPE;
  readonly stateType: DataType;
  readonly #pairs: Grouper;
  readonly #count: Count;
  readonly #pacer: Pacer;
  readonly #hasGroups: boolean;
  readonly #values: ValuesByGroup | undefined;

  /** `field` has no dictionary or runs. Only with `keepsValues` can it give states. */
  constructor(field: Field, key: KeyColumn, hasGroups: boolean, keepsValues: boolean, pacer: Pacer) {
    this.stateType = { kind: 'largeList', child: { ...field, name: 'item', nullable: true } };
    this.#pairs = new Grouper([key, EXACT_CELLS], pacer);
    this.#count = new Count(pacer);
    this.#pacer = pacer;
    this.#hasGroups = hasGroups;
    this.#values = keepsValues ? new ValuesByGroup(field.type, pacer) : undefined;
  }

  get bytes(): number {
    return this.#pairs.bytes + this.#count.bytes + (this.#values?.bytes ?? 0);
  }

  async reserve(count: number): Promise<void> {
    await this.#count.reserve(count);
    await this.#values?.reserve(count);
  }

  async update(groups: Int32Array, column: ColumnData): Promise<void> {
    const groupColumn = newColumn({ kind: 'int32' }, groups.length, { values: bytesOf(groups) });
    let { newRows } = await this.#pairs.assign(this.#hasGroups ? [column, groupColumn] : [column]);
    if (newRows.length === 0) return;
    if (countNulls(column) > 0) newRows = newRows.filter(validityReader(column));
    const newGroups = new Int32Array(newRows.length);
    for (let i = 0; i < newRows.length; i++) newGroups[i] = groups[newRows[i]];
    this.#count.addRows(newGroups);
    if (newRows.length > 0) await this.#values?.add(column, newRows, newGroups);
  }

  async merge(groups: Int32Array, states: ColumnData): Promise<void> {
    if (countNullBits(states) > 0) throw damagedState('a list of values that is null');
    const { offsets, children } = states;
    const last = offsets[groups.length];
    for (let start = offsets[0], end = 0, row = 0; start < last; start = end) {
      end = endOfStep(children, start, Math.min(last, start + STEP_VALUES));
      const itemGroups = new Int32Array(end - start);
      for (let item = start; item < end; item++) {
        while (offsets[row + 1] <= item) row++;
        itemGroups[item - start] = groups[row];
      }
      await this.update(itemGroups, sliceData(children[0], start, end));
      await this.#pacer.pause();
    }
  }

  async state(groups: Uint32Array): Promise<ColumnData> {
    const offsets = new Int32Array(groups.length + 1);
    for (let row = 0; row < groups.length; row++) offsets[row + 1] = offsets[row] + this.#count.counts[groups[row]];
    const items = await (this.#values as ValuesByGroup).valuesOf(groups, offsets[groups.length]);
    return newColumn(this.stateType, groups.length, { offsets, children: [items] });
  }

  finish(groups: Uint32Array): ColumnData {
    return this.#count.finish(groups);
  }
}

/** Copies of values, numbered from 1 as they come. Those of a group are chained, from the latest back. */
class ValuesByGroup {
  readonly #type: DataType;
  readonly #pacer: Pacer;
  readonly #chunks: ColumnData[] = [];
  readonly #starts = [0];
  #chunkBytes = 0;
  /** By group, and by value. A 0 ends the chain. */
  #latest = new Uint32Array(0);
  #previous = new Uint32Array(0);

  constructor(type: DataType, pacer: Pacer) {
    this.#type = type;
    this.#pacer = pacer;
  }

  get bytes(): number {
    return this.#chunkBytes + this.#latest.byteLength + this.#previous.byteLength;
  }

  async reserve(count: number): Promise<void> {
    this.#latest = await grown(this.#latest, count, this.#pacer);
  }

  async add(column: ColumnData, rows: Uint32Array, groups: Int32Array): Promise<void> {
    const chunk = plainCopy(column, rows, this.#type);
    const before = this.#starts[this.#chunks.length];
    this.#chunks.push(chunk);
    this.#starts.push(before + rows.length);
    this.#chunkBytes += sizeOfRows(chunk, 0, chunk.length);
    this.#previous = await grown(this.#previous, before + rows.length + 1, this.#pacer);
    for (let i = 0; i < groups.length; i++) {
      this.#previous[before + i + 1] = this.#latest[groups[i]];
      this.#latest[groups[i]] = before + i + 1;
    }
  }

  /** The values of one group after another, which are `count` in all. */
  async valuesOf(groups: Uint32Array, count: number): Promise<ColumnData> {
    if (count === 0) return nullData(this.#type, 0);
    const starts = Uint32Array.from(this.#starts);
    const [chunkOf, interleave] = [chunkFinder(starts), interleaver(this.#chunks)];
    const [chunks, rows] = [new Int32Array(count), new Int32Array(count)];
    let [row, number] = [0, 0];
    await this.#pacer.over(count, (start, end) => {
      for (let i = start; i < end; i++, number = this.#previous[number]) {
        while (number === 0) number = this.#latest[groups[row++]];
        chunks[i] = chunkOf(number - 1);
        rows[i] = number - 1 - starts[chunks[i]];
      }
    });
    const parts: ColumnData[] = [];
    for (let done = 0, step = STEP_VALUES; done < count; await this.#pacer.pause()) {
      try {
        parts.push(interleave({ chunks: chunks.subarray(done, done + step), rows: rows.subarray(done, done + step) }));
        done += step;
      } catch (error) {
        if (step === 1 || !fewerRowsMayFit(error)) throw error;
        step >>= 1;
      }
    }
    return concatData(parts);
  }
}
