// Common cells straight to bytes. What their text is, `printCells` decides, and every other cell goes through it.
// The writers are objects and not closures: V8 compiles again whatever has inlined a closure that has since been collected.
import { getBit } from '../../columns/bitmap.js';
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import { dictionaryIndices } from '../../columns/locate.js';
import {
  childFields,
  extensionName,
  type Field,
  isInteger,
  isText,
  uniqueNames,
  valueType,
} from '../../types/data-type.js';
import { childRowsPerRow } from '../../types/layout.js';
import { writeFloat, writeInteger } from './digits.js';
import { shortestFloat32 } from './float32.js';
import type { JsonStyle } from './json-text.js';
import { printCells, type Style } from './print-cells.js';
import type { Printer } from './scalar-text.js';
import { type Literal, literalCache, type QuickWriter, type TextBuffer } from './text-buffer.js';
import { CsvFieldWriter, marksOf, StringWriter } from './write-strings.js';
import { DateWriter, TimestampWriter } from './write-times.js';

/** What a format's `Style` does to the common cells. */
export interface ByteStyle {
  readonly style: Style<string>;
  /** Text and times have quotes, and nested cells are written as they are. */
  readonly isJson: boolean;
  /** Whether numbers, booleans and times are never escaped. */
  readonly numbersAreSafe: boolean;
  readonly quotesInt64?: boolean;
  readonly float32?: 'shortest';
  /** For the JSON inside a field of CSV. */
  readonly nested?: ByteStyle;
  /** From `marksOf`. */
  readonly marks: Uint8Array;
  literalOf(text: string): Literal;
}

const COMMA = 44;
const OPEN_BRACKET = 91;
const CLOSE_BRACKET = 93;

export function jsonBytes(style: JsonStyle, quotesInt64 = false): ByteStyle {
  const marks = marksOf(`"\\${String.fromCharCode(...new Array(32).keys())}`);
  const { float32 } = style;
  return { style, marks, literalOf: literalCache(), float32, isJson: true, numbersAreSafe: true, quotesInt64 };
}

/** Writes each cell of a row after its own text of `before`, and then `end`. */
export class RecordWriter implements QuickWriter {
  readonly #cells: readonly CellWriter[];
  readonly #before: readonly Literal[];
  readonly #end: Literal;

  constructor(
    columns: readonly ColumnData[],
    fields: readonly Field[],
    before: readonly string[],
    end: string,
    how: ByteStyle,
  ) {
    this.#cells = columns.map((column, i) => new CellWriter(column, fields[i], how));
    this.#before = before.map(how.literalOf);
    this.#end = how.literalOf(end);
  }

