// Text as bytes: copied as it is stored where it needs no escaping, and quoted for CSV.
import type { ColumnData, Offsets } from '../../columns/data.js';
import { viewWords } from '../../columns/locate.js';
import { INLINE_VIEW_BYTES } from '../../types/layout.js';
import type { QuickWriter, TextBuffer } from './text-buffer.js';

const ESCAPED = 1;
const ESCAPED_AT_START = 2;
const QUOTE = 34;

/** A table of the first bytes of the characters that keep a text from being copied. */
export function marksOf(anywhere: string, atStart = ''): Uint8Array {
  const marks = new Uint8Array(256);
  const encoder = new TextEncoder();
  for (const character of atStart) marks[encoder.encode(character)[0]] = ESCAPED_AT_START;
  for (const character of anywhere) marks[encoder.encode(character)[0]] = ESCAPED;
  return marks;
}

export class StringWriter implements QuickWriter {
  readonly #offsets: Offsets;
  readonly #data: readonly Uint8Array[];
  readonly #views: Uint8Array;
  readonly #viewWords: Int32Array | undefined;
  readonly #marks: Uint8Array;
  readonly #inQuotes: boolean;

  constructor(column: ColumnData, marks: Uint8Array, inQuotes: boolean) {
    this.#offsets = column.offsets;
    this.#data = column.data;
    this.#views = column.values;
    this.#viewWords = column.layout.family === 'view' ? viewWords(column) : undefined;
    this.#marks = marks;
    this.#inQuotes = inQuotes;
  }

  write(row: number, out: TextBuffer): boolean {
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

/** Puts what another writer gives in quotes and doubles its own, if it holds a marked byte. */
export class CsvFieldWriter implements QuickWriter {
  readonly #inner: QuickWriter;
  readonly #marks: Uint8Array;

  constructor(inner: QuickWriter, marks: Uint8Array) {
    this.#inner = inner;
    this.#marks = marks;
  }

  write(row: number, out: TextBuffer): boolean {
    const start = out.length;
    if (!this.#inner.write(row, out)) return false;
    const { bytes: plain, length: end } = out;
    let marked = 0;
    let added = 2;
    for (let at = start; at < end; at++) {
      marked |= this.#marks[plain[at]];
      if (plain[at] === QUOTE) added++;
    }
    if (!(marked & ESCAPED)) return true;
    const bytes = out.room(added);
    out.length = end + added;
    let to = out.length;
    bytes[--to] = QUOTE;
    for (let at = end - 1; at >= start; at--) {
      bytes[--to] = bytes[at];
      if (bytes[to] === QUOTE) bytes[--to] = QUOTE;
    }
    bytes[start] = QUOTE;
    return true;
  }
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
