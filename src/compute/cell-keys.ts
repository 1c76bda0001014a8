import { getBit } from '../columns/bitmap.js';
import { type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { bytesReader, dictionaryIndices, indirectReader } from '../columns/locate.js';
import { EXACT } from '../columns/modes.js';
import { quantityReader } from '../columns/quantities.js';
import { scalarReader } from '../columns/scalars.js';
import { stringReader } from '../columns/strings.js';
import { isFloat, isText } from '../types/data-type.js';
import { childRowsPerRow } from '../types/layout.js';
import type { Decimal } from '../values/decimal.js';

type KeyReader = (row: number) => string;

const NULL_KEY = 'null';
/** Well within how many arguments a call may have. */
const BYTES_PER_CALL = 4096;

/**
 * Text that two cells of one logical type share exactly when one can stand for the other, whatever their layouts.
 * So all NaNs share a key, but -0 and 0 do not.
 */
export function cellKeys(column: ColumnData): KeyReader {
  if (column.layout.family === 'null') return () => NULL_KEY;
  const keyOf = indirectKeys(column) ?? nestedKeys(column) ?? scalarKeys(column);
  return column.validity ? (row) => (hasValue(column, row) ? keyOf(row) : NULL_KEY) : keyOf;
}

function indirectKeys(column: ColumnData): KeyReader | undefined {
  const keyOf = indirectReader(column, (values, child): KeyReader => {
    const childKey = cellKeys(values);
    return column.type.kind === 'union' ? (row) => `${child}:${childKey(row)}` : childKey;
  });
  if (!keyOf || !column.dictionary || column.dictionary.length > column.length) return keyOf;
  // The rows outnumber the values, so each value's key is made once.
  const indices = dictionaryIndices(column);
  const keys = new Array<string>(column.dictionary.length);
  return (row) => {
    keys[indices[row]] ??= keyOf(row);
    return keys[indices[row]];
  };
}

function nestedKeys({ type, layout, offsets, sizes, children }: ColumnData): KeyReader | undefined {
  const members = children.map(cellKeys);
  if (type.kind === 'struct') return (row) => `{${members.map((keyOf) => keyOf(row))}}`;
  if (!('child' in type)) return undefined;
  const items = (start: number, end: number): string => {
    let key = '[';
    for (let row = start; row < end; row++) key += `${members[0](row)},`;
    return `${key}]`;
  };
  if (layout.family === 'list') return (row) => items(offsets[row], offsets[row + 1]);
  if (layout.family === 'listView') return (row) => items(offsets[row], offsets[row] + sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => items(row * size, (row + 1) * size);
}

function scalarKeys(column: ColumnData): KeyReader {
  const { type, layout, values, bitOffset } = column;
  if (type.kind === 'bool') return (row) => `${getBit(values, bitOffset + row)}`;
  if (type.kind === 'decimal') {
    const read = quantityReader(column, EXACT);
    return (row) => `${(read(row) as Decimal).unscaled}`;
  }
  if (isFloat(type)) {
    const read = scalarReader(column, undefined, EXACT);
    return (row) => (Object.is(read(row), -0) ? '-0' : `${read(row)}`);
  }
  if (layout.family === 'fixed' && layout.array) {
    const numbers = storedNumbers(column);
    return type.kind === 'date32' ? (row) => `${BigInt(numbers[row]) * 86_400_000n}` : (row) => `${numbers[row]}`;
  }
  const read = isText(type) ? stringReader(column) : byteStrings(column);
  // The length keeps a value's own commas and brackets from being taken for those around it.
  return (row) => {
    const text = read(row);
    return `${text.length}"${text}`;
  };
}

/** A character for each byte. */
function byteStrings(column: ColumnData): KeyReader {
  const read = bytesReader(column);
  return (row) => {
    const bytes = read(row);
    let text = '';
    for (let at = 0; at < bytes.length; at += BYTES_PER_CALL) {
      text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + BYTES_PER_CALL));
    }
    return text;
  };
}
