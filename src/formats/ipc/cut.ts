// Cuts the batches of a chunk into reads that each fit in the read-ahead, and decides how each piece is fetched.

import { cutSpans } from '../../columns/pick-spans.js';
import { isScattered, reachOf } from '../../columns/spans.js';
import { measure } from '../../decode/body.js';
import { bufferRange, wantedBuffers } from '../../decode/buffers.js';
import { mergeRanges, type Range } from '../../ranges.js';
import type { NodeTree } from '../../types/nodes.js';
import type { ChunkRequest } from '../fragment.js';
import type { BodyLoader } from './body-loader.js';
import { prefersShortReads, readCost } from './cost-model.js';
import type { Piece } from './piece.js';
import type { ReadContext } from './read-context.js';
import { rangesOver } from './row-windows.js';
import { SharedBuffers } from './shared-buffers.js';

/** The share of `readAhead` that one piece of a large batch takes, unless the batch has very many buffers. */
const PIECE_SHARE = 1 / 8;
/** A batch within this share is not cut, since a piece takes a read for each buffer where the whole batch takes a few. */
const WHOLE_SHARE = 1 / 4;

/** Pieces that are read together, and the fraction of their file that is done after them. */
export interface PieceGroup {
  readonly pieces: readonly Piece[];
  readonly progress: number | undefined;
}

/** Cuts the batches of one file, for one scan. */
export class BatchCutter {
  readonly #reading: ReadContext;
  readonly #request: ChunkRequest;
  /** The choices of columns for which this file has added to the scan's budget of reads. */
  readonly #granted = new Set<NodeTree>();

  constructor(reading: ReadContext, request: ChunkRequest) {
    this.#reading = reading;
    this.#request = request;
  }

  /** `mostBytes` is given for compressed pieces, once their stored bytes have told their size. */
  split(
    pieces: readonly Piece[],
    loader: BodyLoader,
    tree: NodeTree,
    { mostRows, mostBytes }: { mostRows: number; mostBytes: number | undefined },
  ): PieceGroup[] {
    const { isScattered, batchSize = Infinity } = this.#request;
    let groups: (readonly Piece[])[] = [pieces];
    if (mostBytes !== undefined) groups = groupByBytes(pieces, loader, tree, mostBytes);
    else if (pieces.length === 1 && !loader.isLoaded && (isScattered || batchSize < Infinity)) {
      groups = this.#cut(pieces[0], tree).map((piece) => [piece]);
    }
    // A batch of nulls or runs may have few bytes, and yet more rows than a column can hold.
    const decodable = batchSize < 2 ** 31 ? batchSize * Math.floor((2 ** 31 - 1) / batchSize) : Infinity;
    return groups
      .flatMap((group) => cutByRows(group, Math.min(mostRows, decodable)))
      .map((pieces) => ({ pieces, progress: progressAfter(pieces) }));
  }

  #cut({ batch, spans }: Piece, tree: NodeTree): Piece[] {
    const { header } = batch;
    const { cost } = this.#reading.reader;
    const { batchSize = Infinity } = this.#request;
    const sizes = wantedBuffers(header, tree).map((buffer) => header.buffers[2 * buffer + 1]);
    // Each piece takes a read for each buffer, so a wide batch is cut into fewer, larger ones.
    const worthwhile = sizes.reduce((sum, size) => sum + Math.min(size, 2 * readCost(cost)), 0);
    const pieceBytes = Math.min(cost.readAhead, Math.max(cost.readAhead * PIECE_SHARE, worthwhile));
    const { total } = measure(header, tree);
    // Every row counts for something, since even one without data takes room in a filter's mask.
    const rowBytes = total / header.numRows + 1;
    const unit = batchSize < Infinity ? batchSize : 1024;
    const fits = total <= Math.max(pieceBytes, cost.readAhead * WHOLE_SHARE);
    const reach = fits ? header.numRows : unit * Math.max(1, Math.floor(pieceBytes / rowBytes / unit));
    const parts = [...cutSpans(spans, reach)];
    const shared = parts.length > 1 ? new SharedBuffers(batch, tree, parts.length, this.#reading) : undefined;
    return parts.map((spans) => {
      const piece = { batch, spans, shared };
      const cover: Range = fits ? [0, header.numRows] : [spans[0], spans[spans.length - 1]];
      return this.#isCheaperWhole(piece, cover, sizes, tree) ? { ...piece, cover } : piece;
    });
  }

  /**
   * Whether to fetch all the rows of `cover` for the sake of the piece's. Scattered rows take a short read for each of
   * them in each buffer, so 100 rows of 200 columns are thousands of reads, where the whole buffers are a few dozen.
   */
  #isCheaperWhole({ batch, spans }: Piece, cover: Range, sizes: readonly number[], tree: NodeTree): boolean {
    const { header, bodyOffset } = batch;
    const { reader, budget } = this.#reading;
    const { cost, fetcher, stored } = reader;
    const fillsCover = !isScattered(spans) && reachOf(spans) === cover[1] - cover[0];
    if (!fetcher || fetcher.source.memory || !this.#request.isScattered || fillsCover) return false;
    const { total, largest } = measure(header, tree);
    if (!this.#granted.has(tree)) {
      // Short reads may take half of the time that reading these columns of the whole file would.
      const columnBytes = (fetcher.source.size * total) / (measure(header, stored).total || 1);
      budget?.grant(columnBytes / readCost(cost) / 2);
      this.#granted.add(tree);
    }
    const { gap } = cost.shortReads ?? cost;
    const windows = rangesOver(spans, (gap * header.numRows) / (largest + 1), header.numRows);
    const share = (cover[1] - cover[0]) / header.numRows;
    // Reads within a gap of each other become one.
    const shortReads = sizes.reduce((sum, bytes) => sum + Math.min(windows.length, bytes / gap), 0);
    const ranges = wantedBuffers(header, tree).map((buffer) => bufferRange(header, bodyOffset, buffer));
    const longReads = share < 1 ? sizes.length : mergeRanges(ranges, cost.gap).length;
    return !prefersShortReads(shortReads - longReads, share * total, cost.shortReads?.cost ?? readCost(cost), budget);
  }
}

/** The fraction of the file that lies before the end of the last piece. */
function progressAfter(pieces: readonly Piece[]): number | undefined {
  const { batch, spans } = pieces[pieces.length - 1];
  if (!batch.progress) return undefined;
  const [from, to] = batch.progress;
  return from + ((to - from) * spans[spans.length - 1]) / (batch.header.numRows || 1);
}

/** Tiny compressed batches are fetched many at a time, and yet each may be large once it is decompressed. */
function groupByBytes(pieces: readonly Piece[], loader: BodyLoader, tree: NodeTree, most: number): Piece[][] {
  const groups: Piece[][] = [];
  let bytes = Infinity;
  for (const piece of pieces) {
    const size = loader.bytesToDecompress(piece, tree);
    bytes += size;
    if (bytes > most) {
      groups.push([]);
      bytes = size;
    }
    groups[groups.length - 1].push(piece);
  }
  return groups;
}

function cutByRows(pieces: readonly Piece[], most: number): (readonly Piece[])[] {
  if (pieces.every(({ spans }) => reachOf(spans) <= most)) return [pieces];
  return pieces.flatMap(({ batch, spans: all, shared }) =>
    Array.from(cutSpans(all, most), (spans) => [{ batch, spans, shared }]),
  );
}
