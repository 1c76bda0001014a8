// The least or the greatest cell of each group, in the order of filters: NaN is greatest, and of cells that tie the
// first stays. There is a class for each way in which types are ordered.
import { allocate } from '../../bytes.js';
import { emptyBitmap, setBit } from '../../columns/bitmap.js';
import { bytesOf, type ColumnData, storedNumbers } from '../../columns/data.js';
import type { Pacer } from '../../runtime/pace.js';
import type { DataType } from '../../types/data-type.js';
import { layoutOf, type TypedArrayClass } from '../../types/layout.js';
import { numberToHalf } from '../../values/to-float16.js';
import { orderOf, wordOrder } from '../bounds.js';
import { newColumn, withParts } from '../builders.js';
import { grown } from '../grow.js';
import { inLayout } from '../plain-values.js';
import { eachBytes, type GroupedValues, groupedValues, numbersOf } from '../stored-values.js';
import { type Accumulator, validityOf } from './accumulator.js';

export type End = 'min' | 'max';

/** `type` has an order, and no dictionary or runs. */
export function extremeOf(end: End, type: DataType, isBool8: boolean, pacer: Pacer): Extreme {
  const order = orderOf(type);
  const Class =
    order === 'bytes' ? ExtremeBytes : order === 'integer' && layoutOf(type).width >= 4 ? ExtremeWords : ExtremeNumber;
  return new Class(end, type, isBool8, pacer);
}

export abstract class Extreme implements Accumulator {
  readonly type: DataType;
  readonly stateType: DataType;
  /** A cell replaces the one that is held where their difference has this sign. */
  protected readonly sign: number;
  protected readonly isBool8: boolean;
  protected readonly pacer: Pacer;
  /** 1 for each group that has a cell. */
  protected isSet = new Uint8Array(0);

  constructor(end: End, type: DataType, isBool8: boolean, pacer: Pacer) {
    this.type = this.stateType = type;
    this.sign = end === 'min' ? -1 : 1;
    this.isBool8 = isBool8;
    this.pacer = pacer;
  }

  abstract readonly bytes: number;
  abstract add(values: GroupedValues): void;
  protected abstract reserveCells(count: number): Promise<void>;
  protected abstract cells(groups: Uint32Array): ColumnData;

  async reserve(count: number): Promise<void> {
    this.isSet = await grown(this.isSet, count, this.pacer);
    await this.reserveCells(count);
  }

  update(groups: Int32Array, column: ColumnData): void {
    for (const values of groupedValues(column, groups)) this.add(values);
  }

  merge(groups: Int32Array, states: ColumnData): void {
    this.update(groups, states);
  }

  state(groups: Uint32Array): ColumnData {
    return this.finish(groups);
  }

  finish(groups: Uint32Array): ColumnData {
    const cells = this.cells(groups);
    if (this.type.kind === 'null') return cells;
    return withParts(cells, { validity: validityOf(groups, (group) => this.isSet[group] === 1) });
  }
}

/** For floats, bools and narrow integers. */
class ExtremeNumber extends Extreme {
  #numbers = new Float64Array(0);

  get bytes(): number {
    return this.#numbers.byteLength;
  }

  protected async reserveCells(count: number): Promise<void> {
    this.#numbers = await grown(this.#numbers, count, this.pacer);
  }

