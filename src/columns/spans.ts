/** Rows of one batch as half-open spans, flat: start, end, start, end. Very many come as a typed array. */
export type Spans = readonly number[] | Int32Array;

/** Whether there are rows between them that they leave out. */
export const isScattered = (spans: Spans): boolean => spans.length > 2;

/** The number of rows from their first to their last. */
export const reachOf = (spans: Spans): number => spans[spans.length - 1] - spans[0];

export function addSpan(spans: number[], start: number, end: number): void {
  if (spans.length > 0 && spans[spans.length - 1] === start) spans[spans.length - 1] = end;
  else if (end > start) spans.push(start, end);
}

/** Each stage asks, and a typed array may hold a span for every other row. */
const counts = new WeakMap<Spans, number>();

export function countSpanned(spans: Spans): number {
  if (!(spans instanceof Int32Array)) return sumSpans(spans);
  if (!counts.has(spans)) counts.set(spans, sumSpans(spans));
  return counts.get(spans) as number;
}

function sumSpans(spans: Spans): number {
  let count = 0;
  for (let i = 0; i < spans.length; i += 2) count += spans[i + 1] - spans[i];
  return count;
}

/** The rows that are in both. */
export function intersectSpans(a: Spans, b: Spans): Spans {
  const both: number[] = [];
  for (let i = 0, j = 0; i < a.length && j < b.length; ) {
    const [start, end] = [Math.max(a[i], b[j]), Math.min(a[i + 1], b[j + 1])];
    if (start < end) addSpan(both, start, end);
    if (a[i + 1] === end) i += 2;
    else j += 2;
  }
  return both;
}
