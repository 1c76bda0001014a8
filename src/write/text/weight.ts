// The weight of rows: about how long their text is, found without making it.
import { type ColumnData, hasValue } from '../../columns/data.js';
import { indirectReader, viewWords } from '../../columns/locate.js';
import { childFields, type Field, valueType } from '../../types/data-type.js';
import { childRowsPerRow, layoutOf } from '../../types/layout.js';

/** The characters of the rows from `start` up to `end`, within a small factor. It may stop counting past `HEAVY`. */
export type Scale = (start: number, end: number) => number;

/** Rows that weigh more than this are written in pieces. */
export const HEAVY = 2 ** 18;

/** The weight of one piece of a long cell. It is a multiple of 3, so that only the last piece of base64 is padded. */
export const PIECE = 3 * 2 ** 12;

/** What a cell at any depth weighs besides its bytes. */
const CELL = 8;

/** Where no string of a dictionary is longer, every row counts as its longest, and none is looked up. */
const LONGEST_CATEGORY = 128;

export function scaleOf(column: ColumnData): Scale {
  const { type, layout, offsets, sizes, children } = column;
  switch (layout.family) {
    case 'null':
    case 'bits':
    case 'fixed':
      return evenScale(layout.width);
    case 'bytes':
      return (start, end) => (end - start) * CELL + offsets[end] - offsets[start];
    case 'view': {
      const words = viewWords(column);
      return rowByRow(column, (row) => CELL + words[4 * row]);
    }
    case 'struct':
      return recordScale(children, childFields(type));
    case 'list': {
      const items = scaleOf(children[0]);
      return (start, end) => (end - start) * CELL + items(offsets[start], offsets[end]);
    }
    case 'listView': {
      const items = scaleOf(children[0]);
      return rowByRow(column, (row) => CELL + items(offsets[row], offsets[row] + sizes[row]));
    }
    case 'fixedList': {
      const [items, size] = [scaleOf(children[0]), childRowsPerRow(type, layout)];
      return (start, end) => (end - start) * CELL + items(start * size, end * size);
    }
    default: {
      const { family, width } = layoutOf(valueType(type));
      if (family === 'fixed') return evenScale(width);
      const longest = longestCategory(column);
      if (longest <= LONGEST_CATEGORY) return evenScale(longest);
      const weigh = indirectReader(column, (values) => {
        const scale = scaleOf(values);
        return (row) => scale(row, row + 1);
      });
      return rowByRow(column, weigh as (row: number) => number);
    }
  }
}

/** Weighs the rows of a batch or a struct, names included. */
export function recordScale(columns: readonly ColumnData[], fields: readonly Field[]): Scale {
  const scales = columns.map(scaleOf);
  const names = fields.reduce((sum, { name }) => sum + name.length, CELL);
  return (start, end) => {
    let weight = (end - start) * names;
    for (let i = 0; i < scales.length && weight <= HEAVY; i++) weight += scales[i](start, end);
    return weight;
  };
}

/** The bytes of the longest string in a dictionary with fewer values than rows. Any other column gives Infinity. */
function longestCategory({ dictionary, length }: ColumnData): number {
  if (!dictionary || dictionary.length > length) return Infinity;
  let longest = 0;
  for (const { layout, offsets } of dictionary.chunks) {
    if (layout.family !== 'bytes') return Infinity;
    for (let i = 1; i < offsets.length; i++) longest = Math.max(longest, offsets[i] - offsets[i - 1]);
  }
  return longest;
}

function evenScale(width: number): Scale {
  return (start, end) => (end - start) * (CELL + width);
}

function rowByRow(column: ColumnData, weigh: (row: number) => number): Scale {
  return (start, end) => {
    let weight = 0;
    for (let row = start; row < end && weight <= HEAVY; row++) weight += hasValue(column, row) ? weigh(row) : CELL;
    return weight;
  };
}

/**
 * Finds the end of a range of rows from `start` that weighs at most `most`. It is `start` itself when that row alone
 * weighs more. Each call first tries the length that suited the last.
 */
export function rangeFinder(scale: Scale, most: number, firstLength = 16): (start: number, end: number) => number {
  let length = firstLength;
  return (start, end) => {
    for (; ; length = Math.ceil(Math.min(length, end - start) / 2)) {
      const stop = Math.min(start + length, end);
      const weight = scale(start, stop);
      if (2 * weight <= most && stop < end) length *= 2;
      if (weight <= most) return stop;
      if (stop === start + 1) return start;
    }
  };
}
