// The writers of strings, and of binary values as base64.
import type { ColumnData, Offsets } from '../../columns/data.js';
import { bytesReader, viewWords } from '../../columns/locate.js';
import { stringReader } from '../../columns/strings.js';
import { decodeUtf8, isContinuation } from '../../columns/utf8.js';
import type { CellRecipe } from '../../kernels/print.js';
import { extensionName, type Field } from '../../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../../types/layout.js';
import { ESCAPED, type TextStyle } from './style.js';
import type { TextBuffer, ValueWriter } from './text-buffer.js';
import { PIECE } from './weight.js';

const QUOTE = 34;
const CARRIAGE_RETURN = 13;

/** Copies a string's bytes as they are stored, and decodes only those strings that need escaping. */
export class StringWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #style: TextStyle;
  readonly #offsets: Offsets;
  readonly #data: readonly Uint8Array[];
  readonly #views: Uint8Array;
  readonly #viewWords: Int32Array | undefined;
  readonly #marks: Uint8Array;
  readonly #inQuotes: boolean;
  #read: ((row: number) => string) | undefined;

  constructor(column: ColumnData, style: TextStyle) {
    this.#column = column;
    this.#style = style;
    this.#offsets = column.offsets;
    this.#data = column.data;
    this.#views = column.values;
    this.#viewWords = column.layout.family === 'view' ? viewWords(column) : undefined;
    this.#marks = style.marks;
    this.#inQuotes = style.isJson;
  }

  write(row: number, out: TextBuffer): void {
    if (this.#copyRow(row, out)) return;
    this.#read ??= stringReader(this.#column);
    out.text(this.#style.escape(this.#read(row)));
  }

  pieces(row: number): Iterable<string> {
    const bytes = bytesReader(this.#column)(row);
    return this.#style.escapePieces(function* () {
      for (let start = 0, end = 0; start < bytes.length; start = end) {
        end = textCut(bytes, start + PIECE);
        yield decodeUtf8(bytes.subarray(start, end));
      }
    });
  }

  recipe(start: number, end: number): CellRecipe | undefined {
    const offsets = this.#offsets;
    if (this.#viewWords || !(offsets instanceof Int32Array)) return undefined;
    if (!(0 <= offsets[start] && offsets[start] <= offsets[end] && offsets[end] <= this.#data[0].length))
      return undefined;
    return { kind: 'strings', values: this.#data[0], width: 1, offsets, marks: this.#marks, inQuotes: this.#inQuotes };
  }

  /** Adds nothing and returns false where the string cannot be copied as it is. */
  #copyRow(row: number, out: TextBuffer): boolean {
    const words = this.#viewWords;
    if (!words) return this.#copy(this.#data[0], this.#offsets[row], this.#offsets[row + 1], out);
    const length = words[4 * row];
    const isInline = length <= INLINE_VIEW_BYTES;
    const start = isInline ? 16 * row + 4 : words[4 * row + 3];
    return this.#copy(isInline ? this.#views : this.#data[words[4 * row + 2]], start, start + length, out);
  }

  #copy(source: Uint8Array, start: number, end: number, out: TextBuffer): boolean {
    const marks = this.#marks;
    if (!(start < end && end <= source.length) || marks[source[start]] !== 0) return false;
    const bytes = out.room(end - start + 2);
    let at = out.length;
    if (this.#inQuotes) bytes[at++] = QUOTE;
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
    if (this.#inQuotes) bytes[at++] = QUOTE;
    out.length = at;
    return true;
  }
}

/** A place at or just before `at` that is inside neither a character nor a CRLF. */
function textCut(bytes: Uint8Array, at: number): number {
  if (at >= bytes.length) return at;
  if (bytes[at - 1] === CARRIAGE_RETURN && bytes[at] !== CARRIAGE_RETURN) return at - 1;
  for (let back = 0; back <= 3; back++) if (!isContinuation(bytes[at - back])) return at - back;
  return at;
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

/** Whether a column is printed as base64. A UUID is stored as binary, but has a text of its own. */
export function isBinary({ type }: ColumnData, field: Field): boolean {
  const isUuid = type.kind === 'fixedSizeBinary' && type.size === 16 && extensionName(field) === 'arrow.uuid';
  return /binary/i.test(type.kind) && !isUuid;
}

export class BinaryWriter implements ValueWriter {
  readonly #bytesOf: (row: number) => Uint8Array;
  readonly #style: TextStyle;

  constructor(column: ColumnData, style: TextStyle) {
    this.#bytesOf = bytesReader(column);
    this.#style = style;
  }

  write(row: number, out: TextBuffer): void {
    let text = '';
    for (const piece of base64Pieces(this.#bytesOf(row))) text += piece;
    out.text(this.#style.escape(text));
  }

  pieces(row: number): Iterable<string> {
    return this.#style.escapePieces(() => base64Pieces(this.#bytesOf(row)));
  }
}

function* base64Pieces(bytes: Uint8Array): Iterable<string> {
  for (let at = 0; at < bytes.length; at += PIECE) {
    yield btoa(Reflect.apply(String.fromCharCode, undefined, bytes.subarray(at, at + PIECE)));
  }
}
