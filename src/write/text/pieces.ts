// The text of a long cell, made a piece at a time so that it is never held whole.
import { type ColumnData, hasValue } from '../../columns/data.js';
import { bytesReader, indirectReader } from '../../columns/locate.js';
import { decodeUtf8, isContinuation } from '../../columns/utf8.js';
import { childFields, type Field, isText } from '../../types/data-type.js';
import { base64, type Printer } from './scalar-text.js';
import { scaleOf } from './weight.js';

/** No piece ends inside a character. An empty one marks work that gave no text yet. */
export type Pieces = (row: number) => Iterable<string>;

/** The weight of a piece. It is a multiple of 3, so that only the last piece of base64 is padded. */
export const PIECE = 3 * 2 ** 12;

const CARRIAGE_RETURN = 13;

/**
 * The cells of any validated column. A short or null one is what `print` gives. `long` is asked only about the string,
 * binary and nested columns that hold the others, behind any dictionary, run or union.
 */
export function cellPieces<Text>(
  column: ColumnData,
  field: Field,
  print: (row: number) => Text,
  long: (column: ColumnData, field: Field) => Pieces,
): (row: number) => Iterable<string | Text> {
  const scale = scaleOf(column);
  const find = lazily(() => longValues(column, field, long));
  return (row) => (scale(row, row + 1) > PIECE && find(row)) || [print(row)];
}

/** A null gives undefined: what lies under one may weigh anything. */
function longValues(
  column: ColumnData,
  field: Field,
  long: (column: ColumnData, field: Field) => Pieces,
): (row: number) => Iterable<string> | undefined {
  const fields = childFields(column.type);
  const find =
    indirectReader(column, (values, child) => longValues(values, fields[child] ?? field, long)) ??
    lazily(() => long(column, field));
  return (row) => (hasValue(column, row) ? find(row) : undefined);
}

/** Few batches have a long cell, so what reads one is made when it is met. */
export function lazily<T>(make: () => (row: number) => T): (row: number) => T {
  let read: ((row: number) => T) | undefined;
  return (row) => {
    read ??= make();
    return read(row);
  };
}

/** The rows that have a value, of a string column as they are and of a binary column as base64. */
export function bytesPieces(column: ColumnData): Pieces {
  const bytesOf = bytesReader(column);
  const [cut, decode] = isText(column.type) ? [textCut, decodeUtf8] : [(_: Uint8Array, at: number) => at, base64];
  return function* (row) {
    const bytes = bytesOf(row);
    for (let start = 0, end = 0; start < bytes.length; start = end) {
      end = cut(bytes, start + PIECE);
      yield decode(bytes.subarray(start, end));
    }
  };
}

/** A place at or just before `at` that is inside neither a character nor a CRLF. */
function textCut(bytes: Uint8Array, at: number): number {
  if (at >= bytes.length) return at;
  if (bytes[at - 1] === CARRIAGE_RETURN && bytes[at] !== CARRIAGE_RETURN) return at - 1;
  for (let back = 0; back <= 3; back++) if (!isContinuation(bytes[at - back])) return at - back;
  return at;
}

/** The text of the rows from `start` up to `end`, with commas between. */
export function joined(print: Printer, start: number, end: number): string {
  let text = '';
  for (let row = start; row < end; row++) text += row === start ? print(row) : `,${print(row)}`;
  return text;
}
