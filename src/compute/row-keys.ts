// The row encoding. A row's key is a run of signed 32-bit words, and keys compare word by word as filters compare the
// cells. So sorting (sort.ts), grouping (group-table.ts) and comparing bounds (min-max.ts) need to know no types.
//
//   null         NULL_WORD, which is greater than the first word of any value, in either direction
//   bool, int8,  the value
//   int16
//   integer      how many words it needs, with the bits flipped for a negative one; then those words from the top
//   float        the two words of the double, rearranged so that -0 is 0 and NaN is greatest
//   text, bytes  three bytes a word, and in its low bits how many of them count, or 4 where more words follow
//   parsed text  0, then the value that it spells
//   struct       0, then each member
//   list         1 before each item, and 0 at the end
//   union        the position of the child, then its cell
//
// No cell's words are the start of another's, so the key of several columns is their words in turn. For a descending
// column each bit is flipped. Every layout of a logical type gives the same words: a dictionary, those of its values.
//
// For example, with a text column and an int64 column:
//
//   ('card', 7)   ['c','a','r',4] ['d',0,0,1]  [1] [7]
//   ('cb', 0)     ['c','b',0,2]                [0]
//   ('cb', null)  ['c','b',0,2]                [NULL_WORD]
//
// The first word puts 'card' before 'cb', and the second puts 0 before null.
import { allocate, viewOf } from '../bytes.js';
import { getBit } from '../columns/bitmap.js';
import { byText } from '../columns/by-text.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { indirectReader, viewWords } from '../columns/locate.js';
import { childFields, type Field, isFloat, isText, isUnsigned, valueType } from '../types/data-type.js';
import { childRowsPerRow, INLINE_VIEW_BYTES, type TypedArrayClass } from '../types/layout.js';
import { halfToNumber } from '../values/float16.js';
import { UNSIGNED } from './bounds.js';

const NULL_WORD = 0x7fff_ffff;

/** How a column takes part in a key. */
export interface KeyColumn {
  /** Its cells lie under this many structs of one child each. */
  readonly depth: number;
  readonly descending: boolean;
  /** Any stored value but 0 counts as 1. */
  readonly isBool8: boolean;
  /** -0 and 0 get different keys. */
  readonly hasSignedZero?: boolean;
  /** Its text goes by the value that it spells, which this gives as a column of one row. */
  readonly parse?: ((text: string) => ColumnData | undefined) | undefined;
}

/** Two cells have the same key just where one can be stored in place of the other. */
export const EXACT_CELLS: KeyColumn = { depth: 0, descending: false, isBool8: false, hasSignedZero: true };

/** Adds the words of one row's cell to the open key. */
export type KeyWriter = (row: number) => void;

/** Whether users may order by the field. Lists, structs, maps and unions have keys, but only to test equality. */
export function hasOrder({ type }: Field): boolean {
  const values = valueType(type);
  return childFields(values).length === 0 && values.kind !== 'struct' && values.kind !== 'union';
}

/** A copy with room for twice as many. */
export function doubled<A extends Int32Array | Uint32Array | Float64Array>(array: A): A {
  const larger = new (array.constructor as TypedArrayClass)(allocate(2 * array.byteLength).buffer, 0, 2 * array.length);
  (larger as A).set(array);
  return larger as A;
}

/** A list of keys. After the last comes the open key, which is being written and has the position `count`. */
export class RowKeys {
  words = new Int32Array(16);
  /** Key `i` has the words from `starts[i]` up to `starts[i + 1]`. */
  starts = new Uint32Array(8);
  count = 0;
  /** The words in use. */
  size = 0;
  /** For a top-k, the position of the last key that is wanted, or -1. A long key that sorts after it is left unfinished. */
  cutoff = -1;

  push(word: number): void {
    if (this.size === this.words.length) this.words = doubled(this.words);
    this.words[this.size++] = word;
  }

  /** Makes room for so many more words. */
  reserve(count: number): Int32Array {
    while (this.size + count > this.words.length) this.words = doubled(this.words);
    return this.words;
  }

  /** Adds the open key to the list. */
  close(): void {
    if (++this.count === this.starts.length) this.starts = doubled(this.starts);
    this.starts[this.count] = this.size;
  }

  /** Makes the open key the only one in the list. */
  closeAlone(): void {
    this.close();
    this.retain([this.count - 1]);
  }

