// The unit that passes from stage to stage of a scan, and how large one may be.

import type { Task } from '../async/in-order.js';
import { cutSpans } from '../columns/spans.js';
import { measure } from '../decode/buffers.js';
import type { Bodies, Piece } from '../reader/body-loader.js';
import type { NodeTree } from '../types/nodes.js';

/** Pieces that are read together. */
export interface Work {
  readonly bodies: Bodies;
  readonly pieces: readonly Piece[];
  /** The size of the bodies, where they came whole with their headers; else 0. */
  readonly loadedBytes: number;
  readonly fraction: number | undefined;
}

export async function* tasksOf<T>(
  works: AsyncIterable<Work>,
  tree: NodeTree,
  start: (work: Work) => Promise<T>,
): AsyncGenerator<Task<T>> {
  for await (const work of works) {
    const { loadedBytes, pieces } = work;
    // With nothing to fetch or decompress, decoding early would only keep more objects alive for the collector to copy.
    const isReady = loadedBytes > 0 && !pieces.some(({ batch }) => batch.header.codec);
    const size = isReady ? Infinity : pieces.reduce((sum, piece) => sum + bytesOf(piece, tree), loadedBytes);
    yield { size, start: () => start(work) };
  }
}

/** At most about this much is fetched or decompressed for a piece. */
function bytesOf({ batch: { header }, spans }: Piece, tree: NodeTree): number {
  const share = header.codec ? 1 : (spans[spans.length - 1] - spans[0]) / (header.numRows || 1);
  return share * measure(header, tree).total;
}

/** Cuts work on one large, uncompressed batch into some of about `bytes` each, at multiples of `unit` rows. */
export function* cutWork(work: Work, tree: NodeTree, bytes: number, unit: number): Generator<Work> {
  const { bodies, pieces, loadedBytes } = work;
  if (pieces.length !== 1 || loadedBytes || bodies.failure || pieces[0].batch.header.codec) return yield work;
  const [{ batch, spans: all }] = pieces;
  const { header, progress } = batch;
  // Every row counts for something, since even one without data takes room in a filter's mask.
  const rowBytes = measure(header, tree).total / header.numRows + 1;
  const reach = unit * Math.max(1, Math.floor(bytes / rowBytes / unit));
  for (const spans of cutSpans(all, reach)) {
    const fraction = progress && progress[0] + ((progress[1] - progress[0]) * spans[spans.length - 1]) / header.numRows;
    yield { bodies: bodies.fork(), pieces: [{ batch, spans }], loadedBytes, fraction };
  }
  bodies.release();
}
