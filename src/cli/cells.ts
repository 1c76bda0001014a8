// Cells as text, for the table in the terminal and the one in the viewer.

import { type Field, formatType, type RecordBatch, type Schema } from '../node.js';
import { meaningFormatter, prefersMeaning } from './meaning/cells.js';
import { classNames, featuresOf, withGeometry } from './meaning/notes.js';
import { plainFormatter } from './plain.js';
import { extensionName, isFloat, isInteger, valueType } from './types.js';

/** What is kept of a cell that is too long to show. */
const KEPT_CHARACTERS = 2000;

export type Cell = string | null;

type BatchCells = Pick<RecordBatch, 'schema' | 'columns' | 'numRows'>;

export interface Heading {
  readonly name: string;
  /** What the values mean where the file says so, and else how they are stored. */
  readonly type: string;
  readonly hasMeaning: boolean;
  readonly numeric: boolean;
}

export function headingsOf(schema: Schema): Heading[] {
  const features = featuresOf(schema);
  return withGeometry(schema).map((field, i) => {
    const meaning = extensionName(field) || (classNames(field, features[i]) && 'ClassLabel');
    return {
      name: field.name,
      type: meaning ?? shortType(field),
      hasMeaning: !!meaning,
      numeric: !meaning && isNumeric(field),
    };
  });
}

function isNumeric(field: Field): boolean {
  const type = valueType(field.type);
  return isInteger(type) || isFloat(type) || type.kind === 'decimal';
}

/** A type in few enough letters to head a column; `longbow schema` has it in full. */
export function shortType(field: Field): string {
  return formatType(valueType(field.type)).replace(/<.*|, tz=.*(?=]$)/s, '');
}

/** For each column, the whole text of a row's cell in pieces, with no quoting or escaping; null for a null. */
export function cellTexts(
  { schema, columns }: BatchCells,
  isPlain = false,
): ((row: number) => Iterable<string> | null)[] {
  const [fields, features] = [withGeometry(schema), featuresOf(schema)];
  return columns.map((column, i) => {
    const format =
      isPlain && !prefersMeaning(fields[i], features[i])
        ? plainFormatter(column)
        : meaningFormatter(column, fields[i], features[i]);
    return (row) => (column.isValid(row) ? format(row) : null);
  });
}

/** The rows of a batch. A cell of more than `longest` characters is cut short, and the rest of it is not read. */
export function cellRows(batch: BatchCells, longest = KEPT_CHARACTERS, isPlain = false): Cell[][] {
  const columns = cellTexts(batch, isPlain);
  const most = Math.max(longest, KEPT_CHARACTERS);
  return Array.from({ length: batch.numRows }, (_, row) => columns.map((textOf) => shortened(textOf(row), most)));
}

function shortened(pieces: Iterable<string> | null, longest: number): Cell {
  if (pieces === null) return null;
  let text = '';
  for (const piece of pieces) {
    text += piece;
    // A slice would keep all of `text` alive, so the characters are copied.
    if (text.length > longest) return [...text.slice(0, KEPT_CHARACTERS).replace(/[\ud800-\udbff]$/, ''), '…'].join('');
  }
  return text;
}
