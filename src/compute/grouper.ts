// Rows to the numbers of their groups. Where every key column has few possible values, as a dictionary's indices do, a
// row's cells are the digits of a code, and an array remembers each code's group. Only the first row with a code is
// then encoded and hashed. The GroupTable still decides what is equal, so the array is dropped when dictionaries change.
import { getBit } from '../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import type { Lineage } from '../columns/dictionary.js';
import { dictionaryIndices } from '../columns/locate.js';
import type { Digits, NewCodes } from '../kernels/groups.js';
import { kernelsFor } from '../kernels/table.js';
import type { Pacer } from '../runtime/pace.js';
import { isFloat } from '../types/data-type.js';
import { GroupTable } from './group-table.js';
import type { KeyColumn } from './row-keys.js';
import { firstRows } from './stored-values.js';

const MOST_CODES = 2 ** 22;
/** A new array may have this many codes for each row since the last one, so that making arrays never dominates. */
const CODES_A_ROW = 8;
/** Looking for codes costs little beside hashing, if it is done only once in so many calls. */
const PAUSE_CALLS = 7;

/** The stored numbers that one column's digit stands for. The digit `count` is a null. */
interface DigitRange {
  /** What gives the numbers their meaning: a dictionary, a type, or nothing but one call's rows. */
  readonly meaning: Lineage | string | symbol;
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
  #groups = new Int32Array(0);
  /** How many calls go straight to the table, after one found the codes too many. */
  #pause = 0;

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
    const { size } = this.table;
    const digits = this.#digitsOf(columns);
    if (!digits) return this.#hash(columns, firstRows(length));
    if (this.#groups.length < length) this.#groups = new Int32Array(length);
    const [groups, groupByCode] = [this.#groups.subarray(0, length), this.#groupByCode];
    const lookUp = (): NewCodes =>
      kernelsFor(groups.byteLength)?.lookUpCodes(digits, groupByCode, size, groups) ??
      lookUpCodes(digits, groupByCode, size, groups);
    const { rows, codes } = lookUp();
    if (rows.length === 0) return { groups, newRows: firstRows(0) };
    const { groups: found, newRows } = await this.#hash(columns, rows);
    for (let i = 0; i < codes.length; i++) groupByCode[codes[i]] = found[i] + 1;
    // Some new codes were not new groups, so the rows have the wrong numbers.
    if (newRows.length < rows.length) lookUp();
    return { groups, newRows };
  }

  async #hash(columns: readonly ColumnData[], rows: ArrayLike<number>): Promise<Assignment> {
    const { size } = this.table;
    await this.table.reserve(rows.length, this.#pacer);
    const groups = this.table.assign(columns, rows);
    return { groups, newRows: firstOfEach(groups, rows, size, this.table.size) };
  }

  /** Undefined where the codes would be too many. */
  #digitsOf(columns: readonly ColumnData[]): Digits[] | undefined {
    this.#rowsSinceArray += columns[0].length;
    if (this.#pause-- > 0) return undefined;
    const numbered = columns.map((column) => storedDigits(column) ?? numberedCells(column));
    const ranges = numbered.map((each, i) => each && widened(this.#ranges[i], each.range));
    const count = ranges.reduce((product, range) => product * ((range?.count ?? Infinity) + 1), 1);
    if (count > MOST_CODES) this.#pause = PAUSE_CALLS;
    if (!ranges.every((range) => range !== undefined)) return undefined;
    if (ranges.some((range, i) => range !== this.#ranges[i])) {
      if (count > Math.min(MOST_CODES, CODES_A_ROW * this.#rowsSinceArray)) return undefined;
      [this.#ranges, this.#groupByCode, this.#rowsSinceArray] = [ranges, new Int32Array(count), 0];
    }
    return columns.map(({ validity, bitOffset }, i) => ({
      ...(numbered[i] as Numbered),
      ...ranges[i],
      validity,
      bitOffset,
    }));
  }
}

/** A small number for each row. Rows that have the same one have equal cells, unless they are null. */
interface Numbered {
  readonly numbers: Digits['numbers'];
  readonly range: DigitRange;
}

/** For dictionaries, bools, and integers of up to 32 bits that lie close together. */
function storedDigits(column: ColumnData): Numbered | undefined {
  const { dictionary, type, layout, values, bitOffset, length } = column;
  if (dictionary) {
    const numbers = layout.width === 8 ? new Int32Array(dictionaryIndices(column)) : storedNumbers<Int32Array>(column);
    return { numbers, range: { meaning: dictionary.lineage, least: 0, count: dictionary.length } };
  }
  if (type.kind === 'bool') {
    const numbers = new Uint8Array(length);
    for (let row = 0; row < length; row++) numbers[row] = +getBit(values, bitOffset + row);
    return { numbers, range: { meaning: type.kind, least: 0, count: 2 } };
  }
  if (layout.family !== 'fixed' || !layout.array || layout.width > 4 || isFloat(type)) return undefined;
  const numbers = storedNumbers<Int32Array>(column);
  let least = numbers[0];
  let greatest = least;
  for (let row = 1; row < length; row++) {
    if (numbers[row] < least) least = numbers[row];
    if (numbers[row] > greatest) greatest = numbers[row];
  }
  const count = greatest - least + 1;
  return count < MOST_CODES ? { numbers, range: { meaning: type.kind, least, count } } : undefined;
}

/** For other cells that repeat. A kernel finds those with the same bytes far sooner than the GroupTable would. */
function numberedCells(column: ColumnData): Numbered | undefined {
  const { layout, values, offsets, length } = column;
  const cells = layout.family === 'bytes' ? column : { offsets, data: [values] };
  const isFlat =
    layout.family === 'bytes' || ((layout.family === 'fixed' || layout.family === 'view') && layout.width > 0);
  const found = isFlat ? kernelsFor(4 * length)?.numberCells(cells, layout.width, length, length >> 1) : undefined;
  return found && { numbers: found.numbers, range: { meaning: Symbol('these rows'), least: 0, count: found.count } };
}

/** The range in use if it holds the needed one, and otherwise one that holds both. */
function widened(used: DigitRange | undefined, needed: DigitRange): DigitRange {
  if (used?.meaning !== needed.meaning) return needed;
  const least = Math.min(used.least, needed.least);
  const count = Math.max(used.least + used.count, needed.least + needed.count) - least;
  return count === used.count ? used : count < MOST_CODES ? { ...used, least, count } : needed;
}

/**
 * Fills `groups` with each row's group. A code that has none is taken to be a new group, as it nearly always is, and
 * those are numbered from `next`.
 */
function lookUpCodes(columns: readonly Digits[], groupByCode: Int32Array, next: number, groups: Int32Array): NewCodes {
  groups.fill(0);
  for (const digits of columns) appendDigits(groups, digits);
  const found = { rows: [] as number[], codes: [] as number[] };
  for (let row = 0; row < groups.length; row++) {
    const code = groups[row];
    if (groupByCode[code] === 0) {
      found.rows.push(row);
      groupByCode[code] = next + found.codes.push(code);
    }
    groups[row] = groupByCode[code] - 1;
  }
  return found;
}

function appendDigits(codes: Int32Array, { numbers, least, count, validity, bitOffset }: Digits): void {
  for (let row = 0; row < codes.length; row++) {
    const digit = validity === undefined || getBit(validity, bitOffset + row) ? numbers[row] - least : count;
    codes[row] = Math.imul(codes[row], count + 1) + digit;
  }
}

/** The first of `rows` in each group from `start` up to `end`. Groups are numbered as they first come. */
function firstOfEach(groups: Int32Array, rows: ArrayLike<number>, start: number, end: number): Uint32Array {
  const firsts = new Uint32Array(end - start);
  for (let i = 0, next = start; next < end; i++) if (groups[i] === next) firsts[next++ - start] = rows[i];
  return firsts;
}
