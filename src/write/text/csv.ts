import { aBoolean, checkOptions, oneOf, rule } from '../../arguments.js';
import type { RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { type Field, isText, uniqueNames } from '../../types/data-type.js';
import { encoderEnds } from '../stream.js';
import { FORMULA_START, FORMULA_STARTS } from './formulas.js';
import { exactDialect, valuePieces } from './json-pieces.js';
import { jsonStyle, valueText } from './json-text.js';
import { lineChunks, type TextEncoding } from './lines.js';
import { cellPieces, lazily, type Pieces } from './pieces.js';
import { printCells, type Style } from './print-cells.js';
import { checkSameNames } from './same-names.js';
import { isBinary } from './scalar-text.js';
import { literalCache, TextBuffer } from './text-buffer.js';
import { recordScale } from './weight.js';
import { jsonBytes, RecordWriter } from './write-cells.js';
import { marksOf } from './write-strings.js';

export interface CsvEncoderOptions {
  /** Whether the first line has the column names. The default is true. */
  header?: boolean;
  /** One character. The default is a comma. */
  delimiter?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. The default is true. */
  escapeFormulas?: boolean;
  /** `'shortest'` prints a float32 with the fewest digits that read back as it: 19.99, not 19.989999771118164. */
  float32?: 'shortest';
}

const LINE_END = '\r\n';

/** The empty string is quoted to keep it apart from null, and U+FEFF to keep it apart from a byte order mark. */
const NEEDS_QUOTES = /["\r\n]|^$|^\ufeff/;
const QUOTE_OR_LINE_BREAK = /["\r\n]/;

/** Batches to UTF-8 CSV, as in RFC 4180. A null is an empty field, and an empty string is `""`. */
export class CsvEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: CsvEncoderOptions) {
    const ends = encoderEnds(csvEncoder(options));
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}

export function csvEncoder(options: CsvEncoderOptions = {}, out = new TextBuffer()): TextEncoding {
  const aDelimiter = rule(
    'one character other than a double quote or a line break',
    (value) => typeof value === 'string' && /^[^"\r\n]$/u.test(value),
  );
  checkOptions(options, {
    header: aBoolean,
    delimiter: aDelimiter,
    escapeFormulas: aBoolean,
    float32: oneOf('shortest'),
  });
  const { header = true, delimiter = ',', escapeFormulas = true, float32 } = options;
  const json = jsonStyle({ float32 });
  const needsQuotes = (text: string): boolean => NEEDS_QUOTES.test(text) || text.includes(delimiter);
  const quoted = (text: string): string => (needsQuotes(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const inert = (text: string): string => quoted(escapeFormulas && FORMULA_START.test(text) ? `'${text}` : text);
  const occursInNumbers = /[\w.:+-]/.test(delimiter);

  const style: Style<string> = {
    nullText: '',
    values(column, field) {
      const print = valueText(column, field, json);
      if (isText(column.type) || isBinary(column, field)) return (row) => inert(print(row));
      return column.layout.family === 'fixed' && !occursInNumbers ? print : (row) => quoted(print(row));
    },
  };

  /** A long value is gone through twice, since whether it needs quotes must be known before its first piece. */
  function longField(column: ColumnData, field: Field): Pieces {
    const pieces = valuePieces(column, exactDialect(json));
    const mayBeFormula = escapeFormulas && (isText(column.type) || isBinary(column, field));
    return function* (row) {
      const [first] = pieces(row);
      const apostrophe = mayBeFormula && FORMULA_START.test(first) ? "'" : '';
      let isQuoted = needsQuotes(apostrophe + first);
      for (const piece of pieces(row)) {
        isQuoted ||= QUOTE_OR_LINE_BREAK.test(piece) || piece.includes(delimiter);
        if (isQuoted) break;
        yield '';
      }
      yield isQuoted ? `"${apostrophe}` : apostrophe;
      for (const piece of pieces(row)) yield isQuoted ? piece.replaceAll('"', '""') : piece;
      if (isQuoted) yield '"';
    };
  }

  const marks = marksOf(`"\r\n${delimiter}`, `\ufeff${escapeFormulas ? FORMULA_STARTS : ''}`);
  // A mark is on a first byte, which says for certain only that an ASCII delimiter is there.
  const nested = delimiter < '\x80' ? jsonBytes(json) : undefined;
  const how = {
    nested,
    style,
    marks,
    literalOf: literalCache(),
    float32,
    isJson: false,
    numbersAreSafe: !occursInNumbers,
  };
  let firstFields: readonly Field[] | undefined;
  return {
    write(batch) {
      const { fields } = batch.schema;
      const heading = header && !firstFields ? uniqueNames(fields).map(inert).join(delimiter) + LINE_END : '';
      firstFields ??= fields;
      checkSameNames(fields, firstFields);
      const columns = batch.data();
      const before = fields.map((_, i) => (i ? delimiter : ''));
      const writer = new RecordWriter(columns, fields, before, '', how);
      const pieces = lazily(() => {
        const parts = columns.map((column, i) =>
          cellPieces(column, fields[i], printCells(column, fields[i], style), longField),
        );
        return function* (row) {
          for (let i = 0; i < parts.length; i++) {
            if (i) yield delimiter;
            yield* parts[i](row);
          }
        };
      });
      const scale = recordScale(columns, fields);
      out.text(heading);
      return lineChunks({ count: batch.numRows, scale, writer, pieces }, LINE_END, out);
    },
  };
}
