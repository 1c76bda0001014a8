// Where a row's value is, for the layouts that keep it elsewhere.
import type { TypeOf } from '../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { type ColumnData, storedNumbers } from './data.js';
import { firstAbove } from './search.js';

/** A view column's views as four numbers a row: length, first bytes, data buffer and offset in it. */
export function viewWords(column: ColumnData): Int32Array {
  return storedNumbers<Int32Array>(column, Int32Array);
}

/** Reads the bytes of a row of any string or binary layout, as a view and not a copy. */
export function bytesReader(column: ColumnData): (row: number) => Uint8Array {
  const { values, offsets, data, layout } = column;
  if (layout.family === 'bytes') return (row) => data[0].subarray(offsets[row], offsets[row + 1]);
  if (layout.family === 'fixed') return (row) => values.subarray(row * layout.width, (row + 1) * layout.width);
  const words = viewWords(column);
  return (row) => {
    const length = words[4 * row];
    if (length <= INLINE_VIEW_BYTES) return values.subarray(16 * row + 4, 16 * row + 4 + length);
    return data[words[4 * row + 2]].subarray(words[4 * row + 3], words[4 * row + 3] + length);
  };
}

/** Finds the run that holds a row of a run-end column. */
export function runFinder({ children, runOffset }: ColumnData): (row: number) => number {
  const ends = storedNumbers(children[0]);
  return (row) => firstAbove(ends, runOffset + row);
}

/** The position of a union's child for each byte that its type ids may hold; -1 where there is none. */
export function childrenByTypeId(type: TypeOf<'union'>): Int8Array {
  const positions = new Int8Array(256).fill(-1);
  for (const [position, id] of type.typeIds.entries()) positions[id] = position;
  return positions;
}

/** A dictionary column's indices as numbers. */
export function dictionaryIndices(column: ColumnData): ArrayLike<number> {
  const indices = storedNumbers(column);
  return column.layout.width === 8 ? Float64Array.from(indices as BigInt64Array, Number) : (indices as Int32Array);
}

/** Reads a dictionary, run-end or union column through readers of the columns that hold its values. */
export function indirectReader<T>(
  column: ColumnData,
  readerOf: (values: ColumnData, child: number) => (row: number) => T,
): ((row: number) => T) | undefined {
  const { type, children, values, offsets, dictionary } = column;
  if (dictionary) {
    const indices = dictionaryIndices(column);
    const read = dictionary.reader((chunk) => readerOf(chunk, 0));
    return (row) => read(indices[row]);
  }
  if (type.kind === 'runEndEncoded') {
    const runOf = runFinder(column);
    const read = readerOf(children[1], 1);
    return (row) => read(runOf(row));
  }
  if (type.kind !== 'union') return undefined;
  const childOf = childrenByTypeId(type);
  const readers = children.map(readerOf);
  return (row) => readers[childOf[values[row]]](type.mode === 'dense' ? offsets[row] : row);
}