  /** Adds a copy of a key of another list. */
  append({ words, starts }: RowKeys, key: number): void {
    const end = starts[key + 1];
    const target = this.reserve(end - starts[key]);
    let { size } = this;
    for (let at = starts[key]; at < end; at++) target[size++] = words[at];
    this.size = size;
    this.close();
  }

  clear(): void {
    this.count = this.size = 0;
  }

  /** Empties the open key. */
  discard(): void {
    this.size = this.starts[this.count];
  }

  /** Negative where key `a` comes before key `b`, and 0 where they are equal. It skips their first `depth` words. */
  compare(a: number, b: number, depth = 0): number {
    const { words, starts } = this;
    const end = a === this.count ? this.size : starts[a + 1];
    for (let i = starts[a] + depth, j = starts[b] + depth; i < end; i++, j++) {
      if (words[i] !== words[j]) return words[i] < words[j] ? -1 : 1;
    }
    return 0;
  }

  /** Whether key `a` equals key `b` of another list. */
  equals(a: number, other: RowKeys, b: number): boolean {
    const { words, starts } = this;
    for (let i = starts[a], j = other.starts[b]; i < starts[a + 1]; i++, j++) {
      if (words[i] !== other.words[j]) return false;
    }
    return true;
  }

  /** Drops all keys but those at these rising positions. */
  retain(positions: ArrayLike<number>): void {
    const { words, starts } = this;
    let size = 0;
    for (let i = 0; i < positions.length; i++) {
      const [start, end] = [starts[positions[i]], starts[positions[i] + 1]];
      starts[i] = size;
      for (let at = start; at < end; at++) words[size++] = words[at];
    }
    this.count = positions.length;
    starts[this.count] = this.size = size;
  }
}

/** `column` is validated. */
export function keyWriter(column: ColumnData, key: KeyColumn, keys: RowKeys): KeyWriter {
  const { validity, bitOffset } = column;
  const write =
    indirectWriter(column, key, keys) ??
    nestedWriter(column, key, keys) ??
    parsingWriter(column, key, keys) ??
    flatWriter(column, key, keys);
  return validity ? (row) => (getBit(validity, bitOffset + row) ? write(row) : keys.push(NULL_WORD)) : write;
}

/** For dictionaries, runs and unions, whose cells are those of another column. */
function indirectWriter(column: ColumnData, key: KeyColumn, keys: RowKeys): KeyWriter | undefined {
  return indirectReader(column, (values, child): KeyWriter => {
    const write = keyWriter(values, key, keys);
    if (column.type.kind !== 'union') return write;
    return (row) => {
      keys.push(child);
      write(row);
    };
  });
}

