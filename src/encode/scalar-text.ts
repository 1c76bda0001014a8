// The text of values that have no children, with every stored digit.
import { getBit } from '../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../columns/data.js';
import { bytesReader } from '../columns/locate.js';
import { EXACT } from '../columns/modes.js';
import { scalarReader } from '../columns/scalars.js';
import { stringReader } from '../columns/strings.js';
import { extensionName, type Field, isFloat, isText, type TypeOf } from '../types/data-type.js';
import { Timestamp } from '../values/timestamp.js';
import { formatDate } from '../values/units.js';
import { zoneRules } from '../values/zone.js';

export type Printer = (row: number) => string;

const MILLISECONDS_PER_DAY = 86_400_000n;

/** Prints the rows that have a value. */
export function scalarText(column: ColumnData, field: Field): Printer {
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
  const read = scalarReader(column, extensionName(field), EXACT);
  return isFloat(type) ? (row) => floatText(read(row) as number) : (row) => `${read(row)}`;
}

export function isBinary({ type }: ColumnData, field: Field): boolean {
  const isUuid = type.kind === 'fixedSizeBinary' && type.size === 16 && extensionName(field) === 'arrow.uuid';
  return /binary/i.test(type.kind) && !isUuid;
}

/** Many parsers read -0 as an integer, which has no sign. */
export function floatText(value: number): string {
  return Object.is(value, -0) ? '-0.0' : `${value}`;
}

function timestampText(column: ColumnData, { unit, timezone }: TypeOf<'timestamp'>): Printer {
  const counts = storedNumbers<BigInt64Array>(column);
  const zone = timezone && knownZone(timezone);
  return (row) => new Timestamp(counts[row], unit, zone).toISOString();
}

/** An instant in a zone that this runtime does not know is still that instant in UTC. */
function knownZone(zone: string): string {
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

function base64(bytes: Uint8Array): string {
  // A multiple of 3, so that only the last piece is padded, and few enough to pass as arguments.
  const piece = 3 * 2048;
  let text = '';
  for (let at = 0; at < bytes.length; at += piece) {
    text += btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + piece)));
  }
  return text;
}
