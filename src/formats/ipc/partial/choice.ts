// Whether some rows of a compressed batch cost less as parts of its buffers than as whole ones.

import { reachOf, type Spans } from '../../../columns/spans.js';
import { bufferRange } from '../../../decode/buffers.js';
import { mergeRanges, sumLengths } from '../../../ranges.js';
import type { StoredBatch } from '../batch-reader.js';
import { prefersShortReads, readCost } from '../cost-model.js';
import type { ReadContext } from '../read-context.js';
import { rangesOver } from '../row-windows.js';
import { guessPrefix } from './prefix-buffer.js';
import type { StoredBuffer } from './stored-buffers.js';

/** Past this share, whole buffers cost little more, are decompressed on all cores and have their checksums checked. */
const MOST_SHARE = 3 / 4;
/** A batch whose buffers are smaller than this, stored and for its rows, is not worth taking apart. */
const LEAST_BYTES = 2 ** 14;

interface PartsEstimate {
  /** Of the work of decompressing the buffers whole. */
  readonly share: number;
  readonly reads: number;
  readonly savedBytes: number;
}

/** With `isInMemory` there is nothing to fetch. A yes may use up some of the scan's budget of reads. */
export function choosesParts(
  batch: StoredBatch,
  spans: Spans,
  buffers: readonly StoredBuffer[],
  { reader, budget }: ReadContext,
  isInMemory: boolean,
): boolean {
  const { header, bodyOffset, frames } = batch;
  const { gap } = reader.cost;
  const bytes = buffers.reduce((sum, { storedBytes, rowBytes = 0 }) => sum + Math.max(storedBytes, rowBytes), 0);
  if (bytes < LEAST_BYTES) return false;
  const { share, reads, savedBytes } = (frames ? estimateBlocks : estimatePrefixes)(batch, spans, buffers, gap);
  if (share > MOST_SHARE) return false;
  const wholes = buffers.map(({ number }) => bufferRange(header, bodyOffset, number));
  const moreReads = reads - mergeRanges(wholes, gap).length;
  return isInMemory || prefersShortReads(moreReads, savedBytes, readCost(reader.cost), budget);
}

function estimatePrefixes(
  { header }: StoredBatch,
  spans: Spans,
  buffers: readonly StoredBuffer[],
  gap: number,
): PartsEstimate {
  const share = spans[spans.length - 1] / header.numRows;
  // A shorter rest is read across.
  const rests = buffers.map((buffer) => buffer.storedBytes - guessPrefix(buffer, share)).filter((rest) => rest > gap);
  return { share, reads: rests.length, savedBytes: rests.reduce((sum, rest) => sum + rest, 0) };
}

function estimateBlocks(
  { header: { numRows }, frames }: StoredBatch,
  spans: Spans,
  buffers: readonly StoredBuffer[],
  gap: number,
): PartsEstimate {
  const largest = buffers.reduce((most, { storedBytes }) => Math.max(most, storedBytes), 0);
  const windows = rangesOver(spans, (gap * numRows) / (largest + 1), numRows);
  const covered = sumLengths(windows) / numRows;
  const reach = reachOf(spans) / numRows;
  let [total, fetched, reads] = [0, 0, 0];
  for (const { number, storedBytes } of buffers) {
    const blocks = frames?.[number]?.starts.length;
    const blockShare = blocks ? 1 / (blocks - 1) : 0;
    total += storedBytes;
    fetched += storedBytes * Math.min(1, blockShare + Math.min(reach, covered + (windows.length - 1) * blockShare));
    reads += Math.min(windows.length, Math.ceil(storedBytes / gap));
  }
  return { share: fetched / total, reads, savedBytes: total - fetched };
}
