// Rows to the numbers of their groups. Where every key column has few possible values, as a dictionary's indices do, a
// row's cells are the digits of a code, and an array remembers each code's group. Only the first row with a code is
// then encoded and hashed. The GroupTable still decides what is equal, so the array is dropped when dictionaries change.
import { getBit } from '../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import type { Lineage } from '../columns/dictionary.js';
import { dictionaryIndices } from '../columns/locate.js';
import type { Pacer } from '../runtime/pace.js';
import { isFloat } from '../types/data-type.js';
import { GroupTable } from './group-table.js';
import type { KeyColumn } from './row-keys.js';
import { firstRows } from './stored-values.js';

const MOST_CODES = 2 ** 22;
/** A new array may have this many codes for each row since the last one, so that making arrays never dominates. */
const CODES_A_ROW = 8;

/** The stored numbers that one column's digit stands for. The digit `count` is a null. */
interface DigitRange {
  /** What gives the numbers their meaning: a dictionary, or a type. */
  readonly meaning: Lineage | string;
  readonly least: number;
  readonly count: number;
}

export interface Assignment {
  /** The group of each row. It lasts until the next call. */
  readonly groups: Int32Array;
  /** The first row of each new group. */
  readonly newRows: Uint32Array;
}

export class Grouper {
  readonly table: GroupTable;
  readonly #pacer: Pacer;
  #ranges: readonly DigitRange[] = [];
  /** For each code, its group plus one, or 0 until it is met. */
  #groupByCode = new Int32Array(0);
  #rowsSinceArray = 0;
  #codes = new Int32Array(0);
  #missed = new Uint32Array(0);

  constructor(keyColumns: readonly KeyColumn[], pacer: Pacer) {
    this.table = new GroupTable(keyColumns);
    this.#pacer = pacer;
  }

  get bytes(): number {
    return this.table.bytes + this.#groupByCode.byteLength;
  }

  /** There is at least one column. They are validated, and may change their layouts from call to call. */
  async assign(columns: readonly ColumnData[]): Promise<Assignment> {
    const { length } = columns[0];
    const codes = this.#codesOf(columns);
    const groupByCode = this.#groupByCode;
    const rows = codes ? this.#missed.subarray(0, findMisses(codes, groupByCode, this.#missed)) : firstRows(length);
    const { size } = this.table;
    await this.table.reserve(rows.length, this.#pacer);
    const found = this.table.assign(columns, rows);
    const newRows = firstOfEach(found, rows, size, this.table.size);
    if (!codes) return { groups: found, newRows };
    for (let i = 0; i < rows.length; i++) groupByCode[codes[rows[i]]] = found[i] + 1;
    replaceByGroups(codes, groupByCode);
    return { groups: codes, newRows };
  }

  /** Undefined where the codes would be too many. */
  #codesOf(columns: readonly ColumnData[]): Int32Array | undefined {
    const { length } = columns[0];
    this.#rowsSinceArray += length;
    if (!columns.every(hasDigits)) return undefined;
    const digits = columns.map(digitsOf);
    const ranges = columns.map((column, i) => widened(this.#ranges[i], rangeOf(column, digits[i])));
    if (ranges.some((range, i) => range !== this.#ranges[i])) {
      const count = ranges.reduce((product, range) => product * (range.count + 1), 1);
      if (count > Math.min(MOST_CODES, CODES_A_ROW * this.#rowsSinceArray)) return undefined;
      [this.#ranges, this.#groupByCode, this.#rowsSinceArray] = [ranges, new Int32Array(count), 0];
    }
    if (this.#codes.length < length) [this.#codes, this.#missed] = [new Int32Array(length), new Uint32Array(length)];
    const codes = this.#codes.subarray(0, length).fill(0);
    for (const [i, column] of columns.entries()) appendDigits(codes, column, digits[i], ranges[i]);
    return codes;
  }
}

const hasDigits = ({ dictionary, type, layout }: ColumnData): boolean =>
  !!dictionary ||
  type.kind === 'bool' ||
  (layout.family === 'fixed' && !!layout.array && layout.width <= 4 && !isFloat(type));

function digitsOf(column: ColumnData): ArrayLike<number> {
  const { dictionary, type, values, bitOffset, length } = column;
  if (dictionary) return dictionaryIndices(column);
  if (type.kind !== 'bool') return storedNumbers<Int32Array>(column);
  return new Uint8Array(length).map((_, row) => +getBit(values, bitOffset + row));
}

function rangeOf({ dictionary, type }: ColumnData, digits: ArrayLike<number>): DigitRange {
  if (dictionary) return { meaning: dictionary.lineage, least: 0, count: dictionary.length };
  let least = digits[0];
  let greatest = least;
  for (let row = 1; row < digits.length; row++) {
    if (digits[row] < least) least = digits[row];
    if (digits[row] > greatest) greatest = digits[row];
  }
  return { meaning: type.kind, least, count: greatest - least + 1 };
}

/** The range in use if it holds the needed one, and otherwise one that holds both. */
function widened(used: DigitRange | undefined, needed: DigitRange): DigitRange {
  if (used?.meaning !== needed.meaning) return needed;
  const least = Math.min(used.least, needed.least);
  const count = Math.max(used.least + used.count, needed.least + needed.count) - least;
  return count === used.count ? used : { ...used, least, count };
}

function appendDigits(codes: Int32Array, column: ColumnData, digits: ArrayLike<number>, range: DigitRange): void {
  const { validity, bitOffset } = column;
  const { least, count } = range;
  for (let row = 0; row < codes.length; row++) {
    const digit = validity === undefined || getBit(validity, bitOffset + row) ? digits[row] - least : count;
    codes[row] = Math.imul(codes[row], count + 1) + digit;
  }
}

/** Lists the first row of each code that has no group yet, and returns how many those are. */
function findMisses(codes: Int32Array, groupByCode: Int32Array, missed: Uint32Array): number {
  let count = 0;
  for (let row = 0; row < codes.length; row++) {
    if (groupByCode[codes[row]] !== 0) continue;
    groupByCode[codes[row]] = -1;
    missed[count++] = row;
  }
  return count;
}

function replaceByGroups(codes: Int32Array, groupByCode: Int32Array): void {
  for (let row = 0; row < codes.length; row++) codes[row] = groupByCode[codes[row]] - 1;
}

/** The first of `rows` in each group from `start` up to `end`. Groups are numbered as they first come. */
function firstOfEach(groups: Int32Array, rows: Uint32Array, start: number, end: number): Uint32Array {
  const firsts = new Uint32Array(end - start);
  for (let i = 0, next = start; next < end; i++) if (groups[i] === next) firsts[next++ - start] = rows[i];
  return firsts;
}