  add(values: GroupedValues): void {
    const [held, { isSet, sign }, { groups }] = [this.#numbers, this, values];
    const numbers = this.isBool8 ? numbersOf(values).map((number) => +(number !== 0)) : numbersOf(values);
    for (let i = 0; i < numbers.length; i++) {
      const group = groups[i];
      const number = numbers[i];
      // Every comparison with NaN fails.
      if (isSet[group] === 1 && (sign * number <= sign * held[group] || Number.isNaN(sign < 0 ? number : held[group])))
        continue;
      held[group] = number;
      isSet[group] = 1;
    }
  }

  protected cells(groups: Uint32Array): ColumnData {
    const { type } = this;
    const { length } = groups;
    if (type.kind === 'null') return newColumn(type, length);
    if (type.kind === 'bool') {
      const values = emptyBitmap(length);
      for (let row = 0; row < length; row++) if (this.#numbers[groups[row]]) setBit(values, row);
      return newColumn(type, length, { values });
    }
    const stored = new (layoutOf(type).array as TypedArrayClass)(length);
    const store = type.kind === 'float16' ? numberToHalf : Number;
    for (let row = 0; row < length; row++) stored[row] = store(this.#numbers[groups[row]]);
    return newColumn(type, length, { values: bytesOf(stored) });
  }
}

/** For cells of whole 32-bit words. */
class ExtremeWords extends Extreme {
  readonly #order = wordOrder(this.type);
  #words = new Int32Array(0);

  get bytes(): number {
    return this.#words.byteLength;
  }

  protected async reserveCells(count: number): Promise<void> {
    this.#words = await grown(this.#words, count * this.#order.positions.length, this.pacer);
  }

  add({ column, rows, groups }: GroupedValues): void {
    const words = storedNumbers<Int32Array>(inLayout(column, this.type), Int32Array);
    const [held, { isSet, sign }, { positions, flips }] = [this.#words, this, this.#order];
    const stride = positions.length;
    for (let i = 0; i < rows.length; i++) {
      const from = stride * rows[i];
      const to = stride * groups[i];
      let difference = isSet[groups[i]] === 1 ? 0 : sign;
      for (let at = 0; at < stride && difference === 0; at++) {
        difference = (words[from + positions[at]] ^ flips[at]) - (held[to + positions[at]] ^ flips[at]);
      }
      if (sign * difference <= 0) continue;
      for (let at = 0; at < stride; at++) held[to + at] = words[from + at];
      isSet[groups[i]] = 1;
    }
  }

  protected cells(groups: Uint32Array): ColumnData {
    const stride = this.#order.positions.length;
    const words = new Int32Array(stride * groups.length);
    for (let row = 0; row < groups.length; row++) {
      for (let at = 0; at < stride; at++) words[stride * row + at] = this.#words[stride * groups[row] + at];
    }
    return newColumn(this.type, groups.length, { values: bytesOf(words) });
  }
}

/** For text and bytes. All cells share one buffer, since an array for each group would burden the garbage collector. */
class ExtremeBytes extends Extreme {
  #heap = new Uint8Array(0);
  #used = 0;
  /** For each group: where its cell starts in the heap, its length, and the room that it has there. */
  #places = new Float64Array(0);

  get bytes(): number {
    return this.#heap.byteLength + this.#places.byteLength;
  }

  protected async reserveCells(count: number): Promise<void> {
    this.#places = await grown(this.#places, 3 * count, this.pacer);
    // Growing here, in steps, spares `#keep` doing it at once.
    this.#heap = await grown(this.#heap, Math.ceil(1.25 * this.#used), this.pacer);
  }

  add(values: GroupedValues): void {
    const [places, { isSet, sign }, { groups }] = [this.#places, this, values];
    let i = 0;
    eachBytes(values, (bytes, start, end) => {
      const group = groups[i++];
      const heap = this.#heap;
      const held = places[3 * group];
      const length = places[3 * group + 1];
      let difference = isSet[group] === 1 ? 0 : sign;
      for (let at = 0; difference === 0 && at < length && start + at < end; at++) {
        difference = bytes[start + at] - heap[held + at];
      }
      if (sign * (difference || end - start - length) > 0) this.#keep(group, bytes, start, end);
    });
  }

  #keep(group: number, bytes: Uint8Array, start: number, end: number): void {
    const places = this.#places;
    const length = end - start;
    if (length > places[3 * group + 2]) {
      // The room doubles, so that what a group leaves behind is less than what it has.
      places[3 * group + 2] = Math.max(length, 2 * places[3 * group + 2]);
      places[3 * group] = this.#used;
      this.#used += places[3 * group + 2];
    }
    if (this.#used > this.#heap.length) {
      const heap = allocate(2 * this.#used);
      heap.set(this.#heap);
      this.#heap = heap;
    }
    copyRange(bytes, start, end, this.#heap, places[3 * group]);
    places[3 * group + 1] = length;
    this.isSet[group] = 1;
  }

  protected cells(groups: Uint32Array): ColumnData {
    const [{ type }, { length }, places] = [this, groups, this.#places];
    const ends = new Float64Array(length + 1);
    for (let row = 0; row < length; row++) {
      ends[row + 1] = ends[row] + (type.kind === 'fixedSizeBinary' ? type.size : places[3 * groups[row] + 1]);
    }
    const bytes = allocate(ends[length]);
    for (let row = 0; row < length; row++) {
      const start = places[3 * groups[row]];
      copyRange(this.#heap, start, start + places[3 * groups[row] + 1], bytes, ends[row]);
    }
    if (type.kind === 'fixedSizeBinary') return newColumn(type, length, { values: bytes });
    const offsets = ends[length] < 2 ** 31 ? Int32Array.from(ends) : ends;
    const kind = /utf8/i.test(type.kind) ? 'largeUtf8' : 'largeBinary';
    return inLayout(newColumn({ kind }, length, { offsets, data: [bytes] }), type);
  }
}

/** Making a view takes longer than copying a short cell does. */
function copyRange(source: Uint8Array, start: number, end: number, target: Uint8Array, to: number): void {
  if (end - start > 64) target.set(source.subarray(start, end), to);
  else for (let at = start; at < end; at++) target[to + at - start] = source[at];
}
