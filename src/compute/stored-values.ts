// From rows of a column to where their values are stored: through structs, dictionaries and runs, and past nulls.
import { getBit } from '../columns/bitmap.js';
import { type ColumnData, hasValue, storedNumbers } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { dictionaryIndices, runFinder, viewWords } from '../columns/locate.js';
import { firstAbove } from '../columns/search.js';
import type { Spans } from '../columns/spans.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { halfToNumber } from '../values/float16.js';

/** Some rows of a column, as a list. They may repeat. */
export interface ColumnRows {
  readonly column: ColumnData;
  readonly rows: ArrayLike<number>;
}

/** Some rows of a column, as spans. */
export interface ColumnSpans {
  readonly column: ColumnData;
  readonly spans: Spans;
}

/** Rows that are not null, of a column that stores its values itself. */
export type StoredValues = ColumnRows;

/** The rows from `start` up to `end`. */
export function rowsBetween(start: number, end: number): Uint32Array {
  const rows = new Uint32Array(end - start);
  for (let i = 0; i < rows.length; i++) rows[i] = start + i;
  return rows;
}

/** The rows from 0, as many as have been asked for so far. */
let countingRows = rowsBetween(0, 0);

/** The same as `rowsBetween(0, count)`, for a count that is small. It is shared, and must not be changed. */
export function firstRows(count: number): Uint32Array {
  if (countingRows.length < count) countingRows = rowsBetween(0, count);
  return countingRows.subarray(0, count);
}

/** Stored values, each with the number of its group. */
export interface GroupedValues extends StoredValues {
  readonly groups: Int32Array;
}

/** The values of a column that are not null. `groups` has the group of each row. */
export function groupedValues(column: ColumnData, groups: Int32Array): GroupedValues[] {
  return valuesOfRows({ column, rows: firstRows(column.length), groups });
}

function valuesOfRows(given: GroupedValues): GroupedValues[] {
  const { column, rows, groups } = given.column.validity ? withoutNulls(given) : given;
  const { dictionary, type, children } = column;
  if (rows.length === 0 || type.kind === 'null') return [];
  if (type.kind === 'runEndEncoded')
    return valuesOfRows({ column: children[1], rows: mapRows(rows, runFinder(column)), groups });
  if (!dictionary) return [{ column, rows, groups }];
  const stored = dictionaryIndices(column);
  const indices = mapRows(rows, (row) => stored[row]);
  if (dictionary.chunkCount === 1) return valuesOfRows({ column: dictionary.lineage.chunks[0], rows: indices, groups });
  const { chunks, starts } = dictionary.lineage;
  const byChunk = new Map<number, { rows: number[]; groups: number[] }>();
  for (let i = 0; i < indices.length; i++) {
    const chunk = firstAbove(starts, indices[i], dictionary.chunkCount) - 1;
    const part = byChunk.get(chunk) ?? { rows: [], groups: [] };
    if (part.rows.push(indices[i] - starts[chunk]) === 1) byChunk.set(chunk, part);
    part.groups.push(groups[i]);
  }
  return [...byChunk].flatMap(([chunk, part]) =>
    valuesOfRows({ column: chunks[chunk], rows: Uint32Array.from(part.rows), groups: Int32Array.from(part.groups) }),
  );
}

function withoutNulls({ column, rows, groups }: GroupedValues): GroupedValues {
  const [keptRows, keptGroups] = [new Uint32Array(rows.length), new Int32Array(rows.length)];
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    if (!hasValue(column, rows[i])) continue;
    keptRows[count] = rows[i];
    keptGroups[count++] = groups[i];
  }
  return { column, rows: keptRows.subarray(0, count), groups: keptGroups.subarray(0, count) };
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
  return inChunks(dictionary, indices).flatMap((part) => storedValues(part.column, path, part.rows));
}

