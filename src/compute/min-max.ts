// The least and the greatest cell, in the order of filters. `describe` and the statistics of an index both use this.
import { storedNumbers } from '../columns/data.js';
import { orderOf, wordOrder } from './bounds.js';
import { eachBytes, numbersOf, type StoredValues } from './stored-values.js';

/** Rows of a column. Of several that tie, each is the first. */
export interface MinMaxRows {
  /** Among the values that are not NaN; -1 where there are none. */
  readonly least: number;
  readonly greatest: number;
  /** How many of the values are NaN, and if any are, one of their rows. */
  readonly nans?: number;
  readonly nan?: number;
}

interface MinMaxOptions {
  /** Any stored value but 0 counts as 1. */
  readonly isBool8?: boolean;
  /** Strings that share so many first bytes tie. */
  readonly mostBytes?: number;
}

/** Of at least one value. Cells are compared where they are stored, which is several times as fast as encoding each. */
export function minMaxRows(values: StoredValues, { isBool8, mostBytes = Infinity }: MinMaxOptions): MinMaxRows {
  const { type, layout } = values.column;
  const order = orderOf(type);
  if (order === 'bytes') return minMaxOfBytes(values, mostBytes);
  if (order === 'integer' && layout.width > 4) return minMaxOfWords(values);
  const numbers = numbersOf(values);
  return minMaxOfNumbers(isBool8 ? numbers.map((number) => +(number !== 0)) : numbers, values.rows);
}

function minMaxOfNumbers(numbers: Float64Array, rows: ArrayLike<number>): MinMaxRows {
  let [least, greatest, nan, nans] = [-1, -1, -1, 0];
  // Every comparison with NaN fails, so the first number that is not NaN sets both.
  let [min, max] = [NaN, NaN];
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    if (number >= min && number <= max) continue;
    if (Number.isNaN(number)) {
      nan = rows[i];
      nans++;
      continue;
    }
    if (!(number >= min)) {
      min = number;
      least = rows[i];
    }
    if (!(number <= max)) {
      max = number;
      greatest = rows[i];
    }
  }
  return { least, greatest, nans, nan };
}

/** Compares 32 bits at a time, since a bigint for each cell would cost ten times as much. */
function minMaxOfWords({ column, rows }: StoredValues): MinMaxRows {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const { positions, flips } = wordOrder(column.type);
  const stride = positions.length;
  const isLess = (a: number, b: number): boolean => {
    for (let i = 0; i < stride; i++) {
      const x = words[a * stride + positions[i]] ^ flips[i];
      const y = words[b * stride + positions[i]] ^ flips[i];
      if (x !== y) return x < y;
    }
    return false;
  };
  let [least, greatest] = [rows[0], rows[0]];
  for (let i = 1; i < rows.length; i++) {
    if (isLess(greatest, rows[i])) greatest = rows[i];
    else if (isLess(rows[i], least)) least = rows[i];
  }
  return { least, greatest };
}

function minMaxOfBytes(values: StoredValues, mostBytes: number): MinMaxRows {
  let [least, greatest] = [-1, -1];
  let min: Uint8Array | undefined;
  let max: Uint8Array | undefined;
  eachBytes(values, (bytes, start, cellEnd, row) => {
    const end = cellEnd - start > mostBytes ? start + mostBytes : cellEnd;
    if (!max || compareBytes(bytes, start, end, max) > 0) {
      max = bytes.subarray(start, end);
      greatest = row;
    }
    if (!min || compareBytes(bytes, start, end, min) < 0) {
      min = bytes.subarray(start, end);
      least = row;
    }
  });
  return { least, greatest };
}

function compareBytes(bytes: Uint8Array, start: number, end: number, other: Uint8Array): number {
  const common = Math.min(end - start, other.length);
  for (let i = 0; i < common; i++) if (bytes[start + i] !== other[i]) return bytes[start + i] - other[i];
  return end - start - other.length;
}
