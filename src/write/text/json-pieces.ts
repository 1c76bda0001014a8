// Long cells as JSON, a piece at a time.
import type { ColumnData } from '../../columns/data.js';
import { childFields, type Field, isText, uniqueNames } from '../../types/data-type.js';
import { childRowsPerRow } from '../../types/layout.js';
import { pairJson } from './json-text.js';
import { bytesPieces, cellPieces, joined, PIECE, type Pieces } from './pieces.js';
import { printCells, type Style } from './print-cells.js';
import type { Printer } from './scalar-text.js';
import { scaleOf, stretchFinder } from './weight.js';

/** What sets the JSON of exact values apart from that of plain ones. */
export interface Dialect {
  /** Prints whole cells, null ones too. */
  cells(column: ColumnData, field: Field): Printer;
  /** Prints a map's entries as `[key, value]`. */
  pairs(entries: ColumnData): Printer;
  /** The positions of an object's keys in the order to print them, where that is not as stored. */
  order?(keys: readonly string[]): number[];
  /** The rows of a map column that is printed as something other than pairs. */
  map?(column: ColumnData): Pieces | undefined;
  /** The long values of a column that is not printed as it is stored. */
  special?(column: ColumnData, field: Field): Pieces | undefined;
}

export function exactDialect(style: Style<string>): Dialect {
  return { cells: (column, field) => printCells(column, field, style), pairs: (entries) => pairJson(entries, style) };
}

export function jsonPieces(column: ColumnData, field: Field, dialect: Dialect): Pieces {
  const long = (values: ColumnData, of: Field): Pieces =>
    dialect.special?.(values, of) ?? nestedPieces(values, dialect) ?? stringPieces(values);
  return cellPieces(column, field, dialect.cells(column, field), long);
}

/** `placed` may add to an error which column it came from. */
export function objectPieces(
  columns: readonly ColumnData[],
  fields: readonly Field[],
  dialect: Dialect,
  placed = (_column: number, error: unknown): unknown => error,
): Pieces {
  const names = uniqueNames(fields);
  const order = dialect.order?.(names) ?? [...names.keys()];
  const keys = order.map((at, i) => `${i ? ',' : ''}${JSON.stringify(names[at])}:`);
  const members = order.map((at) => jsonPieces(columns[at], fields[at], dialect));
  return function* (row) {
    yield '{';
    for (let i = 0; i < members.length; i++) {
      yield keys[i];
      try {
        yield* members[i](row);
      } catch (error) {
        throw placed(order[i], error);
      }
    }
    yield '}';
  };
}

/** The rows that have a value of a list, struct or map column. Other columns give undefined. */
function nestedPieces(column: ColumnData, dialect: Dialect): Pieces | undefined {
  const { type, layout, offsets, sizes, children } = column;
  if (type.kind === 'struct') return objectPieces(children, type.children, dialect);
  if (!('child' in type)) return undefined;
  const [items] = children;
  const isMap = type.kind === 'map';
  const asObject = isMap && dialect.map?.(column);
  if (asObject) return asObject;
  const array = isMap
    ? arrayPieces(items, dialect.pairs(items), pairPieces(items, dialect))
    : arrayPieces(items, dialect.cells(items, type.child), jsonPieces(items, type.child, dialect));
  if (layout.family === 'list') return (row) => array(offsets[row], offsets[row + 1]);
  if (layout.family === 'listView') return (row) => array(offsets[row], offsets[row] + sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => array(row * size, (row + 1) * size);
}

function arrayPieces(
  items: ColumnData,
  print: Printer,
  long: Pieces,
): (start: number, end: number) => Iterable<string> {
  const stretchEnd = stretchFinder(scaleOf(items), PIECE);
  return function* (start, end) {
    yield '[';
    for (let at = start; at < end; ) {
      if (at > start) yield ',';
      const stop = stretchEnd(at, end);
      if (stop > at) yield joined(print, at, stop);
      else yield* long(at);
      at = Math.max(stop, at + 1);
    }
    yield ']';
  };
}

function pairPieces({ type, children }: ColumnData, dialect: Dialect): Pieces {
  const [key, value] = childFields(type).map((field, i) => jsonPieces(children[i], field, dialect));
  return function* (row) {
    yield '[';
    yield* key(row);
    yield ',';
    yield* value(row);
    yield ']';
  };
}

function stringPieces(column: ColumnData): Pieces {
  const pieces = bytesPieces(column);
  const needsEscapes = isText(column.type);
  return function* (row) {
    yield '"';
    for (const piece of pieces(row)) yield needsEscapes ? JSON.stringify(piece).slice(1, -1) : piece;
    yield '"';
  };
}

/** The rows that have a long value: text as it is, binary as base64, and nested values as JSON. */
export function valuePieces(column: ColumnData, dialect: Dialect): Pieces {
  return nestedPieces(column, dialect) ?? bytesPieces(column);
}
