// Cells as their writers meant them, for people to read. The data formats print what is stored.
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import { childFields, type DataType, extensionName, type Field, valueType } from '../../types/data-type.js';
import { type Dialect, exactDialect, valuePieces } from '../text/json-pieces.js';
import { jsonStyle, valueText } from '../text/json-text.js';
import { cellPieces, type Pieces } from '../text/pieces.js';
import { printCells } from '../text/print-cells.js';
import type { Printer } from '../text/scalar-text.js';
import { extensionMeaning, type Meaning } from './extensions.js';
import { childFeatures, classNames, type Note } from './notes.js';

const PLAIN_KINDS: DataType['kind'][] = ['decimal', 'timestamp', 'date32', 'date64', 'time', 'duration', 'map'];

/** The text of each cell, in pieces. `feature` is Hugging Face's note on the column. */
export function meantCells(column: ColumnData, field: Field, feature: Note): (row: number) => Iterable<string | null> {
  const labels = new Map(classLabels(column, feature));
  const meaningOf = (values: ColumnData, of: Field): Meaning | undefined =>
    labels.get(values) ?? extensionMeaning(values, of, dialect);
  const jsonOf = (values: ColumnData, of: Field): Pieces | undefined => {
    const meaning = meaningOf(values, of);
    return meaning && (meaning.isJson ? meaning.pieces : quoted(meaning.pieces));
  };
  const json = jsonStyle({ float32: 'shortest', special: (values, of) => whole(jsonOf(values, of)) });
  const dialect: Dialect = { ...exactDialect(json), special: jsonOf };
  const print = printCells(column, field, {
    nullText: null,
    values: (values, of) => whole(meaningOf(values, of)?.pieces) ?? valueText(values, of, json),
  });
  return cellPieces(
    column,
    field,
    print,
    (values, of) => meaningOf(values, of)?.pieces ?? valuePieces(values, dialect),
  );
}

/** Plain values know nothing of meanings, so they are used only for a column that has none or needs them. */
export function prefersMeaning(field: Field, feature: Note): boolean {
  return hasMeaning(field, feature) && !hasPlainForm(field);
}

function hasMeaning(field: Field, feature: Note): boolean {
  const type = valueType(field.type);
  if (type.kind === 'float32' || extensionName(field) || classNames(field, feature)) return true;
  const features = childFeatures({ type }, feature);
  return childFields(type).some((child, i) => hasMeaning(child, features[i]));
}

function hasPlainForm(field: Field): boolean {
  const type = valueType(field.type);
  return PLAIN_KINDS.includes(type.kind) || childFields(type).some(hasPlainForm);
}

function* classLabels(column: ColumnData, feature: Note): Iterable<[ColumnData, Meaning]> {
  if (!feature) return;
  const names = classNames(column, feature);
  if (names) {
    const codes = storedNumbers(column);
    // A row without a label holds -1.
    const nameOf = (code: number | bigint): unknown =>
      typeof names[Number(code)] === 'string' ? names[Number(code)] : code;
    yield [column, { pieces: (row) => [`${nameOf(codes[row])}`] }];
  }
  for (const [i, inner] of childFeatures(column, feature).entries()) yield* classLabels(column.children[i], inner);
}

function whole(pieces: Pieces | undefined): Printer | undefined {
  return pieces && ((row) => [...pieces(row)].join(''));
}

function quoted(pieces: Pieces): Pieces {
  return function* (row) {
    yield '"';
    for (const piece of pieces(row)) yield JSON.stringify(piece).slice(1, -1);
    yield '"';
  };
}
