// Makes spans from lists and masks of rows, and takes parts of spans.
import { firstAbove } from './search.js';
import { addSpan, reachOf, type Spans } from './spans.js';

export function spansOfRows(rows: ArrayLike<number>, shift = 0): Spans {
  if (rows.length >= MANY_SPANS && fitsWords(rows, shift)) return packedSpansOfRows(rows, shift);
  const spans: number[] = [];
  for (let i = 0; i < rows.length; i++) addSpan(spans, rows[i] + shift, rows[i] + shift + 1);
  return spans;
}

const MANY_SPANS = 256;

function fitsWords(rows: ArrayLike<number>, shift: number): boolean {
  for (let i = 0; i < rows.length; i++) if (rows[i] + shift >= 2 ** 31 - 1) return false;
  return true;
}

function packedSpansOfRows(rows: ArrayLike<number>, shift: number): Int32Array {
  const spans = new Int32Array(2 * rows.length);
  let count = 0;
  for (let i = 0, end = -1; i < rows.length; i++) {
    const row = (rows[i] + shift) | 0;
    // A row that follows the last span lengthens it. There is no branch, as random rows would mispredict it.
    spans[count] = row;
    count += 2 * +(row !== end);
    spans[count - 1] = end = row + 1;
  }
  return spans.subarray(0, count);
}

/** Those of the rows whose byte in `mask`, which has one for each of them, is 1. */
export function maskSpans(spans: Spans, mask: Uint8Array): Spans {
  const kept: number[] = [];
  for (let i = 0, at = 0; i < spans.length; i += 2) {
    const part = mask.subarray(at, at + spans[i + 1] - spans[i]);
    at += part.length;
    for (let row = part.indexOf(1); row >= 0 && row < part.length; row++) {
      if (part[row] === 0) continue;
      kept.push(spans[i] + row);
      while (row < part.length && part[row] !== 0) row++;
      kept.push(spans[i] + row);
    }
  }
  return kept;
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
  if (!(reachOf(spans) > reach)) return yield spans;
  for (let first = 0, start = spans[0]; first < spans.length; ) {
    const end = start + reach;
    // An odd count of bounds before the end means that it falls in a span, which the next group then starts with.
    const bounds = firstAbove(spans, end - 1);
    const after = bounds + (bounds % 2);
    const group = spans.slice(first, after);
    group[0] = start;
    group[group.length - 1] = Math.min(end, spans[after - 1]);
    yield group;
    first = spans[after - 1] > end ? after - 2 : after;
    start = Math.max(end, spans[first]);
  }
}
