import { type Field, isText, uniqueNames, valueType } from '../../types/data-type.js';
import { FORMULA_START, FORMULA_STARTS } from './formulas.js';
import { lineChunks, type TextEncoding } from './lines.js';
import { checkSameNames } from './same-names.js';
import { bareStyle, ESCAPED, marksOf, type TextStyle } from './style.js';
import { TextBuffer, type ValueWriter } from './text-buffer.js';
import { RecordWriter } from './write-cells.js';

export interface CsvOptions {
  /** Whether the first line has the column names. The default is true. */
  header?: boolean;
  /** One character. The default is a comma. */
  delimiter?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. The default is true. */
  escapeFormulas?: boolean;
  /** `'shortest'` prints a float32 with the fewest digits that read back as it: 19.99, not 19.989999771118164. */
  float32?: 'shortest';
  /** Prints a whole float as 1.0, so that a reader that guesses types takes the column for floats. */
  floatPoint?: boolean;
}

const LINE_END = '\r\n';
const QUOTE = 34;

/** The empty string is quoted to keep it apart from null, and U+FEFF to keep it apart from a byte order mark. */
const NEEDS_QUOTES = /["\r\n]|^$|^\ufeff/;
const QUOTE_OR_LINE_BREAK = /["\r\n]/;

export function csvEncoder(options: CsvOptions, out = new TextBuffer()): TextEncoding {
  const { header = true, delimiter = ',' } = options;
  const style = csvStyle(options, delimiter);
  const quotingNulls = { ...style, nullText: '""' };
  let firstFields: readonly Field[] | undefined;
  return {
    write(batch) {
      const { fields } = batch.schema;
      const heading = header && !firstFields ? uniqueNames(fields).map(style.escape).join(delimiter) + LINE_END : '';
      firstFields ??= fields;
      checkSameNames(fields, firstFields);
      const separators = [...fields.map((_, i) => (i ? delimiter : '')), ''];
      const writer = new RecordWriter(batch.data(), fields, separators, quotesNulls(fields) ? quotingNulls : style);
      out.text(heading);
      return lineChunks(batch, writer, LINE_END, out);
    },
  };
}

/** A null that is alone on its line would leave it blank, and readers skip such lines. For text, `""` is a value. */
function quotesNulls(fields: readonly Field[]): boolean {
  const type = fields.length === 1 && valueType(fields[0].type);
  return !!type && !isText(type) && !/^(binary|largeBinary|binaryView|union)$/.test(type.kind);
}

function csvStyle({ escapeFormulas = true, float32, floatPoint }: CsvOptions, delimiter: string): TextStyle {
  const needsQuotes = (text: string): boolean => NEEDS_QUOTES.test(text) || text.includes(delimiter);
  const inert = (text: string): string => (escapeFormulas && FORMULA_START.test(text) ? `'${text}` : text);
  const occursInNumbers = /[\w.:+-]/.test(delimiter);
  const style: TextStyle = {
    ...bareStyle({ float32, floatPoint }),
    marks: marksOf(`"\r\n${delimiter}`, `\ufeff${escapeFormulas ? FORMULA_STARTS : ''}`),
    escape(text) {
      const field = inert(text);
      return needsQuotes(field) ? `"${field.replaceAll('"', '""')}"` : field;
    },
    // A long value is gone through twice, since whether it needs quotes must be known before its first piece.
    *escapePieces(pieces) {
      const [first] = pieces();
      const apostrophe = inert(first) === first ? '' : "'";
      let isQuoted = needsQuotes(apostrophe + first);
      for (const piece of pieces()) {
        isQuoted ||= QUOTE_OR_LINE_BREAK.test(piece) || piece.includes(delimiter);
        if (isQuoted) break;
        yield '';
      }
      yield isQuoted ? `"${apostrophe}` : apostrophe;
      for (const piece of pieces()) yield isQuoted ? piece.replaceAll('"', '""') : piece;
      if (isQuoted) yield '"';
    },
    enclose: (writer, isNested) => (isNested || occursInNumbers ? new QuotingWriter(writer, style, delimiter) : writer),
  };
  return style;
}

/** Quotes the JSON or the number that another writer gives, where it holds a quote or the delimiter. */
class QuotingWriter implements ValueWriter {
  readonly pieces: ValueWriter['pieces'];
  readonly #inner: ValueWriter;
  readonly #style: TextStyle;
  readonly #isAsciiDelimiter: boolean;

  constructor(inner: ValueWriter, style: TextStyle, delimiter: string) {
    const pieces = inner.pieces?.bind(inner);
    this.pieces = pieces && ((row) => style.escapePieces(() => pieces(row)));
    this.#inner = inner;
    this.#style = style;
    this.#isAsciiDelimiter = delimiter < '\x80';
  }

  write(row: number, out: TextBuffer): void {
    const start = out.length;
    this.#inner.write(row, out);
    const { bytes, length: end } = out;
    const { marks } = this.#style;
    let marked = 0;
    let quotes = 0;
    for (let at = start; at < end; at++) {
      marked |= marks[bytes[at]];
      if (bytes[at] === QUOTE) quotes++;
    }
    if (!(marked & ESCAPED)) return;
    // Other characters may share their first byte with a delimiter that is not ASCII, so then the text must decide.
    if (this.#isAsciiDelimiter) quoteInPlace(out, start, quotes);
    else out.text(this.#style.escape(out.takeText(start)));
  }
}

/** Puts quotes around what was written from `start` on, and doubles the `quotes` that it holds. */
function quoteInPlace(out: TextBuffer, start: number, quotes: number): void {
  const end = out.length;
  const bytes = out.room(quotes + 2);
  out.length += quotes + 2;
  let to = out.length;
  bytes[--to] = QUOTE;
  for (let at = end - 1; at >= start; at--) {
    bytes[--to] = bytes[at];
    if (bytes[to] === QUOTE) bytes[--to] = QUOTE;
  }
  bytes[start] = QUOTE;
}
