import { errorInColumn } from '../../batch/column.js';
import type { DataBatch, RecordBatch } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import type { ValueModes } from '../../columns/modes.js';
import type { Field } from '../../types/data-type.js';
import { meantCells, prefersMeaning } from '../meaning/cells.js';
import { featuresOf, withGeometry } from '../meaning/notes.js';
import { valuePieces } from './json-pieces.js';
import { cellPieces } from './pieces.js';
import { plainDialect, type ToJson } from './plain-json.js';

type Cell = string | null;

/** What is kept of a cell that is too long to show. */
const KEPT_CHARACTERS = 2000;

/**
 * The rows of a batch as text for a table, with no quoting or escaping. A cell of more than `longest` characters is cut
 * short with an ellipsis, and the rest of it is not read. With `toJson`, the values are those that `at` gives.
 */
export function cellRows(batch: RecordBatch, longest = KEPT_CHARACTERS, toJson?: ToJson): Cell[][] {
  const readers = cellTexts(batch, toJson);
  const { origin } = (batch as DataBatch).parts;
  const cell = (row: number, column: number): Cell => {
    try {
      return shortened(readers[column](row), Math.max(longest, KEPT_CHARACTERS));
    } catch (error) {
      throw toJson ? errorInColumn(origin, batch.schema.fields[column], error) : error;
    }
  };
  return Array.from({ length: batch.numRows }, (_, row) => readers.map((_, column) => cell(row, column)));
}

/** For each column, the whole text of a row's cell in pieces. A null is one piece. */
export function cellTexts(batch: RecordBatch, toJson?: ToJson): ((row: number) => Iterable<Cell>)[] {
  const { modes } = (batch as DataBatch).parts.origin;
  const [fields, features] = [withGeometry(batch.schema), featuresOf(batch.schema)];
  return batch
    .data()
    .map((column, i) =>
      toJson && !prefersMeaning(fields[i], features[i])
        ? plainCells(column, fields[i], modes, toJson)
        : meantCells(column, fields[i], features[i]),
    );
}

function plainCells(
  column: ColumnData,
  field: Field,
  modes: ValueModes,
  toJson: ToJson,
): (row: number) => Iterable<Cell> {
  const dialect = plainDialect(modes, toJson);
  const print = dialect.cells(column, field);
  return cellPieces(
    column,
    field,
    (row) => unquoted(print(row)),
    (values) => valuePieces(values, dialect),
  );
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