function nestedWriter(column: ColumnData, key: KeyColumn, keys: RowKeys): KeyWriter | undefined {
  const { type, layout, offsets, sizes, children } = column;
  if (type.kind === 'struct' && key.depth > 0) return keyWriter(children[0], { ...key, depth: key.depth - 1 }, keys);
  const writers = children.map((child) => keyWriter(child, key, keys));
  if (type.kind === 'struct') {
    return (row) => {
      keys.push(0);
      for (const write of writers) write(row);
    };
  }
  if (writers.length === 0) return undefined;
  const writeItems = (start: number, end: number): void => {
    for (let item = start; item < end; item++) {
      keys.push(1);
      writers[0](item);
    }
    keys.push(0);
  };
  if (layout.family === 'list') return (row) => writeItems(offsets[row], offsets[row + 1]);
  if (layout.family === 'listView') return (row) => writeItems(offsets[row], offsets[row] + sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => writeItems(row * size, (row + 1) * size);
}

/** Text that spells no value, which only an edited partial result holds, comes after all that does. */
function parsingWriter(column: ColumnData, key: KeyColumn, keys: RowKeys): KeyWriter | undefined {
  const { parse, descending } = key;
  if (!parse || !isText(column.type)) return undefined;
  const writeText = flatWriter(column, key, keys);
  const writerAt = byText(column, (text) => {
    const value = parse(text);
    return value && flatWriter(value, key, keys);
  });
  return (row) => {
    const writeValue = writerAt(row);
    keys.push((writeValue ? 0 : 1) ^ (descending ? -1 : 0));
    if (writeValue) writeValue(0);
    else writeText(row);
  };
}

function flatWriter(column: ColumnData, { descending, isBool8, hasSignedZero }: KeyColumn, keys: RowKeys): KeyWriter {
  const { type, layout, values, offsets, bitOffset } = column;
  const [inline, data] = [viewOf(values), column.data.map(viewOf)];
  const flip = descending ? -1 : 0;
  switch (layout.family) {
    case 'null':
      return () => keys.push(NULL_WORD);
    case 'bits':
      return (row) => keys.push(+getBit(values, bitOffset + row) ^ flip);
    case 'bytes':
      return (row) => pushBytes(keys, data[0], offsets[row], offsets[row + 1], flip);
    case 'view': {
      const views = viewWords(column);
      return (row) => {
        const length = views[4 * row];
        const isInline = length <= INLINE_VIEW_BYTES;
        const start = isInline ? 16 * row + 4 : views[4 * row + 3];
        pushBytes(keys, isInline ? inline : data[views[4 * row + 2]], start, start + length, flip);
      };
    }
  }
  if (type.kind === 'fixedSizeBinary')
    return (row) => pushBytes(keys, inline, row * type.size, (row + 1) * type.size, flip);
  if (layout.width >= 4 && !isFloat(type)) return integerWriter(column, flip, keys);
  const numbers = storedNumbers<Float64Array>(column);
  // Adding 0 turns -0 into 0, and adding -0 changes nothing.
  const zero = hasSignedZero ? -0 : 0;
  if (type.kind === 'float16') return (row) => pushFloat(keys, halfToNumber(numbers[row]) + zero, flip);
  if (isFloat(type)) return (row) => pushFloat(keys, numbers[row] + zero, flip);
  return (row) => keys.push((isBool8 ? +(numbers[row] !== 0) : numbers[row]) ^ flip);
}

/** For cells of whole words: one integer, or the fields of an interval. */
function integerWriter(column: ColumnData, flip: number, keys: RowKeys): KeyWriter {
  const { type, layout } = column;
  const words = storedNumbers<Int32Array>(column, Int32Array);
  if (type.kind === 'date32') {
    // Days become milliseconds, to match a date64. The product is exact in a double.
    const long = new Int32Array(2);
    return (row) => {
      long[0] = words[row] * 86_400_000;
      long[1] = Math.floor((words[row] * 86_400_000) / 2 ** 32);
      pushInteger(keys, long, 0, 2, true, flip);
    };
  }
  const count = layout.width / 4;
  const isSigned = !isUnsigned(type);
  const fieldWidths = layout.buffers[1].words;
  if (fieldWidths.length === 1) return (row) => pushInteger(keys, words, row * count, count, isSigned, flip);
  return (row) => {
    let at = row * count;
    for (const width of fieldWidths) {
      pushInteger(keys, words, at, width / 4, true, flip);
      at += width / 4;
    }
  };
}

function pushInteger(
  keys: RowKeys,
  words: Int32Array,
  start: number,
  count: number,
  isSigned: boolean,
  flip: number,
): void {
  const sign = isSigned ? words[start + count - 1] >> 31 : 0;
  let needed = count;
  while (needed > 0 && words[start + needed - 1] === sign) needed--;
  keys.push(needed ^ sign ^ flip);
  while (needed > 0) keys.push(words[start + --needed] ^ UNSIGNED ^ flip);
}

const double = /* @__PURE__ */ new Float64Array(1);
const halves = /* @__PURE__ */ new Int32Array(double.buffer);

function pushFloat(keys: RowKeys, value: number, flip: number): void {
  double[0] = value;
  if (Number.isNaN(value)) halves.set([0, 0x7ff8_0000]);
  const sign = halves[1] >> 31;
  keys.push(halves[1] ^ (sign >>> 1) ^ flip);
  keys.push(halves[0] ^ sign ^ UNSIGNED ^ flip);
}

function pushBytes(keys: RowKeys, bytes: DataView, start: number, end: number, flip: number): void {
  let at = start;
  // With a cutoff, the words are written in steps that double, and compared with it after each.
  for (let step = keys.cutoff < 0 ? 2 ** 28 : 6; end - at > 3; step *= 2) {
    if (at > start && keys.cutoff >= 0 && keys.compare(keys.count, keys.cutoff) > 0) return;
    const stop = Math.min(at + step, end - 3);
    const words = keys.reserve(Math.ceil((stop - at) / 3));
    let { size } = keys;
    for (; at < stop; at += 3) words[size++] = (((bytes.getInt32(at) >>> 8) << 3) | 4) ^ flip;
    keys.size = size;
  }
  let last = end - at;
  for (let shift = 19; at < end; shift -= 8) last |= bytes.getUint8(at++) << shift;
  keys.push(last ^ flip);
}
