// Validated columns as JavaScript values.

import { childFields, extensionName, type Field, isText, uniqueNames, valueType } from '../types/data-type.js';
import { getBit } from './bitmap.js';
import type { CellReader, ColumnData } from './data.js';
import type { Dictionary } from './dictionary.js';
import { bytesReader, dictionaryIndices, indirectReader } from './locate.js';
import type { ValueModes } from './modes.js';
import { objectReader, setOwn } from './objects.js';
import { scalarReader } from './scalars.js';
import { readStrings, stringReader } from './strings.js';

/** Reads one cell at a time. Nothing that it returns refers to the column's memory. */
export function cellReader(field: Field, column: ColumnData, modes: ValueModes): CellReader {
  const read = valueReader(field, column, modes);
  const { validity, bitOffset } = column;
  return validity ? (row) => (getBit(validity, bitOffset + row) ? read(row) : null) : read;
}

export function readCells(field: Field, column: ColumnData, modes: ValueModes): unknown[] {
  if (isText(column.type)) return readStrings(column);
  const read = cellReader(field, column, modes);
  const cells = new Array<unknown>(column.length);
  for (let row = 0; row < cells.length; row++) cells[row] = read(row);
  return cells;
}

/** Reads the cells that are not null by their own validity bit. */
function valueReader(field: Field, column: ColumnData, modes: ValueModes): CellReader {
  const { type, values, offsets, sizes, children, bitOffset } = column;
  const fields = childFields(type);
  const childReader = (child: number): CellReader => cellReader(fields[child], children[child], modes);
  if (isText(type)) return stringReader(column);
  switch (column.layout.family) {
    case 'null':
      return () => null;
    case 'bits':
      return (row) => getBit(values, bitOffset + row);
    case 'fixed':
      return scalarReader(column, extensionName(field), modes);
    case 'bytes':
    case 'view': {
      const bytesOf = bytesReader(column);
      return (row) => bytesOf(row).slice();
    }
    case 'list': {
      if (type.kind === 'map') return mapReader(column, modes);
      const read = childReader(0);
      return (row) => readList(read, offsets[row], offsets[row + 1] - offsets[row]);
    }
    case 'listView': {
      const read = childReader(0);
      return (row) => readList(read, offsets[row], sizes[row]);
    }
    case 'fixedList': {
      const read = childReader(0);
      const size = children[0].length / column.length;
      return (row) => readList(read, row * size, size);
    }
    case 'struct': {
      const readers = fields.map((_, child) => childReader(child));
      return objectReader(uniqueNames(fields), readers, column.length);
    }
    default:
      if (type.kind === 'dictionary' && isText(type.valueType)) return dictionaryTextReader(field, column, modes);
      // A dictionary has no field for its values, so an extension on its own field speaks of them.
      return indirectReader(column, (data, child) => cellReader(fields[child] ?? field, data, modes)) as CellReader;
  }
}

function readList(read: CellReader, start: number, size: number): unknown[] {
  const items = new Array<unknown>(size);
  for (let i = 0; i < size; i++) items[i] = read(start + i);
  return items;
}

/** Whether the rows of a map column are read as objects, and not as pairs. */
export function isObjectMap({ children: [entries] }: ColumnData, modes: ValueModes): boolean | undefined {
  const [key] = childFields(entries.type);
  return modes.map && (isText(valueType(key.type)) || extensionName(key) === 'arrow.uuid');
}

function mapReader(column: ColumnData, modes: ValueModes): CellReader {
  const { offsets } = column;
  const [entries] = column.children;
  const fields = childFields(entries.type);
  const [key, value] = fields.map((field, child) => cellReader(field, entries.children[child], modes));
  if (!isObjectMap(column, modes)) {
    const pair = (at: number): unknown[] => [key(at), value(at)];
    return (row) => readList(pair, offsets[row], offsets[row + 1] - offsets[row]);
  }
  return (row) => {
    const object = {};
    for (let at = offsets[row]; at < offsets[row + 1]; at++) setOwn(object, key(at) as string, value(at));
    return object;
  };
}

/** Each string of a dictionary is decoded once, for all the batches that use it. */
function dictionaryTextReader(field: Field, column: ColumnData, modes: ValueModes): CellReader {
  const dictionary = column.dictionary as Dictionary;
  const { texts } = dictionary.lineage;
  const indices = dictionaryIndices(column);
  const read = dictionary.reader((chunk) => cellReader(field, chunk, modes));
  return (row) => {
    const index = indices[row];
    texts[index] ??= read(index) as string | null;
    return texts[index];
  };
}
