// Casts between integers, floats and decimals, and between units of time. Each value stays the same, or the cast fails.
import { type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { joinedLongs } from '../columns/quantities.js';
import { type DataType, isFloat, isUnsigned } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { layoutOf } from '../types/layout.js';
import { Decimal } from '../values/decimal.js';
import { halfToNumber } from '../values/float16.js';
import { Duration, Time } from '../values/time.js';
import { Timestamp } from '../values/timestamp.js';
import { numberToHalf } from '../values/to-float16.js';
import { FRACTION_DIGITS } from '../values/units.js';
import { newColumn } from './builders.js';
import { OverflowError } from './overflow.js';

/** Stores a value in a row, and says whether it fits. */
type Writer<T> = (row: number, value: T) => boolean;

/** No stored integer has so many digits, so a longer shift changes nothing but the time taken. */
const MOST_SHIFT = 80;

/** All but floats store an integer: the value times ten to this power. */
function scaleOf(type: DataType): number {
  if (type.kind === 'decimal') return type.scale;
  return 'unit' in type && type.kind !== 'interval' ? FRACTION_DIGITS[type.unit] : 0;
}

/** Whether the types differ in more than layout. */
export function changesNumbers(from: DataType, to: DataType): boolean {
  if (from.kind !== to.kind) return !from.kind.startsWith('date');
  if (from.kind === 'decimal' && from.precision > (to as typeof from).precision) return true;
  return scaleOf(from) !== scaleOf(to);
}

/** The `values` of the column in another type. */
export function castNumbers(column: ColumnData, type: DataType): Uint8Array {
  const out = newColumn(type, column.length, { values: new Uint8Array(column.length * layoutOf(type).width) });
  const convert = isFloat(column.type) ? fromFloats(column, out) : fromCounts(column, out);
  for (let row = 0; row < column.length; row++) {
    if (hasValue(column, row) && !convert(row))
      throw new OverflowError('values', `the value ${textOf(column, row)} would change as ${formatType(type)}`);
  }
  return out.values;
}

function fromFloats(column: ColumnData, out: ColumnData): (row: number) => boolean {
  const read = floatReader(column);
  if (isFloat(out.type)) {
    const write = floatWriter(out);
    return (row) => write(row, read(row));
  }
  const [writeSmall, write, scale] = [smallWriter(out), countWriter(out), scaleOf(out.type)];
  return (row) => {
    const value = read(row);
    if (writeSmall && Number.isSafeInteger(value)) return writeSmall(row, value);
    const count = countOf(value, scale);
    return count !== undefined && write(row, count);
  };
}

function fromCounts(column: ColumnData, out: ColumnData): (row: number) => boolean {
  const scale = scaleOf(column.type);
  const read = countReader(column);
  const write = isFloat(out.type) ? countAsFloatWriter(out, scale) : rescalingWriter(out, scale);
  // Bigints take several times as long, and most values need none.
  const readSmall = scale === 0 && smallReader(column);
  const writeSmall = isFloat(out.type) ? floatWriter(out) : smallWriter(out);
  if (!readSmall || !writeSmall) return (row) => write(row, read(row));
  return (row) => {
    const value = readSmall(row);
    return Number.isSafeInteger(value) ? writeSmall(row, value) : write(row, read(row));
  };
}

function rescalingWriter(out: ColumnData, scale: number): Writer<bigint> {
  const [write, shift] = [countWriter(out), shifter(scaleOf(out.type) - scale)];
  return (row, count) => {
    const shifted = shift(count);
    return shifted !== undefined && write(row, shifted);
  };
}

function countAsFloatWriter(out: ColumnData, scale: number): Writer<bigint> {
  const write = floatWriter(out);
  return (row, count) => {
    const value = Number(`${count}e${-scale}`);
    return countOf(value, scale) === count && write(row, value);
  };
}

/** Multiplies by a power of ten. Undefined is a result that is not whole. */
function shifter(digits: number): (count: bigint) => bigint | undefined {
  const factor = 10n ** BigInt(Math.min(Math.abs(digits), MOST_SHIFT));
  return digits >= 0 ? (count) => count * factor : (count) => (count % factor === 0n ? count / factor : undefined);
}

/** A fraction stands for its shortest digits, so the float 0.1 and the decimal 0.10 are one value. */
function countOf(value: number, scale: number): bigint | undefined {
  if (Number.isInteger(value)) return shifter(scale)(BigInt(value));
  const [, whole, fraction = '', exponent = 0] = /^(-?\d+)(?:\.(\d+))?(?:e(.+))?$/.exec(`${value}`) ?? [];
  return whole ? shifter(scale + Number(exponent) - fraction.length)(BigInt(whole + fraction)) : undefined;
}

function floatReader(column: ColumnData): (row: number) => number {
  if (column.type.kind === 'float16') {
    const bits = storedNumbers<Uint16Array>(column, Uint16Array);
    return (row) => halfToNumber(bits[row]);
  }
  const floats = storedNumbers<Float64Array>(column);
  return (row) => floats[row];
}

function floatWriter(out: ColumnData): Writer<number> {
  if (out.type.kind === 'float16') {
    const stored = storedNumbers<Uint16Array>(out, Uint16Array);
    return (row, value) => {
      stored[row] = numberToHalf(value);
      return Object.is(halfToNumber(stored[row]), value);
    };
  }
  const floats = storedNumbers<Float64Array>(out);
  return (row, value) => {
    floats[row] = value;
    return Object.is(floats[row], value);
  };
}

/** Reads stored integers as numbers, which are exact where they are safe. */
function smallReader(column: ColumnData): ((row: number) => number) | undefined {
  const { width } = column.layout;
  if (width > 8) return undefined;
  if (width < 8) {
    const counts = storedNumbers<Int32Array>(column, column.type.kind === 'decimal' ? Int32Array : undefined);
    return (row) => counts[row];
  }
  const words = storedNumbers<Int32Array>(column, isUnsigned(column.type) ? Uint32Array : Int32Array);
  return (row) => words[2 * row + 1] * 2 ** 32 + (words[2 * row] >>> 0);
}

/** Writes safe integers to an integer type of up to 64 bits. */
function smallWriter(out: ColumnData): Writer<number> | undefined {
  if (!/^u?int(8|16|32|64)$/.test(out.type.kind)) return undefined;
  if (out.layout.width < 8) {
    const counts = storedNumbers<Int32Array>(out);
    return (row, value) => {
      counts[row] = value;
      return counts[row] === value;
    };
  }
  const words = storedNumbers<Int32Array>(out, Int32Array);
  const least = isUnsigned(out.type) ? 0 : -Infinity;
  return (row, value) => {
    words[2 * row] = value;
    words[2 * row + 1] = Math.floor(value / 2 ** 32);
    return value >= least;
  };
}

function countReader(column: ColumnData): (row: number) => bigint {
  const { width } = column.layout;
  if (width < 8) {
    const read = smallReader(column) as (row: number) => number;
    return (row) => BigInt(read(row));
  }
  const longs = storedNumbers<BigInt64Array>(column, isUnsigned(column.type) ? BigUint64Array : BigInt64Array);
  return joinedLongs(longs, width);
}

/** The least and the greatest integer that a type may store. */
export function countRange(type: DataType): [bigint, bigint] {
  const bits = BigInt(8 * layoutOf(type).width - (isUnsigned(type) ? 0 : 1));
  const greatest = (1n << bits) - 1n;
  const digits = type.kind === 'decimal' ? 10n ** BigInt(Math.min(type.precision, MOST_SHIFT)) - 1n : greatest;
  return digits < greatest ? [-digits, digits] : [isUnsigned(type) ? 0n : -(1n << bits), greatest];
}

function countWriter(out: ColumnData): Writer<bigint> {
  const { type, layout } = out;
  const [least, greatest] = countRange(type);
  if (layout.width < 8) {
    const counts = storedNumbers<Int32Array>(out, type.kind === 'decimal' ? Int32Array : undefined);
    return (row, count) => {
      counts[row] = Number(count);
      return count >= least && count <= greatest;
    };
  }
  const longs = storedNumbers<BigInt64Array>(out, BigInt64Array);
  const perRow = layout.width / 8;
  return (row, count) => {
    longs[row * perRow] = count;
    for (let i = 1; i < perRow; i++) longs[row * perRow + i] = count >> BigInt(64 * i);
    return count >= least && count <= greatest;
  };
}

function textOf(column: ColumnData, row: number): string {
  const { type } = column;
  if (isFloat(type)) return `${floatReader(column)(row)}`;
  const count = countReader(column)(row);
  switch (type.kind) {
    case 'decimal':
      return `${new Decimal(count, type.scale)}`;
    case 'timestamp':
      // In UTC, since the file's zone may be unknown here.
      return `${new Timestamp(count, type.unit, type.timezone ? 'UTC' : null)}`;
    case 'time':
      return `${new Time(count, type.unit)}`;
    case 'duration':
      return `${new Duration(count, type.unit)}`;
    default:
      return `${count}`;
  }
}
