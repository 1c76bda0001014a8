import { errorInColumn } from '../../batch/column.js';
import type { DataBatch, RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import type { Field } from '../../types/data-type.js';
import { exactDialect, valuePieces } from './json-pieces.js';
import { jsonStyle, valueText } from './json-text.js';
import { cellPieces } from './pieces.js';
import { plainDialect, type ToJson } from './plain-json.js';
import { printCells } from './print-cells.js';

type Cell = string | null;

/** What is kept of a cell that is too long to show. */
const KEPT_CHARACTERS = 2000;

/**
 * The rows of a batch as text for a table, with no quoting or escaping. A cell of more than `longest` characters is cut
 * short with an ellipsis, and the rest of it is not read. With `toJson`, the values are those that `at` gives.
 */
export function cellRows(batch: RecordBatch, longest = KEPT_CHARACTERS, toJson?: ToJson): Cell[][] {
  const { origin } = (batch as DataBatch).parts;
  const dialect = toJson ? plainDialect(origin.modes, toJson) : exactDialect(jsonStyle());
  const printer = (column: ColumnData, field: Field): ((row: number) => Cell) => {
    if (!toJson) return printCells(column, field, { nullText: null, values: valueText });
    const print = dialect.cells(column, field);
    return (row) => unquoted(print(row));
  };
  const readers = batch.data().map((column, i) => {
    const field = batch.schema.fields[i];
    const pieces = cellPieces(column, field, printer(column, field), (values) => valuePieces(values, dialect));
    return (row: number): Cell => {
      try {
        return shortened(pieces(row), Math.max(longest, KEPT_CHARACTERS));
      } catch (error) {
        throw toJson ? errorInColumn(origin, field, error) : error;
      }
    };
  });
  return Array.from({ length: batch.numRows }, (_, row) => readers.map((read) => read(row)));
}

function unquoted(json: string): Cell {
  return json === 'null' || json.startsWith('"') ? JSON.parse(json) : json;
}

function shortened(pieces: Iterable<Cell>, longest: number): Cell {
  let text = '';
  for (const piece of pieces) {
    if (piece === null) return null;
    text += piece;
    // A slice would keep all of `text` alive, so the characters are copied.
    if (text.length > longest) return [...text.slice(0, KEPT_CHARACTERS).replace(/[\ud800-\udbff]$/, ''), '…'].join('');
  }
  return text;
}
