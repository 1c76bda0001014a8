/** Rows as half-open spans, flat: start, end, start, end. */
export type Spans = readonly number[];

export function addSpan(spans: number[], start: number, end: number): void {
  if (spans.length > 0 && spans[spans.length - 1] === start) spans[spans.length - 1] = end;
  else if (end > start) spans.push(start, end);
}

export function countSpanned(spans: Spans): number {
  let count = 0;
  for (let i = 0; i < spans.length; i += 2) count += spans[i + 1] - spans[i];
  return count;
}

export function spansOfRows(rows: ArrayLike<number>, shift = 0): Spans {
  const spans: number[] = [];
  for (let i = 0; i < rows.length; i++) addSpan(spans, rows[i] + shift, rows[i] + shift + 1);
  return spans;
}

/** The rows whose byte in `mask` is 1, counted from `shift`. */
export function spansOfMask(mask: Uint8Array, shift: number): Spans {
  const spans: number[] = [];
  for (let row = mask.indexOf(1); row >= 0 && row < mask.length; row++) {
    if (mask[row] === 0) continue;
    spans.push(row + shift);
    while (row < mask.length && mask[row] !== 0) row++;
    spans.push(row + shift);
  }
  return spans;
}

/** At most `count` of the rows, after the first `skip`. */
export function sliceSpans(spans: Spans, skip: number, count: number): Spans {
  const result: number[] = [];
  for (let i = 0; i < spans.length && count > 0; i += 2) {
    const start = Math.min(spans[i] + skip, spans[i + 1]);
    const end = Math.min(start + count, spans[i + 1]);
    skip -= start - spans[i];
    count -= end - start;
    addSpan(result, start, end);
  }
  return result;
}

/** Cuts the spans into groups, each of which lies within `reach` rows of its first. */
export function* cutSpans(spans: Spans, reach: number): Generator<Spans> {
  let group: number[] = [];
  for (let i = 0; i < spans.length; i += 2) {
    for (let start = spans[i]; start < spans[i + 1]; start = group[group.length - 1]) {
      if (start >= group[0] + reach) {
        yield group;
        group = [];
      }
      group.push(start, Math.min(spans[i + 1], (group[0] ?? start) + reach));
    }
  }
  yield group;
}
