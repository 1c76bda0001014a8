// From a window of a column's rows to the window of what they point at. Each comes with pointers that match it.
import { allocate, viewOf } from '../bytes.js';
import { copyBytes } from '../columns/byte-loops.js';
import { bytesOf, type ColumnData, hasValue, type Offsets } from '../columns/data.js';
import { childrenByTypeId, viewWords } from '../columns/locate.js';
import { firstAbove } from '../columns/search.js';
import { corrupt } from '../errors.js';
import { type Range, splitRange } from '../ranges.js';
import type { TypeOf } from '../types/data-type.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';

function within(range: Range, size: number): Range {
  if (range[0] >= 0 && range[0] <= range[1] && range[1] <= size) return range;
  throw corrupt(`the offsets ${range[0]} to ${range[1]} lie outside the ${size} values that they point into`);
}

/** The rows of each child, or the bytes, that a column points at, and its offsets as counted from their starts. */
export interface Narrowed {
  readonly ranges: Range[];
  readonly offsets: Offsets;
}

export function narrowOffsets({ offsets, length }: ColumnData, size: number): Narrowed {
  const range = within([offsets[0], offsets[length]], size);
  if (range[0] > 0) {
    offsets = offsets.slice();
    for (let row = 0; row <= length; row++) offsets[row] -= range[0];
  }
  return { ranges: [range], offsets };
}

/** For list views and dense unions, whose rows point anywhere in their children, which have these sizes. */
export function narrowPointers(column: ColumnData, childSizes: readonly number[]): Narrowed {
  const { offsets, sizes, values, length } = column;
  const childOf = column.type.kind === 'union' ? childrenByTypeId(column.type as TypeOf<'union'>) : undefined;
  const spanned = childSizes.map((): Range => [Infinity, -Infinity]);
  const childAt = (row: number): number =>
    !hasValue(column, row) ? -1 : childOf ? childOf[values[row]] : sizes[row] === 0 ? -1 : 0;
  for (let row = 0; row < length; row++) {
    const range = spanned[childAt(row)];
    if (!range) continue;
    range[0] = Math.min(range[0], offsets[row]);
    range[1] = Math.max(range[1], offsets[row] + (childOf ? 1 : sizes[row]));
  }
  const ranges = spanned.map((range, child) => within(range[0] === Infinity ? [0, 0] : range, childSizes[child]));
  return { ranges, offsets: offsets.map((offset, row) => offset - (ranges[childAt(row)]?.[0] ?? offset)) };
}

const pointsToData = (column: ColumnData, words: Int32Array, row: number): boolean =>
  words[4 * row] > INLINE_VIEW_BYTES && hasValue(column, row);

const PREFETCHED_ROWS = 128;
/** Written so that the engine cannot drop the loads. */
const prefetched = /* @__PURE__ */ new Uint8Array(1);

/** Loads both ends of each value. A loop this short has many cache misses under way at once, and a copy has one. */
function prefetch(words: Int32Array, data: readonly Uint8Array[]): void {
  for (let at = 0; at < words.length; at += 4) {
    const bytes = words[at] > INLINE_VIEW_BYTES && data[words[at + 2]];
    if (bytes) prefetched[0] = bytes[words[at + 3]] | bytes[words[at + 3] + words[at] - 1];
  }
}

/**
 * Copies the values that the views use into one data buffer, where that is less than half of `data`. After a sort
 * they lie all over it, so `narrowViews` would give each a buffer, and every pass over them would miss the cache.
 */
export function packViews(column: ColumnData, data: readonly Uint8Array[]): Partial<ColumnData> {
  const words = viewWords(column).slice();
  let used = 0;
  for (let row = 0; row < column.length; row++) if (pointsToData(column, words, row)) used += words[4 * row];
  if (used >= 2 ** 31 || 2 * used >= data.reduce((sum, bytes) => sum + bytes.length, 0)) return { data };
  const packed = allocate(used);
  const sources = data.map(viewOf);
  const target = viewOf(packed);
  for (let row = 0, to = 0; row < column.length; row++) {
    if (row % PREFETCHED_ROWS === 0) prefetch(words.subarray(4 * row, 4 * (row + PREFETCHED_ROWS)), data);
    if (!pointsToData(column, words, row)) continue;
    const size = words[4 * row];
    const buffer = words[4 * row + 2];
    const start = words[4 * row + 3];
    within([start, start + size], data[buffer]?.length ?? 0);
    copyBytes(sources[buffer], start, target, to, size);
    words[4 * row + 2] = 0;
    words[4 * row + 3] = to;
    to += size;
  }
  return { values: bytesOf(words), data: [packed] };
}

/** Values this near to each other share a data buffer. */
const VIEW_GAP = 1024;

export interface BufferPart {
  readonly buffer: number;
  readonly range: Range;
}

/** The parts of the data buffers that the views use, and views that take each part for a data buffer. */
export function narrowViews(
  column: ColumnData,
  bufferSizes: readonly number[],
): { parts: BufferPart[]; views: Uint8Array } {
  const words = viewWords(column).slice();
  const parts: BufferPart[] = [];
  for (let row = 0; row < column.length; row++) {
    if (!pointsToData(column, words, row)) continue;
    const buffer = words[4 * row + 2];
    const start = words[4 * row + 3];
    const range = within([start, start + words[4 * row]], bufferSizes[buffer] ?? 0);
    let last = parts[parts.length - 1];
    if (last?.buffer === buffer && start >= last.range[0] && start <= last.range[1] + VIEW_GAP) {
      last.range[1] = Math.max(last.range[1], range[1]);
    } else {
      last = { buffer, range };
      parts.push(last);
    }
    words[4 * row + 2] = parts.length - 1;
    words[4 * row + 3] = start - last.range[0];
  }
  return { parts, views: bytesOf(words) };
}

/** More run ends than this are searched by probing, rather than fetched whole. */
const MOST_RUNS_FETCHED = 2 ** 14;

/** The runs that hold these rows, or undefined while `endsOf` lacks the run ends that tell. */
export function findRuns(
  [from, to]: Range,
  runCount: number,
  endsOf: (runs: Range) => ArrayLike<number | bigint> | undefined,
): Range | undefined {
  const runOf = (row: number): number | undefined => {
    let range: Range = [0, runCount];
    while (range[1] - range[0] > MOST_RUNS_FETCHED) {
      const parts = splitRange(range, (range[1] - range[0]) / 16);
      const lasts = parts.map(([, end]) => endsOf([end - 1, end])?.[0]);
      if (lasts.includes(undefined)) return undefined;
      range = parts[firstAbove(lasts as number[], row, parts.length - 1)];
    }
    const ends = endsOf(range);
    return ends && range[0] + firstAbove(ends, row);
  };
  if (from === to) return [0, 0];
  const [first, last] = [runOf(from), runOf(to - 1)];
  if (first === undefined || last === undefined) return undefined;
  if (last < first || last >= runCount) throw corrupt('its run ends fall, or stop before the last row');
  return [first, last + 1];
}
