/** Bytes or rows from `start` up to `end`. */
export type Range = [start: number, end: number];

/** Sorts the ranges, and joins those that overlap or are at most `gap` apart. */
export function mergeRanges(ranges: readonly Range[], gap: number): Range[] {
  const merged: Range[] = [];
  let last: Range | undefined;
  for (const [start, end] of ranges.toSorted((a, b) => a[0] - b[0])) {
    if (last && start <= last[1] + gap) last[1] = Math.max(last[1], end);
    else {
      last = [start, end];
      merged.push(last);
    }
  }
  return merged;
}

export const sumLengths = (ranges: readonly Range[]): number =>
  ranges.reduce((sum, [start, end]) => sum + end - start, 0);

/** Cuts a range into even parts of at most `most`. */
export function splitRange([start, end]: Range, most: number): Range[] {
  const count = Math.ceil((end - start) / most);
  const size = Math.ceil((end - start) / count);
  return Array.from({ length: Math.max(0, count) }, (_, i) => [
    start + i * size,
    Math.min(end, start + (i + 1) * size),
  ]);
}
