// From rows of a column to where their values are stored: through structs, dictionaries and runs, and past nulls.
import { type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import { runFinder, viewWords } from '../columns/locate.js';
import { firstAbove } from '../columns/search.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';

/** Rows of a column of plain values. None is null, and they may repeat. */
export interface StoredValues {
  readonly column: ColumnData;
  readonly rows: ArrayLike<number>;
}

/** One row for each of the given that is not null. `path` leads down through structs, by position. */
export function storedValues(column: ColumnData, path: readonly number[], given: ArrayLike<number>): StoredValues[] {
  const rows = column.validity ? withValues(column, given) : given;
  const { dictionary, type, children } = column;
  if (rows.length === 0 || type.kind === 'null') return [];
  if (path.length > 0) return storedValues(children[path[0]], path.slice(1), rows);
  if (type.kind === 'runEndEncoded') return storedValues(children[1], path, mapRows(rows, runFinder(column)));
  if (!dictionary) return [{ column, rows }];
  const stored = storedNumbers(column);
  const indices = mapRows(rows, (row) => Number(stored[row]));
  const { lineage, chunkCount } = dictionary;
  if (chunkCount === 1) return storedValues(lineage.chunks[0], path, indices);
  const byChunk = new Map<number, number[]>();
  for (const index of indices) {
    const chunk = firstAbove(lineage.starts, index, chunkCount) - 1;
    const row = index - lineage.starts[chunk];
    if (!byChunk.get(chunk)?.push(row)) byChunk.set(chunk, [row]);
  }
  return [...byChunk].flatMap(([chunk, inChunk]) =>
    storedValues(lineage.chunks[chunk], path, Uint32Array.from(inChunk)),
  );
}

function withValues(column: ColumnData, rows: ArrayLike<number>): Uint32Array {
  const kept = new Uint32Array(rows.length);
  let count = 0;
  for (let i = 0; i < rows.length; i++) if (hasValue(column, rows[i])) kept[count++] = rows[i];
  return kept.subarray(0, count);
}

function mapRows(rows: ArrayLike<number>, map: (row: number) => number): Uint32Array {
  const mapped = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) mapped[i] = map(rows[i]);
  return mapped;
}

/** Shows `visit` the bytes of each value, without making a view for each. */
export function eachBytes(
  { column, rows }: StoredValues,
  visit: (bytes: Uint8Array, start: number, end: number) => void,
): void {
  const { values, offsets, data, layout } = column;
  const { family, width } = layout;
  const words = family === 'view' ? viewWords(column) : undefined;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (family === 'bytes') visit(data[0], offsets[row], offsets[row + 1]);
    else if (!words) visit(values, row * width, (row + 1) * width);
    else if (words[4 * row] <= INLINE_VIEW_BYTES) visit(values, 16 * row + 4, 16 * row + 4 + words[4 * row]);
    else visit(data[words[4 * row + 2]], words[4 * row + 3], words[4 * row + 3] + words[4 * row]);
  }
}