/** Indices into a dictionary as rows of its chunks. */
function inChunks({ lineage, chunkCount }: Dictionary, indices: Uint32Array): ColumnRows[] {
  if (chunkCount === 1) return [{ column: lineage.chunks[0], rows: indices }];
  const byChunk = new Map<number, number[]>();
  for (const index of indices) {
    const chunk = firstAbove(lineage.starts, index, chunkCount) - 1;
    const row = index - lineage.starts[chunk];
    if (!byChunk.get(chunk)?.push(row)) byChunk.set(chunk, [row]);
  }
  return Array.from(byChunk, ([chunk, rows]) => ({ column: lineage.chunks[chunk], rows: Uint32Array.from(rows) }));
}

export interface UsedValues {
  /** Rows of the dictionary's chunks, each once and in its order. */
  readonly parts: readonly ColumnRows[];
  /** For each row of the column, the position of its value among those; -1 where its index is null. */
  readonly positions: Int32Array;
  /** The rows in which a value is used for the first time, rising. */
  readonly firstUses: readonly number[];
}

/** The values that a dictionary column uses. The cost follows its rows, however long the dictionary is. */
export function usedValues(column: ColumnData): UsedValues {
  const dictionary = column.dictionary as Dictionary;
  const positions = new Int32Array(dictionaryIndices(column));
  const byIndex: Record<number, number> =
    dictionary.length > 64 * column.length ? {} : new Int32Array(dictionary.length);
  const firstUses: number[] = [];
  for (let row = 0; row < positions.length; row++) {
    if (!hasValue(column, row)) positions[row] = -1;
    else if (!byIndex[positions[row]]) byIndex[positions[row]] = firstUses.push(row);
  }
  const used = mapRows(firstUses, (row) => positions[row]).sort();
  for (let i = 0; i < used.length; i++) byIndex[used[i]] = i;
  for (let row = 0; row < positions.length; row++) if (positions[row] >= 0) positions[row] = byIndex[positions[row]];
  return { parts: inChunks(dictionary, used), positions, firstUses };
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

/** The values of a column of floats, bools or integers of up to 32 bits. They may view the column's own memory. */
export function numbersOf({ column, rows }: StoredValues): Float64Array {
  const { type, layout, values, bitOffset } = column;
  if (type.kind === 'bool') return new Float64Array(rows.length).map((_, i) => +getBit(values, bitOffset + rows[i]));
  const numbers = numbersAt(storedNumbers<Float64Array>(column, layout.array ?? Int32Array), rows);
  return type.kind === 'float16' ? numbers.map(halfToNumber) : numbers;
}

function numbersAt(stored: Float64Array, rows: ArrayLike<number>): Float64Array {
  if (areConsecutive(rows)) {
    const range = stored.subarray(rows[0], rows[0] + rows.length);
    return range instanceof Float64Array ? range : new Float64Array(range);
  }
  const numbers = new Float64Array(rows.length);
  for (let i = 0; i < rows.length; i++) numbers[i] = stored[rows[i]];
  return numbers;
}

function areConsecutive(rows: ArrayLike<number>): boolean {
  if ((rows as Uint32Array).buffer === countingRows.buffer) return true;
  for (let i = 1; i < rows.length; i++) if (rows[i] !== rows[0] + i) return false;
  return true;
}

/** Calls `visit` with the bytes of each value, without making a view for each. */
export function eachBytes(
  { column, rows }: StoredValues,
  visit: (bytes: Uint8Array, start: number, end: number, row: number) => void,
): void {
  const { values, offsets, data, layout } = column;
  const { family, width } = layout;
  const words = family === 'view' ? viewWords(column) : undefined;
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (family === 'bytes') visit(data[0], offsets[row], offsets[row + 1], row);
    else if (!words) visit(values, row * width, (row + 1) * width, row);
    else if (words[4 * row] <= INLINE_VIEW_BYTES) visit(values, 16 * row + 4, 16 * row + 4 + words[4 * row], row);
    else visit(data[words[4 * row + 2]], words[4 * row + 3], words[4 * row + 3] + words[4 * row], row);
  }
}
