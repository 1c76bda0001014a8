// Stored values to their statistics.

import { getBit } from '../columns/bitmap.js';
import { storedNumbers } from '../columns/data.js';
import { integerOf, orderOf } from '../compute/bounds.js';
import { eachBytes, type StoredValues } from '../compute/stored-values.js';
import { isUnsigned } from '../types/data-type.js';
import { halfToNumber } from '../values/float16.js';
import { mergeStatistics, type Statistics } from './summary.js';

/** Longer strings are cut to this, which leaves room past the start that URLs and paths have in common. */
const BOUND_BYTES = 64;

type Found = Pick<Statistics, 'min' | 'max'> & { readonly nans?: number };

/** Of so many rows, whose values these are. The others are null. */
export function summarizeRows(parts: readonly StoredValues[], rows: number): Statistics {
  const nulls = parts.reduce((rest, part) => rest - part.rows.length, rows);
  return parts.map(summarize).reduce(mergeStatistics, { rows: nulls, nulls, nans: 0 });
}

/** Of at least one value. */
export function summarize(values: StoredValues): Statistics {
  return { rows: values.rows.length, nulls: 0, nans: 0, ...boundsOf(values) };
}

function boundsOf(values: StoredValues): Found {
  const { type, layout } = values.column;
  const order = orderOf(type);
  if (order === 'bytes') return byteBounds(values);
  if (order === 'float') return numberBounds(values);
  if (layout.width > 4) return wideBounds(values);
  const { min, max } = numberBounds(values);
  return { min: BigInt(min as number), max: BigInt(max as number) };
}

/** The values of a column of floats, bools or integers of up to 32 bits. */
export function numbersOf({ column, rows }: StoredValues): Float64Array {
  const { type, layout, values, bitOffset } = column;
  const numbers = new Float64Array(rows.length);
  if (type.kind === 'bool') return numbers.map((_, i) => +getBit(values, bitOffset + rows[i]));
  const stored = storedNumbers<Float64Array>(column, layout.array ?? Int32Array);
  for (let i = 0; i < rows.length; i++) numbers[i] = stored[rows[i]];
  return type.kind === 'float16' ? numbers.map(halfToNumber) : numbers;
}

function numberBounds(values: StoredValues): Found {
  const numbers = numbersOf(values);
  let [min, max, nans] = [Infinity, -Infinity, 0];
  for (let i = 0; i < numbers.length; i++) {
    const number = numbers[i];
    if (number < min) min = number;
    if (number > max) max = number;
    if (Number.isNaN(number)) nans++;
  }
  return nans < numbers.length ? { min: min + 0, max: max + 0, nans } : { nans };
}

/** Compares 32 bits at a time, since a bigint for each cell would cost ten times as much. */
function wideBounds({ column, rows }: StoredValues): Found {
  const { type, layout, values } = column;
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const stride = layout.width / 4;
  // Each word's place in a value, most significant first, and what makes it compare as signed.
  const [places, flips]: number[][] = [[], []];
  for (const width of layout.buffers[1].words) {
    const first = places.length;
    for (let word = width / 4 - 1; word >= 0; word--) {
      flips.push(places.length === first && !isUnsigned(type) ? 0 : 1 << 31);
      places.push(first + word);
    }
  }
  const isLess = (a: number, b: number): boolean => {
    for (let i = 0; i < stride; i++) {
      const x = words[a * stride + places[i]] ^ flips[i];
      const y = words[b * stride + places[i]] ^ flips[i];
      if (x !== y) return x < y;
    }
    return false;
  };
  let [least, greatest] = [rows[0], rows[0]];
  for (let i = 1; i < rows.length; i++) {
    if (isLess(greatest, rows[i])) greatest = rows[i];
    else if (isLess(rows[i], least)) least = rows[i];
  }
  const at = (row: number): bigint => integerOf(type, values.subarray(row * layout.width, (row + 1) * layout.width));
  return { min: at(least), max: at(greatest) };
}

function byteBounds(values: StoredValues): Found {
  // One byte more than is kept tells whether the greatest was cut.
  let least: Uint8Array | undefined;
  let greatest: Uint8Array | undefined;
  eachBytes(values, (bytes, start, whole) => {
    const end = Math.min(whole, start + BOUND_BYTES + 1);
    if (!greatest || compareRange(bytes, start, end, greatest) > 0) greatest = bytes.subarray(start, end);
    if (!least || compareRange(bytes, start, end, least) < 0) least = bytes.subarray(start, end);
  });
  const [min, max] = [least, greatest].map((bytes) => new Uint8Array((bytes as Uint8Array).subarray(0, BOUND_BYTES)));
  return { min, max: (greatest as Uint8Array).length > BOUND_BYTES ? after(max) : max };
}

function compareRange(bytes: Uint8Array, start: number, end: number, other: Uint8Array): number {
  const common = Math.min(end - start, other.length);
  for (let i = 0; i < common; i++) if (bytes[start + i] !== other[i]) return bytes[start + i] - other[i];
  return end - start - other.length;
}

/** The least bytes that are greater than all that start with these. There are none after a run of 0xff. */
function after(prefix: Uint8Array): Uint8Array | undefined {
  let length = prefix.length;
  while (prefix[length - 1] === 255) length--;
  if (length === 0) return undefined;
  const next = new Uint8Array(prefix.subarray(0, length));
  next[length - 1]++;
  return next;
}
