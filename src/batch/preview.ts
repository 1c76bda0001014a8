// How `util.inspect` shows a batch or a column: the first few cells, read no further than it prints them.

import { cellReader, isObjectMap } from '../columns/cells.js';
import type { CellReader } from '../columns/data.js';
import { type ColumnData, hasValue } from '../columns/data.js';
import { bytesReader, indirectReader } from '../columns/locate.js';
import type { ValueModes } from '../columns/modes.js';
import { objectReader, setOwn } from '../columns/objects.js';
import { decodeUtf8 } from '../columns/utf8.js';
import { type ArrowError, quote } from '../errors.js';
import { childFields, extensionName, type Field, isText, uniqueNames } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { childRowsPerRow } from '../types/layout.js';
import { DataColumn } from './column.js';
import { DataBatch } from './record-batch.js';

type Inspect = (value: unknown, options: object) => string;
type InspectOptions = { depth?: number | null };

const INSPECT = Symbol.for('nodejs.util.inspect.custom');
const PREVIEW_ITEMS = 5;
const PREVIEW_CHARACTERS = 40;
const MOST_COLUMNS = 50;
/** A string up to this size is read whole, so that `inspect` can count the characters that it leaves out. */
const MOST_BYTES = 2 ** 16;
const MOST_KEYS = 100;

/** The Node entry calls this. A browser's console has no such hook, so a page's bundle does without this file. */
export function addPreviews(): void {
  Object.defineProperty(DataBatch.prototype, INSPECT, { value: inspectBatch });
  Object.defineProperty(DataColumn.prototype, INSPECT, { value: inspectColumn });
}

function inspectBatch(this: DataBatch, _depth: number, options: InspectOptions, inspect: Inspect): string {
  const { schema, columns, origin } = this.parts;
  const lines = schema.fields.slice(0, MOST_COLUMNS).map((field, i) => {
    return `  ${inspect(field.name, options)}: ${preview(new DataColumn(field, columns[i], origin), options, inspect)}\n`;
  });
  const more = columns.length > lines.length ? '  …\n' : '';
  return `RecordBatch (${this.numRows} rows, ${columns.length} columns) {\n${lines.join('')}${more}}`;
}

function inspectColumn(this: DataColumn, _depth: number, options: InspectOptions, inspect: Inspect): string {
  return `Column ${inspect(this.field.name, options)} (${this.length} rows) ${preview(this, options, inspect)}`;
}

/** The type and the first values on one line. It never throws, since a console may be looking for the fault. */
function preview(column: DataColumn, options: InspectOptions, inspect: Inspect): string {
  const { field, length, origin } = column;
  const type = quote(formatType(field.type)).slice(1, -1);
  const oneLine = {
    breakLength: Infinity,
    compact: true,
    maxArrayLength: PREVIEW_ITEMS,
    maxStringLength: PREVIEW_CHARACTERS,
  };
  try {
    const read = previewReader(field, column.data(), origin.modes, options.depth ?? Infinity);
    const cells = Array.from({ length: Math.min(length, PREVIEW_ITEMS) }, (_, row) =>
      inspect(read(row), { ...options, ...oneLine }),
    );
    return `${type} [${cells.join(', ')}${length > PREVIEW_ITEMS ? ', …' : ''}]`;
  } catch (error) {
    return `${type} <${origin.released ? 'released' : (error as ArrowError).code}>`;
  }
}

/** As `cellReader`, for values that are printed `depth` levels deep and then dropped. */
function previewReader(field: Field, column: ColumnData, modes: ValueModes, depth: number): CellReader {
  const fields = childFields(column.type);
  const read =
    indirectReader(column, (values, child) => previewReader(fields[child] ?? field, values, modes, depth)) ??
    valuePreview(field, column, modes, depth);
  return (row) => (hasValue(column, row) ? read(row) : null);
}

function valuePreview(field: Field, column: ColumnData, modes: ValueModes, depth: number): CellReader {
  const { type, layout, offsets, sizes } = column;
  const readersOf = ({ type, children }: ColumnData, levels: number): CellReader[] =>
    childFields(type).map((child, i) =>
      levels > depth + 1 ? () => null : previewReader(child, children[i], modes, depth - levels),
    );
  if (isText(type)) return textPreview(column);
  if (/binary/i.test(type.kind) && extensionName(field) !== 'arrow.uuid') return bytesReader(column);
  if (type.kind === 'struct') return objectReader(uniqueNames(type.children), readersOf(column, 1), 0);
  if (!('child' in type)) return cellReader(field, column, modes);
  if (type.kind === 'map' && isObjectMap(column, modes)) {
    const [entries] = column.children;
    const keyOf = previewReader(childFields(entries.type)[0], entries.children[0], modes, 0);
    const [, value] = readersOf(entries, 1);
    return (row) => objectPreview(keyOf, value, offsets[row], offsets[row + 1]);
  }
  const readers = type.kind === 'map' ? readersOf(column.children[0], 2) : readersOf(column, 1);
  const item: CellReader = type.kind === 'map' ? (at) => readers.map((read) => read(at)) : readers[0];
  if (layout.family === 'list') return (row) => listPreview(item, offsets[row], offsets[row + 1] - offsets[row]);
  if (layout.family === 'listView') return (row) => listPreview(item, offsets[row], sizes[row]);
  const size = childRowsPerRow(type, layout);
  return (row) => listPreview(item, row * size, size);
}

/** A sparse array has the list's length and takes no room for the items that are not shown. */
function listPreview(read: CellReader, start: number, size: number): unknown[] {
  const items = Array.from({ length: Math.min(size, PREVIEW_ITEMS) }, (_, i) => read(start + i));
  if (size > items.length) items[size - 1] = null;
  return items;
}

function objectPreview(key: CellReader, value: CellReader, start: number, end: number): object {
  const object = {};
  const stop = Math.min(end, start + MOST_KEYS);
  for (let at = start; at < stop; at++) setOwn(object, String(key(at)), value(at));
  if (stop < end) setOwn(object, '…', { [INSPECT]: () => `${end - stop} more entries` });
  return object;
}

function textPreview(column: ColumnData): CellReader {
  const bytesOf = bytesReader(column);
  return (row) => {
    const bytes = bytesOf(row);
    if (bytes.length <= MOST_BYTES) return decodeUtf8(bytes);
    const start = decodeUtf8(bytes.subarray(0, 4 * PREVIEW_CHARACTERS)).slice(0, PREVIEW_CHARACTERS);
    return {
      toString: () => `${start}…`,
      [INSPECT]: (_depth: number, options: object, inspect: Inspect) =>
        `${inspect(start, options)}... ${bytes.length} bytes in all`,
    };
  };
}
