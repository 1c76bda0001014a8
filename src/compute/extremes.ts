// The least and the greatest cell of a column that comes in parts.
import { type ColumnData, hasValue } from '../columns/data.js';
import { dictionaryIndices, viewWords } from '../columns/locate.js';
import { isFloat } from '../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { nearestDoubles } from './doubles.js';
import { gather } from './gather.js';
import { keyWriter, NULL_WORD, RowKeys } from './row-keys.js';

/** Follows one end of the order. */
export class Extreme {
  readonly #descending: boolean;
  readonly #isBool8: boolean;
  /** The key of the best cell, once there is one. */
  readonly #keys = new RowKeys();

  constructor(end: 'least' | 'greatest', isBool8: boolean) {
    this.#descending = end === 'greatest';
    this.#isBool8 = isBool8;
  }

  /** Weighs these rows of a column. Where one is the best so far, returns a copy of it as a column of one row. */
  offer(column: ColumnData, rows: readonly number[]): ColumnData | undefined {
    const keys = this.#keys;
    const write = keyWriter(column, { depth: 0, descending: this.#descending, isBool8: this.#isBool8 }, keys);
    let best = -1;
    for (const row of rows) {
      const start = keys.size;
      write(row);
      if (keys.words[start] === NULL_WORD || (keys.count > 0 && keys.compare(1, 0) >= 0)) keys.discard();
      else {
        keys.close();
        keys.retain([keys.count - 1]);
        keys.rival = 0;
        best = row;
      }
    }
    return best < 0 ? undefined : gather([{ column, spans: [best, best + 1] }]);
  }
}

/** Some rows, among which are a least and a greatest one. They are few where that is cheap to settle. */
export function extremeCandidates(column: ColumnData, isBool8: boolean): number[] {
  const { layout, type, dictionary } = column;
  if (dictionary && dictionary.length <= 16 * column.length) return firstOfEachIndex(column, dictionary.length);
  if (layout.family === 'bytes') return extremeRows(column, offsetOrder(column));
  if (layout.family === 'view') return extremeRows(column, viewOrder(column));
  const doubles = isBool8 ? undefined : nearestDoubles(column);
  return doubles
    ? extremeRowsOfDoubles(column, doubles, isFloat(type))
    : Array.from({ length: column.length }, (_, row) => row);
}

function firstOfEachIndex(column: ColumnData, valueCount: number): number[] {
  const indices = new Int32Array(dictionaryIndices(column));
  const seen = new Uint8Array(valueCount);
  const rows: number[] = [];
  for (let row = 0; row < indices.length; row++) {
    if (!hasValue(column, row) || seen[indices[row]]) continue;
    seen[indices[row]] = 1;
    rows.push(row);
  }
  return rows;
}

type IsLess = (row: number, other: number) => boolean;

function offsetOrder({ offsets, data: [bytes] }: ColumnData): IsLess {
  return (a, b) => {
    let [i, j] = [offsets[a], offsets[b]];
    for (; i < offsets[a + 1] && j < offsets[b + 1]; i++, j++) if (bytes[i] !== bytes[j]) return bytes[i] < bytes[j];
    return j < offsets[b + 1];
  };
}

function viewOrder(column: ColumnData): IsLess {
  const { values, data } = column;
  const words = viewWords(column);
  const bufferOf = (row: number): Uint8Array =>
    words[4 * row] > INLINE_VIEW_BYTES ? data[words[4 * row + 2]] : values;
  const startOf = (row: number): number => (words[4 * row] > INLINE_VIEW_BYTES ? words[4 * row + 3] : 16 * row + 4);
  return (a, b) => {
    const ours = bufferOf(a);
    const theirs = bufferOf(b);
    const end = startOf(a) + Math.min(words[4 * a], words[4 * b]);
    for (let i = startOf(a), j = startOf(b); i < end; i++, j++) if (ours[i] !== theirs[j]) return ours[i] < theirs[j];
    return words[4 * a] < words[4 * b];
  };
}

function extremeRows(column: ColumnData, isLess: IsLess): number[] {
  let [least, greatest] = [-1, -1];
  for (let row = 0; row < column.length; row++) {
    if (!hasValue(column, row)) continue;
    if (least < 0) least = greatest = row;
    else if (isLess(row, least)) least = row;
    else if (isLess(greatest, row)) greatest = row;
  }
  return least < 0 ? [] : [least, greatest];
}

function extremeRowsOfDoubles(column: ColumnData, doubles: Float64Array, areExact: boolean): number[] {
  let [least, greatest, nan] = [-1, -1, -1];
  for (let row = 0; row < doubles.length; row++) {
    if (!hasValue(column, row)) continue;
    const value = doubles[row];
    if (Number.isNaN(value)) nan = row;
    else if (least < 0) least = greatest = row;
    else if (value < doubles[least]) least = row;
    else if (value > doubles[greatest]) greatest = row;
  }
  const rows = [least, greatest, nan].filter((row) => row >= 0);
  if (areExact || rows.every((row) => Number.isSafeInteger(doubles[row]))) return rows;
  // Several large integers may round to one double.
  for (let row = 0; row < doubles.length; row++) {
    if (doubles[row] === doubles[least] || doubles[row] === doubles[greatest]) rows.push(row);
  }
  return rows;
}
