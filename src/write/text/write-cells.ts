// Common cells straight to bytes. What their text is, `printCells` decides, and every other cell goes through it.
import { getBit } from '../../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { indirectReader, viewWords } from '../../columns/locate.js';
import {
  childFields,
  extensionName,
  type Field,
  isFloat,
  isInteger,
  isText,
  uniqueNames,
  valueType,
} from '../../types/data-type.js';
import { childRowsPerRow, INLINE_VIEW_BYTES } from '../../types/layout.js';
import { writeFloat, writeInteger } from './digits.js';
import { lazily } from './pieces.js';
import { printCells, type Style } from './print-cells.js';
import { floatReader } from './scalar-text.js';
import type { TextBuffer } from './text-buffer.js';
import { dateWriter, type QuickWriter, timestampWriter } from './write-times.js';

export type RowWriter = (row: number) => void;

/** What a format's `Style` does to the common cells. */
export interface ByteStyle {
  readonly style: Style<string>;
  /** Text and times have quotes, and nested cells are written as they are. */
  readonly isJson: boolean;
  /** Whether numbers, booleans and times are never escaped. */
  readonly numbersAreSafe: boolean;
  readonly quotesInt64?: boolean;
  readonly float32?: 'shortest';
  /** Text is copied unless it holds a byte that is `ESCAPED` here, or starts with one that is marked at all. */
  readonly marks: Uint8Array;
}

const ESCAPED = 1;
const ESCAPED_AT_START = 2;
const QUOTE = 34;
const COMMA = 44;
const OPEN_BRACKET = 91;
const CLOSE_BRACKET = 93;

/** Marks the first byte of each character. */
export function marksOf(anywhere: string, atStart = ''): Uint8Array {
  const marks = new Uint8Array(256);
  const encoder = new TextEncoder();
  for (const character of atStart) marks[encoder.encode(character)[0]] = ESCAPED_AT_START;
  for (const character of anywhere) marks[encoder.encode(character)[0]] = ESCAPED;
  return marks;
}

/** Writes each cell of a row after its own text of `before`, and then `end`. */
export function recordWriter(
  columns: readonly ColumnData[],
  fields: readonly Field[],
  texts: { readonly before: readonly string[]; readonly end: string },
  how: ByteStyle,
  out: TextBuffer,
): RowWriter {
  const cells = columns.map((column, i) => cellWriter(column, fields[i], how, out));
  const [before, end] = [texts.before.map((text) => out.literalOf(text)), out.literalOf(texts.end)];
  return (row) => {
    for (let i = 0; i < cells.length; i++) {
      out.literal(before[i]);
      cells[i](row);
    }
    out.literal(end);
  };
}

export function objectWriter(
  columns: readonly ColumnData[],
  fields: readonly Field[],
  how: ByteStyle,
  out: TextBuffer,
): RowWriter {
  const before = uniqueNames(fields).map((name, i) => `${i ? ',' : '{'}${JSON.stringify(name)}:`);
  return recordWriter(columns, fields, { before, end: before.length > 0 ? '}' : '{}' }, how, out);
}

function cellWriter(column: ColumnData, field: Field, how: ByteStyle, out: TextBuffer): RowWriter {
  const print = lazily(() => printCells(column, field, how.style));
  const quick = quickWriter(column, field, how, out);
  if (!quick) return (row) => out.text(print(row));
  const { validity, bitOffset } = column;
  const nullText = out.literalOf(how.style.nullText);
  return (row) => {
    if (validity && !getBit(validity, bitOffset + row)) out.literal(nullText);
    else if (!quick(row)) out.text(print(row));
  };
}

