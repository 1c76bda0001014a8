// The text of values that have no children, with every stored digit.
import { getBit } from '../../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { bytesReader } from '../../columns/locate.js';
import { EXACT } from '../../columns/modes.js';
import { scalarReader } from '../../columns/scalars.js';
import { stringReader } from '../../columns/strings.js';
import { extensionName, type Field, isFloat, isText, type TypeOf } from '../../types/data-type.js';
import { Timestamp } from '../../values/timestamp.js';
import {
  floorDivide,
  formatClock,
  formatDate,
  formatFraction,
  PER_SECOND,
  SECONDS_PER_DAY,
} from '../../values/units.js';
import { formatOffset, zoneRules } from '../../values/zone.js';
import { shortestFloat32 } from './float32.js';

export type Printer = (row: number) => string;

const MILLISECONDS_PER_DAY = 86_400_000n;

/** Prints the rows that have a value. */
export function scalarText(column: ColumnData, field: Field, float32?: 'shortest'): Printer {
  const { type, values, bitOffset } = column;
  if (isText(type)) return stringReader(column);
  if (isBinary(column, field)) {
    const bytesOf = bytesReader(column);
    return (row) => base64(bytesOf(row));
  }
  if (type.kind === 'bool') return (row) => (getBit(values, bitOffset + row) ? 'true' : 'false');
  if (type.kind === 'timestamp') return timestampText(column, type);
  if (type.kind === 'date64') return date64Text(column);
  if (type.kind === 'date32') {
    const days = storedNumbers<Int32Array>(column);
    return (row) => formatDate(days[row]);
  }
  if (isFloat(type)) {
    const number = floatReader(column, float32);
    return (row) => floatText(number(row));
  }
  const read = scalarReader(column, extensionName(field), EXACT);
  return (row) => `${read(row)}`;
}

export function floatReader(column: ColumnData, float32?: 'shortest'): (row: number) => number {
  const read = scalarReader(column, undefined, EXACT) as (row: number) => number;
  return float32 && column.type.kind === 'float32' ? (row) => shortestFloat32(read(row)) : read;
}

export function isBinary({ type }: ColumnData, field: Field): boolean {
  const isUuid = type.kind === 'fixedSizeBinary' && type.size === 16 && extensionName(field) === 'arrow.uuid';
  return /binary/i.test(type.kind) && !isUuid;
}

/** The shortest text that reads back as the number. */
export function floatText(value: number): string {
  // Many parsers read -0 as an integer, which has no sign.
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0';
  // Prices and the like are common, and integers print several times faster than the general case.
  const cents = Math.round(value * 100);
  if (!(cents > 0 && cents < 2 ** 31 && cents / 100 === value)) return `${value}`;
  const [whole, part] = [(cents / 100) | 0, (cents | 0) % 100];
  if (part === 0) return `${whole}`;
  return part % 10 === 0 ? `${whole}.${part / 10}` : `${whole}${part < 10 ? '.0' : '.'}${part}`;
}

/** The text of `Timestamp.toISOString`, with the parts that neighbouring rows share made once. */
function timestampText(column: ColumnData, { unit, timezone }: TypeOf<'timestamp'>): Printer {
  const counts = storedNumbers<BigInt64Array>(column);
  const zone = timezone && knownZone(timezone);
  const offsetAt = zoneRules(zone || 'UTC');
  const perSecond = PER_SECOND[unit];
  const dayText = rememberLast((day) => `${formatDate(day)}T`);
  const endText = rememberLast((offset) => offsetText(zone, offset));
  return (row) => {
    const seconds = floorDivide(counts[row], perSecond);
    const offset = zone ? offsetAt(seconds) : 0;
    const clock = Number(seconds) + offset;
    if (Math.abs(clock) > 2 ** 52) return new Timestamp(counts[row], unit, zone).toISOString();
    const day = Math.floor(clock / SECONDS_PER_DAY);
    const fraction = formatFraction(counts[row] - seconds * perSecond, unit);
    return dayText(day) + formatClock(clock - day * SECONDS_PER_DAY) + fraction + endText(offset);
  };
}

export function offsetText(zone: string | undefined | null, offset: number): string {
  return zone === 'UTC' ? 'Z' : zone ? formatOffset(offset) : '';
}

function rememberLast(print: (value: number) => string): (value: number) => string {
  let last = Number.NaN;
  let text = '';
  return (value) => {
    if (value !== last) text = print(value);
    last = value;
    return text;
  };
}

/** An instant in a zone that this runtime does not know is still that instant in UTC. */
export function knownZone(zone: string): string {
  try {
    zoneRules(zone);
    return zone;
  } catch {
    return 'UTC';
  }
}

/** A date64 should be a whole day, and shows its time where it is not. */
function date64Text(column: ColumnData): Printer {
  const counts = storedNumbers<BigInt64Array>(column);
  return (row) =>
    counts[row] % MILLISECONDS_PER_DAY === 0n
      ? formatDate(Number(counts[row] / MILLISECONDS_PER_DAY))
      : new Timestamp(counts[row], 'ms', 'UTC').toISOString();
}

export function base64(bytes: Uint8Array): string {
  // A multiple of 3, so that only the last piece is padded, and few enough to pass as arguments.
  const piece = 3 * 2048;
  let text = '';
  for (let at = 0; at < bytes.length; at += piece) {
    text += btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + piece)));
  }
  return text;
}
