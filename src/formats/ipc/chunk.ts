// Record batches of an IPC file or stream as a chunk: how they are divided into reads, and what each read weighs.
import { isScattered, reachOf, type Spans } from '../../columns/spans.js';
import { measure } from '../../decode/body.js';
import { DISK_COST } from '../../io/costs.js';
import type { NodeTree } from '../../types/nodes.js';
import type { BatchRows, Chunk, ColumnsRead } from '../fragment.js';
import { type BodyLoader, isCompressed } from './body-loader.js';
import type { BatchCutter, PieceGroup } from './cut.js';
import type { DictionaryLookups } from './dictionary-lookups.js';
import type { Piece } from './piece.js';
import type { ReadContext } from './read-context.js';

/** What a chunk shares with those that are selected or split from it. */
export interface ChunkSource {
  readonly reading: ReadContext;
  readonly endRow: number;
  /** Absent where the scan reads whole, uncompressed batches. */
  readonly cutter: BatchCutter | undefined;
  /** Where values are looked up in the batches' dictionaries, which are then not fetched whole. */
  readonly lookups: DictionaryLookups | undefined;
  /** The first chunk of a file answers for the file's dictionaries, so that few files with large ones are read at once. */
  readonly dictionaryBytes: number;
}

/** Input that cannot seek arrives at its own pace, and is read ahead only far enough to decompress on all cores. */
const COMPRESSED_BATCHES_AHEAD = 4;

export class IpcChunk implements Chunk {
  readonly batches: readonly BatchRows[];
  readonly endRow: number;
  readonly progress: number | undefined;
  readonly #source: ChunkSource;
  readonly #pieces: readonly Piece[];
  /** Absent once there are no pieces, so that the memory goes at once. */
  readonly #loader: BodyLoader | undefined;
  /** The columns whose compressed bytes `prefetch` has brought. */
  #prefetched: NodeTree | undefined;

  constructor(source: ChunkSource, pieces: readonly Piece[], loader: BodyLoader | undefined, progress?: number) {
    this.batches = pieces.map(rowsOf);
    this.endRow = source.endRow;
    this.progress = progress;
    this.#source = source;
    this.#pieces = pieces;
    if (pieces.length > 0) this.#loader = loader;
    else loader?.release();
  }

  select(spans: readonly Spans[]): Chunk {
    const pieces: Piece[] = [];
    for (const [i, { batch }] of this.#pieces.entries()) if (spans[i]?.length) pieces.push({ batch, spans: spans[i] });
    return new IpcChunk(this.#source, pieces, this.#loader, this.progress);
  }

  split(tree: NodeTree, share: number, mostRows: number): Iterable<Chunk> {
    const [pieces, loader] = [this.#pieces, this.#loader];
    const { cutter } = this.#source;
    if (!cutter || !loader || this.#needsPrefetch(tree)) return [this];
    const mostBytes = this.#prefetched === tree ? this.#roomToDecompress(share) / 4 : undefined;
    const parts = cutter.split(pieces, loader, tree, { mostRows, mostBytes });
    if (parts.length > 1) return this.#divide(parts, loader);
    return [parts[0].pieces === pieces ? this : this.#over(parts[0].pieces, loader, this.progress)];
  }

  cost(tree: NodeTree, share: number): number {
    const { cost, fetcher } = this.#source.reading.reader;
    const pieces = this.#pieces;
    // Every batch counts for something, since decoding many early only keeps more objects alive for the collector.
    const mostPieces = fetcher ? 2 * cost.concurrency : isCompressed(pieces) ? COMPRESSED_BATCHES_AHEAD : 1;
    // Half of the room is always left for the other batches of the same file, which need no more dictionaries.
    const dictionaryCost = Math.min(1 / 2, this.#source.dictionaryBytes / (cost.readAhead * share || 1));
    return Math.max(
      this.#memoryCost(tree, share),
      dictionaryCost,
      pieces.length / mostPieces,
      1 / (4 * cost.concurrency),
    );
  }

  prefetch(tree: NodeTree): Promise<void> | undefined {
    if (!this.#needsPrefetch(tree)) return undefined;
    this.#prefetched = tree;
    this.#source.reading.context.onEvent?.({ type: 'compressed' });
    return this.#loader?.fetchCompressed(this.#pieces, tree);
  }

  async read(tree: NodeTree, isTransient: boolean): Promise<ColumnsRead> {
    if (!this.#loader) return { batches: [] };
    const lookups = isTransient ? undefined : this.#source.lookups;
    const mode = { passing: isTransient, dictionaries: lookups };
    const { pieces, failure } = await this.#loader.read(this.#pieces, tree, mode);
    return lookups ? lookups.fillPieces(pieces, tree, failure) : { batches: pieces, failure };
  }

  release(): void {
    this.#loader?.release();
  }

  #needsPrefetch(tree: NodeTree): boolean {
    return this.#prefetched !== tree && isCompressed(this.#pieces);
  }

  /** A distant store has a larger `readAhead` only to keep its link busy, which decompressing early does not help. */
  #roomToDecompress(share: number): number {
    return this.#source.reading.context.costOf(DISK_COST).readAhead * share;
  }

  /** The bytes that the next step holds, over those that it may. */
  #memoryCost(tree: NodeTree, share: number): number {
    const [pieces, loader] = [this.#pieces, this.#loader];
    if (!loader) return 0;
    if (this.#prefetched === tree) {
      const bytes = pieces.reduce((sum, piece) => sum + loader.bytesToDecompress(piece, tree), loader.bytes);
      return bytes / (this.#roomToDecompress(share) || 1);
    }
    const { readAhead, concurrency, readBytes } = this.#source.reading.reader.cost;
    const bytes = loader.bytes + (loader.isLoaded ? 0 : bytesToFetch(pieces, tree));
    if (isCompressed(pieces)) return bytes / ((readAhead * share) / 2 || 1);
    // Reading further ahead than keeps the storage busy only touches more fresh memory.
    const cost = bytes / (Math.min(readAhead * share, concurrency * readBytes) || 1);
    // Scattered rows take as long to copy out as to read, so the next chunk is read meanwhile.
    const isPaired = bytes <= readAhead / 4 && pieces.some(({ spans }) => isScattered(spans));
    return isPaired ? Math.min(cost, 1 / 2) : cost;
  }

  #over(pieces: readonly Piece[], loader: BodyLoader, progress: number | undefined): IpcChunk {
    const chunk = new IpcChunk(this.#source, pieces, loader, progress);
    chunk.#prefetched = this.#prefetched;
    return chunk;
  }

  /** Each part has its own hold on the memory so far. */
  *#divide(groups: readonly PieceGroup[], loader: BodyLoader): Generator<Chunk> {
    const parts = groups.map(({ pieces, progress }) => this.#over(pieces, loader.fork(pieces), progress)).reverse();
    loader.release();
    // A part that has been passed on must not be kept here, or its memory would last until the final one is read.
    while (parts.length > 0) yield parts.pop() as Chunk;
  }
}

function rowsOf({ batch: { place, firstRow, header }, spans }: Piece): BatchRows {
  return { place, metadata: header.metadata, firstRow, numRows: header.numRows, spans };
}

/** At most about how much. */
function bytesToFetch(pieces: readonly Piece[], tree: NodeTree): number {
  return pieces.reduce((sum, { batch: { header }, spans, cover }) => {
    const share = header.codec ? 1 : reachOf(cover ?? spans) / (header.numRows || 1);
    return sum + share * measure(header, tree).total;
  }, 0);
}