function quickWriter(column: ColumnData, field: Field, how: ByteStyle, out: TextBuffer): QuickWriter | undefined {
  const { type, layout, values, bitOffset } = column;
  if (isText(type)) return textWriter(column, how, out);
  if (type.kind === 'dictionary') {
    if (!isText(valueType(type))) return undefined;
    return always(indirectReader(column, (chunk) => cellWriter(chunk, field, how, out)) as RowWriter);
  }
  if (how.isJson && type.kind === 'struct') return always(objectWriter(column.children, type.children, how, out));
  if (how.isJson && 'child' in type && type.kind !== 'map') return listWriter(column, how, out);
  if (!how.numbersAreSafe || extensionName(field)) return undefined;

  if (type.kind === 'timestamp') return inQuotes(timestampWriter(column, type, out), how, out);
  if (type.kind === 'date32') return inQuotes(dateWriter(column, out), how, out);
  if (type.kind === 'bool') {
    const [no, yes] = [out.literalOf('false'), out.literalOf('true')];
    return always((row) => out.literal(getBit(values, bitOffset + row) ? yes : no));
  }
  if (isFloat(type)) {
    const read = floatReader(column, how.float32);
    return (row) => writeFloat(out, read(row));
  }
  if (!isInteger(type) || layout.width > 8) return undefined;
  if (layout.width === 8) return how.quotesInt64 ? undefined : longWriter(column, out);
  const numbers = storedNumbers<Int32Array>(column);
  return always((row) => writeInteger(out, numbers[row]));
}

function always(write: RowWriter): QuickWriter {
  return (row) => {
    write(row);
    return true;
  };
}

function inQuotes(write: QuickWriter, { isJson }: ByteStyle, out: TextBuffer): QuickWriter {
  if (!isJson) return write;
  return (row) => {
    out.byte(QUOTE);
    const isWritten = write(row);
    if (isWritten) out.byte(QUOTE);
    else out.length--;
    return isWritten;
  };
}

function longWriter(column: ColumnData, out: TextBuffer): QuickWriter {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const leastHigh = column.type.kind === 'int64' ? 1 - 2 ** 21 : 0;
  return (row) => {
    const high = words[2 * row + 1];
    if (high < leastHigh || high >= 2 ** 21) return false;
    writeInteger(out, high * 2 ** 32 + (words[2 * row] >>> 0));
    return true;
  };
}

function listWriter(column: ColumnData, how: ByteStyle, out: TextBuffer): QuickWriter {
  const { type, layout, offsets, sizes, children } = column;
  const item = cellWriter(children[0], childFields(type)[0], how, out);
  const write = (start: number, end: number): boolean => {
    out.byte(OPEN_BRACKET);
    for (let at = start; at < end; at++) {
      if (at > start) out.byte(COMMA);
      item(at);
    }
    out.byte(CLOSE_BRACKET);
    return true;
  };
  if (layout.family === 'list') return (row) => write(offsets[row], offsets[row + 1]);
  if (layout.family === 'listView') return (row) => write(offsets[row], offsets[row] + sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => write(row * size, (row + 1) * size);
}

function textWriter(column: ColumnData, how: ByteStyle, out: TextBuffer): QuickWriter {
  const { layout, values, offsets, data } = column;
  if (layout.family === 'bytes') return (row) => copyText(data[0], offsets[row], offsets[row + 1], how, out);
  const words = viewWords(column);
  return (row) => {
    const length = words[4 * row];
    if (length <= INLINE_VIEW_BYTES) return copyText(values, 16 * row + 4, 16 * row + 4 + length, how, out);
    return copyText(data[words[4 * row + 2]], words[4 * row + 3], words[4 * row + 3] + length, how, out);
  };
}

function copyText(
  source: Uint8Array,
  start: number,
  end: number,
  { marks, isJson }: ByteStyle,
  out: TextBuffer,
): boolean {
  if (!(start < end && end <= source.length) || marks[source[start]] !== 0) return false;
  const bytes = out.room(end - start + 2);
  let at = out.length;
  if (isJson) bytes[at++] = QUOTE;
  let marked = 0;
  let seen = 0;
  for (let from = start; from < end; from++) {
    const byte = source[from];
    bytes[at++] = byte;
    marked |= marks[byte];
    seen |= byte;
  }
  // Text that was exempt from validation may not be UTF-8.
  if (marked & ESCAPED || (seen >= 128 && !isUtf8Between(source, start, end))) return false;
  if (isJson) bytes[at++] = QUOTE;
  out.length = at;
  return true;
}

function isUtf8Between(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; ) {
    const lead = bytes[at++];
    if (lead < 0x80) continue;
    const next = at + (lead < 0xe0 ? 1 : lead < 0xf0 ? 2 : 3);
    // These bounds refuse longer forms than a character needs, surrogates, and what is past U+10FFFF.
    const least = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
    const most = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
    if (lead < 0xc2 || lead > 0xf4 || next > end || bytes[at] < least || bytes[at] > most) return false;
    while (++at < next) if ((bytes[at] & 0xc0) !== 0x80) return false;
  }
  return true;
}
