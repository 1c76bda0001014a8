// How large a read may be, and when a few long reads cost less than many short ones.
import { cutSpans, isScattered, reachOf } from '../../columns/spans.js';
import { bufferRange, measure, wantedBuffers } from '../../decode/buffers.js';
import { divideWork, type OpenFragment, type Work } from '../../exec/work.js';
import type { ScanPlan } from '../../plan/plan.js';
import { mergeRanges, type Range } from '../../ranges.js';
import type { NodeTree } from '../../types/nodes.js';
import type { Piece } from './body-loader.js';
import { rangesOver } from './row-windows.js';
import { SharedBuffers } from './shared-buffers.js';

/** The share of `readAhead` that one piece of a large batch takes, unless it has very many buffers. */
const PIECE_SHARE = 1 / 8;
/** A batch within this share is not cut, since a part takes a read for each buffer where the whole takes a few. */
const WHOLE_SHARE = 1 / 4;
/** Once reads queue for their turn, each costs as much time as this many of the source's gaps of data. */
const QUEUED_READ_GAPS = 8;
/** So many short reads are always worth the bytes that they save. */
const FREE_READS = 256;

/** Cuts the work on uncompressed batches for one stage of one run. */
export class Cutter {
  readonly #plan: ScanPlan;
  readonly #treeOf: (source: OpenFragment) => NodeTree;
  #source: OpenFragment | undefined;
  /** Short reads so far, and how many may be made: half of what reading the same columns whole would cost. */
  #reads = 0;
  #allowedReads = 0;

  constructor(plan: ScanPlan, treeOf: (source: OpenFragment) => NodeTree) {
    this.#plan = plan;
    this.#treeOf = treeOf;
  }

  async *cut(works: AsyncIterable<Work>): AsyncGenerator<Work> {
    for await (const work of works) {
      const { source, pieces, loader } = work;
      if (pieces.length !== 1 || loader?.isLoaded || pieces[0].batch.header.codec) yield work;
      else {
        const parts = this.#cutPiece(pieces[0], source);
        if (parts.length === 1) yield { ...work, pieces: parts };
        else
          yield* divideWork(
            work,
            parts.map((piece) => [piece]),
          );
      }
    }
  }

  #cutPiece({ batch, spans }: Piece, source: OpenFragment): Piece[] {
    const { header } = batch;
    const { cost } = source.reader;
    const { batchSize } = this.#plan;
    const tree = this.#treeOf(source);
    const readBytes = QUEUED_READ_GAPS * cost.gap;
    const sizes = wantedBuffers(header, tree).map((buffer) => header.buffers[2 * buffer + 1]);
    // Each piece takes a read for each buffer, so a wide batch is cut into fewer, larger ones.
    const worthwhile = sizes.reduce((sum, size) => sum + Math.min(size, 2 * readBytes), 0);
    const pieceBytes = Math.min(cost.readAhead, Math.max(cost.readAhead * PIECE_SHARE, worthwhile));
    const { total } = measure(header, tree);
    // Every row counts for something, since even one without data takes room in a filter's mask.
    const rowBytes = total / header.numRows + 1;
    const unit = batchSize < Infinity ? batchSize : 1024;
    const fits = total <= Math.max(pieceBytes, cost.readAhead * WHOLE_SHARE);
    const reach = fits ? header.numRows : unit * Math.max(1, Math.floor(pieceBytes / rowBytes / unit));
    const parts = [...cutSpans(spans, reach)];
    const shared = parts.length > 1 ? new SharedBuffers(batch, tree, parts.length, source.reading) : undefined;
    return parts.map((spans) => {
      const piece = { batch, spans, shared };
      const cover: Range = fits ? [0, header.numRows] : [spans[0], spans[spans.length - 1]];
      return this.#isCheaperWhole(piece, cover, sizes, source) ? { ...piece, cover } : piece;
    });
  }

  /**
   * Scattered rows take a short read for each of them in each buffer. That saves bytes, but 100 rows of 200 columns
   * are then thousands of reads, where the whole buffers are a few dozen.
   */
  #isCheaperWhole({ batch, spans }: Piece, cover: Range, sizes: readonly number[], source: OpenFragment): boolean {
    const { header, bodyOffset } = batch;
    const { cost, fetcher, size = 0 } = source.reader;
    const { testsRows, query } = this.#plan;
    if (
      fetcher?.source.memory ||
      !(testsRows || query.take) ||
      (!isScattered(spans) && reachOf(spans) === cover[1] - cover[0])
    ) {
      return false;
    }
    const tree = this.#treeOf(source);
    const readBytes = QUEUED_READ_GAPS * cost.gap;
    const { total, largest } = measure(header, tree);
    if (source !== this.#source)
      this.#allowedReads += (size * total) / (measure(header, source.reader.stored).total || 1) / readBytes / 2;
    this.#source = source;
    const windows = rangesOver(spans, (cost.gap * header.numRows) / (largest + 1), header.numRows);
    const share = (cover[1] - cover[0]) / header.numRows;
    // Reads within a gap of each other become one.
    const reads = sizes.reduce((sum, bytes) => sum + Math.min(windows.length, bytes / cost.gap), 0);
    const ranges = wantedBuffers(header, tree).map((buffer) => bufferRange(header, bodyOffset, buffer));
    const longReads = share < 1 ? sizes.length : mergeRanges(ranges, cost.gap).length;
    if (reads <= longReads + (share * total) / readBytes) return false;
    if (this.#reads + reads > Math.max(FREE_READS, this.#allowedReads)) return true;
    this.#reads += reads;
    return false;
  }
}
