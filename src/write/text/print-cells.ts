import { getBit } from '../../columns/bitmap.js';
import type { ColumnData } from '../../columns/data.js';
import { dictionaryIndices, indirectReader } from '../../columns/locate.js';
import { childFields, type Field } from '../../types/data-type.js';
import type { Printer } from './scalar-text.js';

const MOST_CACHED_CHARACTERS = 2 ** 22;

/** What sets one text format apart from another. */
export interface Style<Null> {
  readonly nullText: Null;
  /** Prints the rows that have a value, of a column that holds its values itself. */
  values(column: ColumnData, field: Field): Printer;
  /** Puts the position of a union's child before its value. */
  readonly tagUnions?: boolean;
}

/** Prints any validated column: it deals with nulls, and looks through dictionaries, runs and unions. */
export function printCells<Null>(column: ColumnData, field: Field, style: Style<Null>): (row: number) => string | Null {
  const { validity, bitOffset, layout } = column;
  const { nullText } = style;
  if (layout.family === 'null') return () => nullText;
  const print = printIndirect(column, field, style) ?? style.values(column, field);
  return validity ? (row) => (getBit(validity, bitOffset + row) ? print(row) : nullText) : print;
}

function printIndirect<Null>(
  column: ColumnData,
  field: Field,
  style: Style<Null>,
): ((row: number) => string | Null) | undefined {
  const { type, dictionary } = column;
  const fields = childFields(type);
  const print = indirectReader(column, (values, child) => {
    const printChild = printCells(values, fields[child] ?? field, style);
    return style.tagUnions && type.kind === 'union' ? (row) => `${child}:${printChild(row)}` : printChild;
  });
  if (!print || !dictionary || dictionary.length > column.length) return print;
  // The rows outnumber the values, so each value is printed once.
  const indices = dictionaryIndices(column);
  const texts = new Array<string | Null>(dictionary.length);
  let room = MOST_CACHED_CHARACTERS;
  return (row) => {
    const known = texts[indices[row]];
    if (known !== undefined) return known;
    const text = print(row);
    room -= typeof text === 'string' ? text.length : 0;
    if (room >= 0) texts[indices[row]] = text;
    return text;
  };
}
