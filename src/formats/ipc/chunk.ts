// Record batches of an IPC file or stream as a chunk: how they are divided into reads, and what each read weighs.
import { cutSpans, isScattered, reachOf, type Spans } from '../../columns/spans.js';
import { measure } from '../../decode/body.js';
import { errorAt, quote } from '../../errors.js';
import { DISK_COST } from '../../io/costs.js';
import type { NodeTree } from '../../types/nodes.js';
import type { BatchRows, Chunk, ColumnsRead } from '../fragment.js';
import { type BodyLoader, isCompressed, type Piece } from './body-loader.js';
import type { BatchCutter } from './cut.js';
import type { DictionaryLookups } from './dictionary-lookups.js';
import type { ReadContext } from './read-context.js';

/** What a chunk shares with those that are selected or split from it. */
export interface ChunkSource {
  readonly reading: ReadContext;
  readonly endRow: number;
  /** Absent where the scan reads whole batches. */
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
    if (!loader || this.#needsPrefetch(tree)) return [this];
    const { cutter } = this.#source;
    let groups: (readonly Piece[])[] = [pieces];
    if (this.#prefetched === tree) groups = groupByBytes(pieces, loader, tree, this.#roomToDecompress(share) / 4);
    else if (cutter && pieces.length === 1 && !loader.isLoaded)
      groups = cutter.cut(pieces[0], tree).map((one) => [one]);
    if (mostRows < Infinity) groups = groups.flatMap((group) => cutByRows(group, mostRows));
    if (groups.length > 1) return this.#divide(groups, loader);
    return [groups[0] === pieces ? this : this.#over(groups[0], loader, this.progress)];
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
    if (!lookups) return { batches: pieces, failure };
    const batches: ColumnsRead['batches'][number][] = [];
    for (const { piece, columns, lease } of pieces) {
      const filling = columns.map((column, i) =>
        lookups.fill(column).catch((error) => {
          throw errorAt(`column ${quote(tree.roots[i].field.name)}`, error);
        }),
      );
      try {
        batches.push({ columns: await Promise.all(filling), lease });
      } catch (error) {
        return { batches, failure: errorAt(piece.batch.place, error) };
      }
    }
    return { batches, failure };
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
  *#divide(groups: readonly (readonly Piece[])[], loader: BodyLoader): Generator<Chunk> {
    const parts = groups.map((pieces) => this.#over(pieces, loader.fork(pieces), progressAfter(pieces))).reverse();
    loader.release();
    // A part that has been passed on must not be kept here, or its memory would last until the final one is read.
    while (parts.length > 0) yield parts.pop() as Chunk;
  }
}

function rowsOf({ batch: { place, firstRow, header }, spans }: Piece): BatchRows {
  return { place, metadata: header.metadata, firstRow, numRows: header.numRows, spans };
}

/** The fraction of the file that lies before the end of the last piece. */
function progressAfter(pieces: readonly Piece[]): number | undefined {
  const { batch, spans } = pieces[pieces.length - 1];
  if (!batch.progress) return undefined;
  const [from, to] = batch.progress;
  return from + ((to - from) * spans[spans.length - 1]) / (batch.header.numRows || 1);
}

/** At most about how much. */
function bytesToFetch(pieces: readonly Piece[], tree: NodeTree): number {
  return pieces.reduce((sum, { batch: { header }, spans, cover }) => {
    const share = header.codec ? 1 : reachOf(cover ?? spans) / (header.numRows || 1);
    return sum + share * measure(header, tree).total;
  }, 0);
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
