// The JSON of the values that `at` and `toRows` give, where the other encoders print what is stored.

import { errorInColumn } from '../../batch/column.js';
import type { DataBatch, RecordBatch } from '../../batch/record-batch.js';
import { cellReader, isObjectMap } from '../../columns/cells.js';
import type { ColumnData } from '../../columns/data.js';
import type { ValueModes } from '../../columns/modes.js';
import { objectReader } from '../../columns/objects.js';
import { childFields, uniqueNames } from '../../types/data-type.js';
import { type Bytes, encoderEnds } from '../stream.js';
import { type Dialect, jsonPieces, objectPieces } from './json-pieces.js';
import { lineChunks } from './lines.js';
import { lazily, type Pieces } from './pieces.js';
import { TextBuffer } from './text-buffer.js';
import { recordScale } from './weight.js';

/** `JSON.stringify`, with binary values as base64. */
export type ToJson = (value: unknown) => string;

export function plainDialect(modes: ValueModes, toJson: ToJson): Dialect {
  const dialect: Dialect = {
    cells(column, field) {
      const read = cellReader(field, column, modes);
      return (row) => toJson(read(row));
    },
    pairs({ type, children }) {
      const [key, value] = childFields(type).map((field, i) => dialect.cells(children[i], field));
      return (row) => `[${key(row)},${value(row)}]`;
    },
    order: (keys) => Object.values(Object.fromEntries(keys.map((key, at) => [key, at]))),
    map: (column) => (isObjectMap(column, modes) ? objectMapPieces(column, modes, dialect) : undefined),
  };
  return dialect;
}

/** An object keeps the last value of a repeated key and puts whole numbers first, so a row's keys are all read first. */
function objectMapPieces({ offsets, children: [entries] }: ColumnData, modes: ValueModes, dialect: Dialect): Pieces {
  const fields = childFields(entries.type);
  const key = cellReader(fields[0], entries.children[0], modes);
  const value = jsonPieces(entries.children[1], fields[1], dialect);
  return function* (row) {
    const positions: Record<string, number> = Object.create(null);
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      positions[key(at) as string] = at;
      if (at % 4096 === 0) yield '';
    }
    yield '{';
    let comma = '';
    for (const name in positions) {
      yield `${comma}${JSON.stringify(name)}:`;
      yield* value(positions[name]);
      comma = ',';
    }
    yield '}';
  };
}

/** Batches to UTF-8 lines that hold the JSON of their `toRows()`. */
export function plainNdjsonEncoder(toJson: ToJson): ReadableWritablePair<Bytes, RecordBatch<unknown>> {
  const out = new TextBuffer();
  return encoderEnds({
    write(batch) {
      const { origin } = (batch as DataBatch).parts;
      const { fields } = batch.schema;
      const columns = batch.data();
      const dialect = plainDialect(origin.modes, toJson);
      const readers = columns.map((column, i) => {
        const read = cellReader(fields[i], column, origin.modes);
        return (row: number): unknown => {
          try {
            return read(row);
          } catch (error) {
            throw errorInColumn(origin, fields[i], error);
          }
        };
      });
      const read = objectReader(uniqueNames(fields), readers, batch.numRows);
      const lines = {
        count: batch.numRows,
        scale: recordScale(columns, fields),
        writer: { write: (row: number) => out.text(toJson(read(row))) },
        pieces: lazily(() =>
          objectPieces(columns, fields, dialect, (i, error) => errorInColumn(origin, fields[i], error)),
        ),
      };
      return lineChunks(lines, '\n', out);
    },
  });
}
