// Cells as runs of signed 32-bit words that compare, word by word, as filters compare the cells.
//
//   null        NULL_WORD, which is greater than the first word of any value, in either direction
//   float       its two words, rearranged so that -0 is 0 and NaN is greatest
//   integer     how many words it needs, negated for a negative one, and then those words from the top
//   text, bytes three bytes a word, with a count that tells whether more follow
//
// No cell's words are the start of another's, so a key of several columns is just their words in turn. Every layout
// of a logical type gives the same words. For a descending column, each bit is flipped.
import { allocate } from '../bytes.js';
import { getBit } from '../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { indirectReader, viewWords } from '../columns/locate.js';
import { childFields, type Field, isFloat, isUnsigned, valueType } from '../types/data-type.js';
import { INLINE_VIEW_BYTES, type TypedArrayClass } from '../types/layout.js';
import { halfToNumber } from '../values/float16.js';

export const NULL_WORD = 0x7fff_ffff;
/** Flipping this bit makes unsigned words order as signed ones do. */
const UNSIGNED = -0x8000_0000;

/** How a column takes part in a key. */
export interface KeyColumn {
  /** Its cells lie under this many structs of one child each. */
  readonly depth: number;
  readonly descending: boolean;
  /** Any stored value but 0 counts as 1. */
  readonly isBool8: boolean;
}

/** Adds the words of one row's cell to the open key. */
export type KeyWriter = (row: number) => void;

/** Lists, structs, maps and unions have none. */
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
  /** The position of a key to beat, or -1. A long cell of an open key that has lost to it is not written to its end. */
  rival = -1;

  push(word: number): void {
    if (this.size === this.words.length) this.words = doubled(this.words);
    this.words[this.size++] = word;
  }

  /** Adds the open key to the list. */
  close(): void {
    if (++this.count === this.starts.length) this.starts = doubled(this.starts);
    this.starts[this.count] = this.size;
  }

  /** Empties the open key. */
  discard(): void {
    this.size = this.starts[this.count];
  }

  /** Negative where key `a` comes before key `b`, and 0 where they tie. Their first `depth` words are known to. */
  compare(a: number, b: number, depth = 0): number {
    const { words, starts } = this;
    const end = a === this.count ? this.size : starts[a + 1];
    for (let i = starts[a] + depth, j = starts[b] + depth; i < end; i++, j++) {
      if (words[i] !== words[j]) return words[i] < words[j] ? -1 : 1;
    }
    return 0;
  }

  /** Whether the words that the open key has so far put it after the rival. */
  hasLost(): boolean {
    return this.rival >= 0 && this.compare(this.count, this.rival) > 0;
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
  const { type, children, validity, bitOffset } = column;
  const write =
    type.kind === 'struct' && key.depth > 0
      ? keyWriter(children[0], { ...key, depth: key.depth - 1 }, keys)
      : (indirectReader(column, (values) => keyWriter(values, key, keys)) ?? valueWriter(column, key, keys));
  return validity ? (row) => (getBit(validity, bitOffset + row) ? write(row) : keys.push(NULL_WORD)) : write;
}

function valueWriter(column: ColumnData, { descending, isBool8 }: KeyColumn, keys: RowKeys): KeyWriter {
  const { type, layout, values, offsets, data, bitOffset } = column;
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
        pushBytes(keys, isInline ? values : data[views[4 * row + 2]], start, start + length, flip);
      };
    }
  }
  if (type.kind === 'fixedSizeBinary')
    return (row) => pushBytes(keys, values, row * type.size, (row + 1) * type.size, flip);
  if (layout.width >= 4 && !isFloat(type)) return integerWriter(column, flip, keys);
  const numbers = storedNumbers<Float64Array>(column);
  if (type.kind === 'float16') return (row) => pushFloat(keys, halfToNumber(numbers[row]), flip);
  if (isFloat(type)) return (row) => pushFloat(keys, numbers[row], flip);
  return (row) => keys.push((isBool8 ? +(numbers[row] !== 0) : numbers[row]) ^ flip);
}

/** For cells of whole words: one integer, or the fields of an interval. */
function integerWriter(column: ColumnData, flip: number, keys: RowKeys): KeyWriter {
  const { type, layout } = column;
  const words = storedNumbers<Int32Array>(column, Int32Array);
  if (type.kind === 'date32') {
    // In milliseconds, as a date64 is. They have too few significant bits to be rounded.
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
  // Adding 0 turns -0 into 0.
  double[0] = value + 0;
  if (Number.isNaN(value)) halves.set([0, 0x7ff8_0000]);
  const sign = halves[1] >> 31;
  keys.push(halves[1] ^ (sign >>> 1) ^ flip);
  keys.push(halves[0] ^ sign ^ UNSIGNED ^ flip);
}

function pushBytes(keys: RowKeys, bytes: Uint8Array, start: number, end: number, flip: number): void {
  let at = start;
  for (let nextLook = start + 6; end - at > 3; at += 3) {
    if (at === nextLook) {
      if (keys.hasLost()) return;
      nextLook += at - start;
    }
    keys.push(((bytes[at] << 19) | (bytes[at + 1] << 11) | (bytes[at + 2] << 3) | 4) ^ flip);
  }
  let last = end - at;
  for (let shift = 19; at < end; shift -= 8) last |= bytes[at++] << shift;
  keys.push(last ^ flip);
}
