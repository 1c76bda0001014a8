// The Type union of Schema.fbs.
import { ArrowError, corrupt } from '../errors.js';
import type { DataType, Field, IntegerKind, TimeUnit } from '../types/data-type.js';
import { MOST_DECIMAL_DIGITS } from '../types/layout.js';
import type { TextReader } from './key-values.js';
import type { Table } from './table.js';

export const TIME_UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];
export const INTERVAL_UNITS = ['yearMonth', 'dayTime', 'monthDayNano'] as const;

/** By their number in the union. */
export const TYPE_NAMES = [
  'none',
  'null',
  'int',
  'float',
  'binary',
  'utf8',
  'bool',
  'decimal',
  'date',
  'time',
  'timestamp',
  'interval',
  'list',
  'struct',
  'union',
  'fixedSizeBinary',
  'fixedSizeList',
  'map',
  'duration',
  'largeBinary',
  'largeUtf8',
  'largeList',
  'runEndEncoded',
  'binaryView',
  'utf8View',
  'listView',
  'largeListView',
] as const;

function check(holds: unknown, what: string): asserts holds {
  if (!holds) throw corrupt(`its type has an invalid ${what}`);
}

function choose<const T>(choices: readonly T[], index: number, what: string): T {
  check(index in choices, what);
  return choices[index];
}

export function readIntType(table: Table): { kind: IntegerKind } {
  const bits = table.int32(0);
  check([8, 16, 32, 64].includes(bits), 'bit width');
  return { kind: `${table.bool(1) ? '' : 'u'}int${bits}` as IntegerKind };
}

/** Reads the type of a Field table, whose children are read already. */
export function readType(field: Table, children: readonly Field[], text: TextReader): DataType {
  const kind = TYPE_NAMES[field.uint8(2)];
  if (!kind) throw new ArrowError('UNSUPPORTED', `its type, number ${field.uint8(2)}, is newer than this reader`);
  check(kind !== 'none', 'kind');
  // A type without parameters needs no table, and some writers leave it out.
  const table = (): Table => field.requiredTable(3, 'the parameters of its type');
  const unit = (absent: number): TimeUnit => choose(TIME_UNITS, table().int16(0, absent), 'unit');
  const size = (): number => {
    check(table().int32(0) >= 0, 'size');
    return table().int32(0);
  };
  if (kind === 'struct') return { kind, children };
  if (kind === 'union') return readUnion(table(), children);
  const expected = kind === 'runEndEncoded' ? 2 : /list|map/i.test(kind) ? 1 : 0;
  check(children.length === expected, 'number of children');
  const [child, values] = children;
  switch (kind) {
    case 'int':
      // The format stops at 64 bits, but polars writes its Int128 and UInt128 so.
      return table().int32(0) === 128 ? { kind: table().bool(1) ? 'int128' : 'uint128' } : readIntType(table());
    case 'float':
      return { kind: choose(['float16', 'float32', 'float64'], table().int16(0), 'precision') };
    case 'decimal': {
      const [precision, scale, bitWidth] = [table().int32(0), table().int32(1), table().int32(2, 128)];
      check(bitWidth in MOST_DECIMAL_DIGITS, 'bit width');
      check(precision >= 1 && precision <= MOST_DECIMAL_DIGITS[bitWidth], 'precision');
      // The format sets no bound, but one cell would print as that many digits.
      check(Math.abs(scale) <= 1000, 'scale');
      return { kind, bitWidth: bitWidth as 128, precision, scale };
    }
    case 'date':
      return { kind: choose(['date32', 'date64'], table().int16(0, 1), 'unit') };
    case 'time':
      check(table().int32(1, 32) === (TIME_UNITS.indexOf(unit(1)) < 2 ? 32 : 64), 'bit width');
      return { kind, unit: unit(1) };
    case 'duration':
      return { kind, unit: unit(1) };
    case 'timestamp':
      return { kind, unit: unit(0), timezone: text.name(table(), 1) || null };
    case 'interval':
      return { kind, unit: choose(INTERVAL_UNITS, table().int16(0), 'unit') };
    case 'fixedSizeBinary':
      return { kind, size: size() };
    case 'fixedSizeList':
      return { kind, child, size: size() };
    case 'list':
    case 'largeList':
    case 'listView':
    case 'largeListView':
      return { kind, child };
    case 'map':
      check(child.type.kind === 'struct' && child.type.children.length === 2, 'kind of entries');
      return { kind, child, keysSorted: field.table(3)?.bool(0) ?? false };
    case 'runEndEncoded':
      check(/^int(16|32|64)$/.test(child.type.kind), 'kind of run ends');
      return { kind, runEnds: child, values };
    default:
      return { kind };
  }
}

function readUnion(table: Table, children: readonly Field[]): DataType {
  const { at, length } = table.vector(1, 4);
  check(length === 0 || length === children.length, 'number of type ids');
  const typeIds = children.map((_, i) => (length ? table.view.getInt32(at + 4 * i, true) : i));
  check(new Set(typeIds).size === typeIds.length && typeIds.every((id) => id >= 0 && id < 128), 'type id');
  return { kind: 'union', mode: choose(['sparse', 'dense'], table.int16(0), 'mode'), children, typeIds };
}
