// Columns that a file does not store: partition values, its name, and nulls for what it lacks.

import { viewOf } from '../bytes.js';
import { ColumnData } from '../columns/data.js';
import { Dictionary } from '../columns/dictionary.js';
import { sliceData } from '../columns/slice.js';
import { type DataType, isInteger, isText } from '../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { NANOSECONDS_PER_DAY, parseDate, parseTime, parseTimestamp } from '../values/iso.js';
import { PER_SECOND } from '../values/units.js';
import { gather } from './gather.js';
import { nullData } from './null-data.js';

/** One row that holds the text as a value of the type, or undefined where it is no such value. */
export function parseConstant(type: DataType, text: string | null): ColumnData | undefined {
  if (text === null) return nullData(type, 1);
  const column = new ColumnData(type, 1);
  const { width } = column.layout;
  column.checked = true;
  column.values = new Uint8Array(type.kind === 'bool' ? 1 : width);
  const view = viewOf(column.values);
  if (type.kind === 'dictionary') {
    const values = parseConstant(type.valueType, text);
    column.dictionary = values && new Dictionary(values);
    return values && column;
  }
  if (isText(type) || /^(binary|largeBinary|binaryView)$/.test(type.kind)) {
    const bytes = new TextEncoder().encode(text);
    column.data = [bytes];
    if (column.layout.family === 'bytes') column.offsets = Int32Array.of(0, bytes.length);
    else {
      view.setInt32(0, bytes.length, true);
      column.values.set(bytes.length > INLINE_VIEW_BYTES ? bytes.subarray(0, 4) : bytes, 4);
    }
  } else if (type.kind === 'bool') {
    if (!/^(true|false|0|1)$/i.test(text)) return undefined;
    column.values[0] = +/^[t1]/i.test(text);
  } else if (type.kind === 'float32' || type.kind === 'float64') {
    const number = parseFloatText(text);
    if (number === undefined) return undefined;
    view[type.kind === 'float32' ? 'setFloat32' : 'setFloat64'](0, number, true);
  } else {
    const count = parseCount(type, text);
    const wrap = type.kind.startsWith('uint') ? BigInt.asUintN : BigInt.asIntN;
    if (count === undefined || wrap(8 * width, count) !== count) return undefined;
    for (let i = 0; i < width; i++) column.values[i] = Number((count >> BigInt(8 * i)) & 255n);
  }
  return column;
}

/** For a `KeyColumn` whose text spells values of this type, if any. */
export const parserOf = (type: DataType | undefined): ((text: string) => ColumnData | undefined) | undefined =>
  type && ((text) => parseConstant(type, text));

export function parseFloatText(text: string): number | undefined {
  const number = Number(text.replace(/inf$/i, 'Infinity'));
  return text.trim() === '' || (Number.isNaN(number) && !/^nan$/i.test(text)) ? undefined : number;
}

/** The integer that a value of the type is stored as. */
function parseCount(type: DataType, text: string): bigint | undefined {
  const exactly = (count: bigint | undefined, per: bigint): bigint | undefined =>
    count !== undefined && count % per === 0n ? count / per : undefined;
  if (isInteger(type)) return /^-?\d+$/.test(text) ? BigInt(text) : undefined;
  if (type.kind === 'date32') return parseDate(text);
  if (type.kind === 'date64') {
    const days = parseDate(text);
    return days && (days * NANOSECONDS_PER_DAY) / 1_000_000n;
  }
  if (type.kind === 'time' || type.kind === 'timestamp') {
    const nanoseconds = type.kind === 'timestamp' ? parseTimestamp(text, !!type.timezone) : parseTime(text);
    return exactly(nanoseconds, PER_SECOND.ns / PER_SECOND[type.unit]);
  }
  const [, whole, fraction = ''] = /^(-?\d+)(?:\.(\d*))?$/.exec(text) ?? [];
  if (type.kind !== 'decimal' || !whole) return undefined;
  const shift = BigInt(type.scale - fraction.length);
  return shift < 0n ? exactly(BigInt(whole + fraction), 10n ** -shift) : BigInt(whole + fraction) * 10n ** shift;
}

/** Makes columns of any length, as slices of the longest so far. Without `value`, whose row they repeat, they are null. */
export function repeater(type: DataType, value: ColumnData | undefined): (numRows: number) => ColumnData {
  let longest = nullData(type, 0);
  return (numRows) => {
    if (numRows > longest.length) {
      longest = value ?? nullData(type, numRows);
      while (longest.length < numRows) {
        const spans = [0, longest.length, 0, Math.min(longest.length, numRows - longest.length)];
        longest = gather([{ column: longest, spans }]);
      }
    }
    return sliceData(longest, 0, numRows);
  };
}