  write(row: number, out: TextBuffer): boolean {
    const cells = this.#cells;
    for (let i = 0; i < cells.length; i++) {
      out.literal(this.#before[i]);
      cells[i].write(row, out);
    }
    out.literal(this.#end);
    return true;
  }
}

export function objectWriter(columns: readonly ColumnData[], fields: readonly Field[], how: ByteStyle): RecordWriter {
  const before = uniqueNames(fields).map((name, i) => `${i ? ',' : '{'}${JSON.stringify(name)}:`);
  return new RecordWriter(columns, fields, before, before.length > 0 ? '}' : '{}', how);
}

class CellWriter {
  readonly #column: ColumnData;
  readonly #field: Field;
  readonly #style: Style<string>;
  readonly #quick: QuickWriter | undefined;
  readonly #nullText: Literal;
  #print: Printer | undefined;

  constructor(column: ColumnData, field: Field, how: ByteStyle) {
    this.#column = column;
    this.#field = field;
    this.#style = how.style;
    this.#quick = quickWriter(column, field, how);
    this.#nullText = how.literalOf(how.style.nullText);
  }

  write(row: number, out: TextBuffer): void {
    const { validity, bitOffset } = this.#column;
    if (validity && !getBit(validity, bitOffset + row)) out.literal(this.#nullText);
    else if (!this.#quick?.write(row, out)) this.#writeAsString(row, out);
  }

  #writeAsString(row: number, out: TextBuffer): void {
    this.#print ??= printCells(this.#column, this.#field, this.#style);
    out.text(this.#print(row));
  }
}

function quickWriter(column: ColumnData, field: Field, how: ByteStyle): QuickWriter | undefined {
  const { type, layout, dictionary } = column;
  if (isText(type)) return new StringWriter(column, how.marks, how.isJson);
  if (dictionary) {
    // Joining the deltas of a dictionary must not outweigh the rows.
    const isCheap = dictionary.chunkCount === 1 || dictionary.length <= column.length;
    return isCheap && isText(valueType(type)) ? new DictionaryWriter(column, field, how) : undefined;
  }
  if (type.kind === 'struct' || ('child' in type && type.kind !== 'map')) {
    const json = how.isJson ? how : how.nested;
    if (!json) return undefined;
    const writer =
      type.kind === 'struct' ? objectWriter(column.children, type.children, json) : new ListWriter(column, json);
    return how.isJson ? writer : new CsvFieldWriter(writer, how.marks);
  }
  if (!how.numbersAreSafe || extensionName(field)) return undefined;

  if (type.kind === 'timestamp') return new TimestampWriter(column, type, how.isJson, how.literalOf);
  if (type.kind === 'date32') return new DateWriter(column, how.isJson);
  if (type.kind === 'bool') return new BoolWriter(column, how);
  if (type.kind === 'float32' || type.kind === 'float64') return new FloatWriter(column, how);
  if (!isInteger(type) || layout.width > 8) return undefined;
  if (layout.width < 8) return new IntegerWriter(column);
  return how.quotesInt64 ? undefined : new LongWriter(column);
}

class DictionaryWriter implements QuickWriter {
  readonly #indices: ArrayLike<number>;
  readonly #values: CellWriter;

  constructor(column: ColumnData, field: Field, how: ByteStyle) {
    this.#indices = dictionaryIndices(column);
    this.#values = new CellWriter((column.dictionary as Dictionary).joined(), field, how);
  }

  write(row: number, out: TextBuffer): boolean {
    this.#values.write(this.#indices[row], out);
    return true;
  }
}

class ListWriter implements QuickWriter {
  readonly #column: ColumnData;
  readonly #items: CellWriter;
  /** Negative where the lists have offsets. */
  readonly #fixedSize: number;

  constructor(column: ColumnData, how: ByteStyle) {
    this.#column = column;
    this.#items = new CellWriter(column.children[0], childFields(column.type)[0], how);
    this.#fixedSize = childRowsPerRow(column.type, column.layout);
  }

  write(row: number, out: TextBuffer): boolean {
    const { layout, offsets, sizes } = this.#column;
    const size = this.#fixedSize;
    const start = size < 0 ? offsets[row] : row * size;
    const end = layout.family === 'list' ? offsets[row + 1] : start + (size < 0 ? sizes[row] : size);
    out.byte(OPEN_BRACKET);
    for (let at = start; at < end; at++) {
      if (at > start) out.byte(COMMA);
      this.#items.write(at, out);
    }
    out.byte(CLOSE_BRACKET);
    return true;
  }
}

class BoolWriter implements QuickWriter {
  readonly #column: ColumnData;
  readonly #texts: readonly Literal[];

  constructor(column: ColumnData, how: ByteStyle) {
    this.#column = column;
    this.#texts = ['false', 'true'].map(how.literalOf);
  }

  write(row: number, out: TextBuffer): boolean {
    out.literal(this.#texts[getBit(this.#column.values, this.#column.bitOffset + row) ? 1 : 0]);
    return true;
  }
}

class FloatWriter implements QuickWriter {
  readonly #numbers: Float32Array | Float64Array;
  readonly #shortens: boolean;

  constructor(column: ColumnData, { float32 }: ByteStyle) {
    this.#numbers = storedNumbers<Float64Array>(column);
    this.#shortens = !!float32 && column.type.kind === 'float32';
  }

  write(row: number, out: TextBuffer): boolean {
    const value = this.#numbers[row];
    return writeFloat(out, this.#shortens ? shortestFloat32(value) : value);
  }
}

class IntegerWriter implements QuickWriter {
  readonly #numbers: ArrayLike<number>;

  constructor(column: ColumnData) {
    this.#numbers = storedNumbers<Int32Array>(column);
  }

  write(row: number, out: TextBuffer): boolean {
    writeInteger(out, this.#numbers[row]);
    return true;
  }
}

/** For the 64-bit integers that are safe as numbers. */
class LongWriter implements QuickWriter {
  readonly #words: Int32Array;
  readonly #leastHigh: number;

  constructor(column: ColumnData) {
    this.#words = storedNumbers<Int32Array>(column, Int32Array);
    this.#leastHigh = column.type.kind === 'int64' ? 1 - 2 ** 21 : 0;
  }

  write(row: number, out: TextBuffer): boolean {
    const high = this.#words[2 * row + 1];
    if (high < this.#leastHigh || high >= 2 ** 21) return false;
    writeInteger(out, high * 2 ** 32 + (this.#words[2 * row] >>> 0));
    return true;
  }
}
