// Which ranges of a batch's rows are decoded for the sake of some of them. A scan of whole batches does not load this.

import type { ColumnData } from '../../columns/data.js';
import { firstAbove } from '../../columns/search.js';
import { isScattered, reachOf, type Spans } from '../../columns/spans.js';
import { type Body, measure } from '../../decode/body.js';
import { PREFIX_BYTES } from '../../decode/compression.js';
import { guessParts } from '../../decode/guess.js';
import type { Cost } from '../../io/source.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import { type Range, sumLengths } from '../../ranges.js';
import type { NodeTree } from '../../types/nodes.js';
import type { StoredBatch } from './batch-reader.js';

export * as windows from '../../decode/windows.js';

/** A range of a batch's rows that is decoded as one, and the wanted spans in it, counted from the range's first row. */
export interface RowWindow {
  readonly rows: Range;
  readonly spans: Spans;
}

export interface DecodedWindow extends RowWindow {
  readonly columns: ColumnData[];
}

function windowOver(spans: Spans, rows: Range): RowWindow {
  const first = rows[0];
  if (first === 0) return { rows, spans };
  const shifted = spans.slice();
  for (let i = 0; i < shifted.length; i++) shifted[i] -= first;
  return { rows, spans: shifted };
}

/** Covers sorted spans of a batch's rows with ranges, each of which bridges gaps of up to `gap` rows. */
export function rangesOver(spans: Spans, gap: number, numRows: number): Range[] {
  const ranges: Range[] = [];
  for (let first = 0, after = 0; first < spans.length; first = after) {
    after = nextGap(spans, first, gap);
    ranges.push([spans[first], spans[after - 1]]);
  }
  // A whole batch takes one round trip and no rewriting of offsets, which is worth a few more rows at its ends.
  if (isScattered(spans) && reachOf(spans) > numRows / 2) {
    const last = ranges[ranges.length - 1];
    if (ranges[0][0] <= gap) ranges[0][0] = 0;
    if (last[1] + gap >= numRows) last[1] = numRows;
  }
  return ranges;
}

/** The position of the next span that starts more than `gap` rows after the one before it. */
function nextGap(spans: Spans, from: number, gap: number): number {
  let at = from + 2;
  while (at < spans.length && spans[at] - spans[at - 1] <= gap) {
    // A binary search skips all the spans that start within a gap of this end.
    const bounds = firstAbove(spans, spans[at - 1] + gap);
    at = bounds + (bounds % 2);
  }
  return at;
}

/** The ranges of `rangesOver`, each with the spans that lie in it. */
function windowsOver(spans: Spans, gap: number, numRows: number): RowWindow[] {
  if (spans.length === 2) return [windowOver(spans, [spans[0], spans[1]])];
  const ranges = rangesOver(spans, gap, numRows);
  if (ranges.length === 1) return [windowOver(spans, ranges[0])];
  let after = 0;
  return ranges.map((rows) => {
    const first = after;
    after = nextGap(spans, first, gap);
    return windowOver(spans.slice(first, after), rows);
  });
}

/** The windows in which to decode these spans of a batch, or one over `cover` where that is given. */
export function chooseWindows(
  header: BatchHeader,
  spans: Spans,
  cover: Range | undefined,
  tree: NodeTree,
  cost: Cost,
): RowWindow[] {
  if (cover) return [windowOver(spans, cover)];
  // Scattered rows are decoded as one window if the gap between them is short enough to read across in even the widest
  // buffer.
  const gap = isScattered(spans)
    ? ((cost.shortReads ?? cost).gap * header.numRows) / (measure(header, tree).largest + 1)
    : 0;
  return windowsOver(spans, gap, header.numRows);
}

/** Guessed bytes may take this share of the time of the round trip that they save. */
const GUESSED_TRIP_SHARE = 1 / 8;

/**
 * Asks the body for the bytes that the next round of decoding will probably lack, so that they come with this round's.
 * The trip is saved only if every guess is right, so it makes all or none, and none for scattered rows.
 */
export function askAhead(
  { header, frames }: StoredBatch,
  windows: readonly RowWindow[],
  tree: NodeTree,
  body: Body,
  { tripBytes }: Cost,
): void {
  const { rows } = windows[0] ?? {};
  // A compressed buffer whose blocks are not known has had its prefix guessed already.
  if (!tripBytes || windows.length !== 1 || rows[1] - rows[0] === header.numRows || (header.codec && !frames)) return;
  const parts = guessParts(tree, rows, header, {
    // Among known blocks, only a buffer that is stored raw has no size before it is fetched.
    size: (buffer) =>
      body.size(buffer) < Infinity ? body.size(buffer) : header.buffers[2 * buffer + 1] - PREFIX_BYTES,
    has: ({ buffer, range }) => !!body.read(buffer, ...range),
  });
  if (sumLengths(parts.map(({ range }) => range)) > GUESSED_TRIP_SHARE * tripBytes) return;
  for (const { buffer, range } of parts) body.read(buffer, ...range);
}
