// An IPC file or stream behind the seam. A `BatchReader` finds the headers, and each group of them becomes a chunk.

import type { Range } from '../../ranges.js';
import { loaded } from '../../runtime/loaded.js';
import { ignore, type Run } from '../../runtime/run.js';
import type { Statistics } from '../../statistics/statistics.js';
import { dictionaryIds, type NodeTree, type StoredSchema } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { Chunk, ChunkRequest, FragmentReader } from '../fragment.js';
import type { BatchReader, BatchRequest, DictionarySource, MessageObserver, StreamPart } from './batch-reader.js';
import { BodyLoader } from './body-loader.js';
import { IpcChunk } from './chunk.js';
import type { BatchCutter } from './cut.js';
import { type FileDictionaries, StoredDictionaries } from './dictionaries.js';
import type { DictionaryLookups } from './dictionary-lookups.js';
import { lacksBatches } from './failures.js';
import type { ReadContext } from './read-context.js';
import type { RecentBuffers } from './recent-buffers.js';
import { SeekingReader } from './seeking-reader.js';

/** Which of a file's batches make up a fragment. By default they are all. */
export interface BatchChoice {
  readonly batches?: Range | undefined;
  /** Where those batches are, in a stream. */
  readonly part?: StreamPart | undefined;
  readonly observer?: MessageObserver | undefined;
}

export interface OpenedFile extends BatchChoice {
  readonly batchReader: BatchReader;
  readonly context: Context;
  readonly recent: RecentBuffers | undefined;
  readonly statistics: Statistics | undefined;
  /** Whether the input can be opened again. A pipe cannot, even where the whole file had to be held in memory. */
  readonly hasVersion: boolean;
  /** Is awaited before any row is read. It fails where the input can be read only once, and has been. */
  claim(run: Run): Promise<unknown>;
}

/** A smaller dictionary costs less whole than a few of its values do. */
const LARGE_DICTIONARY_BYTES = 2 ** 18;

export class IpcReader implements FragmentReader {
  readonly stored: StoredSchema;
  readonly statistics: Statistics | undefined;
  readonly batchReader: BatchReader;
  readonly #file: OpenedFile;

  constructor(file: OpenedFile) {
    const { stored, table, fetcher } = file.batchReader;
    // A stream that can seek has no table yet, and so makes this check once it has found its batches.
    const batchCount = table?.recordBatches.length ?? (fetcher ? Infinity : -1);
    if (file.batches && file.batches[1] > batchCount) throw lacksBatches();
    this.stored = stored;
    this.statistics = file.statistics;
    this.batchReader = file.batchReader;
    this.#file = file;
  }

  get canSeek(): boolean {
    return !!this.batchReader.table && this.#file.hasVersion;
  }

  cost(request: ChunkRequest): number {
    const batchRequest = this.#batchRequest(request);
    const early = this.#earlyDictionaries(request);
    const dictionaryBytes = early?.dictionaries.bytesToLoad(early.columns) ?? 0;
    return (this.batchReader.bytesAhead(batchRequest) + dictionaryBytes) / (batchRequest.room || 1);
  }

  async *chunks(request: ChunkRequest, run: Run): AsyncGenerator<Chunk> {
    const { batchReader: reader, context, recent, observer, claim } = this.#file;
    const { budget, pace, isScattered, batchSize = Infinity } = request;
    await claim(run);
    const groups = reader.groups(this.#batchRequest(request), run);
    const first = groups.next();
    first.catch(ignore);
    const early = this.#earlyDictionaries(request);
    early?.dictionaries.load(early.columns, run).catch(ignore);
    const reading: ReadContext = { reader, context, run, pool: context.pool, recent, pace, budget };
    const mayCut = isScattered || batchSize < Infinity;
    const loadCutter = async (): Promise<BatchCutter> =>
      new (await loaded(import('./cut.js'))).BatchCutter(reading, request);
    // The code for parts of batches loads while the first headers are on their way.
    if (mayCut || !request.rows.isAll) import('./row-windows.js').catch(ignore);
    let cutter = isScattered || (mayCut && !request.rows.isAll) ? await loadCutter() : undefined;
    let lookups: DictionaryLookups | undefined;
    for (let next = await first, isFirst = true; !next.done; next = await groups.next(), isFirst = false) {
      const { batches, dictionaries, endRow } = next.value;
      if (observer) for (const batch of batches) observer.batch(batch);
      const looksUp = this.#looksValuesUp(request, dictionaries);
      if (looksUp) {
        lookups ??= new (await loaded(import('./dictionary-lookups.js'))).DictionaryLookups(dictionaries, reading);
        lookups = lookups.over(dictionaries);
      }
      if (batches.some(({ header }) => header.codec || header.numRows > batchSize)) cutter ??= await loadCutter();
      const dictionaryBytes = isFirst ? this.#dictionaryBytes(request, dictionaries) : 0;
      const source = { reading, endRow, cutter, dictionaryBytes, lookups: looksUp ? lookups : undefined };
      const pieces = batches.map((batch) => ({ batch, spans: [0, batch.header.numRows] }));
      yield new IpcChunk(source, pieces, new BodyLoader(reading, next.value), batches.at(-1)?.progress?.[1]);
    }
  }

  #batchRequest({ rows, output, tested, share, batchSize = Infinity, mayStopEarly }: ChunkRequest): BatchRequest {
    const { batches, part, observer } = this.#file;
    const hasAllColumns = new Set(output?.nodes.map(({ index }) => index)).size === this.stored.nodes.length;
    return {
      trees: [output, tested].flatMap((tree) => tree ?? []),
      rows,
      batches,
      part,
      wholeBodies: hasAllColumns && !!rows.isAll && !tested && batchSize === Infinity,
      cautious: !!mayStopEarly,
      room: this.batchReader.cost.readAhead * share,
      observer,
    };
  }

  /** The dictionaries of the columns that are read first come with the headers. Any others wait for a row that matches. */
  #earlyDictionaries(request: ChunkRequest): { dictionaries: FileDictionaries; columns: NodeTree } | undefined {
    const reader = this.batchReader;
    if (!(reader instanceof SeekingReader) || reader.table.format === 'stream') return undefined;
    const columns = this.#columnsWithWholeDictionaries(request, reader.dictionaries)[0];
    return columns && { dictionaries: reader.dictionaries, columns };
  }

  /** About the memory that dictionaries take for as long as the file is being read. */
  #dictionaryBytes(request: ChunkRequest, dictionaries: DictionarySource): number {
    const usesAny = this.#columnsWithWholeDictionaries(request, dictionaries).flatMap(dictionaryIds).length > 0;
    return usesAny && dictionaries instanceof StoredDictionaries ? dictionaries.largestBytes : 0;
  }

  /** The filter's columns and then the output's, unless the output's values are looked up one by one. */
  #columnsWithWholeDictionaries(request: ChunkRequest, dictionaries: DictionarySource): NodeTree[] {
    const output = this.#looksValuesUp(request, dictionaries) ? undefined : request.output;
    return [request.tested, output].flatMap((tree) => tree ?? []);
  }

  /** Whether to look values up in a large dictionary, rather than fetch it. */
  #looksValuesUp(request: ChunkRequest, dictionaries: DictionarySource): dictionaries is StoredDictionaries {
    const isLarge = dictionaries instanceof StoredDictionaries && dictionaries.largestBytes > LARGE_DICTIONARY_BYTES;
    return !!request.usedValuesOnly && isLarge && !this.batchReader.fetcher?.source.memory;
  }
}
