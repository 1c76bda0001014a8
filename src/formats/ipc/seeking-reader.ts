import { firstAbove } from '../../columns/search.js';
import type { ExtentSet } from '../../decode/held.js';
import { errorAt } from '../../errors.js';
import { CacheMap } from '../../io/cache.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { Cost } from '../../io/source.js';
import { type BatchHeader, readBatchHeader } from '../../messages/batch-header.js';
import { type Block, blockLength, checkBodyLength, readBlockMessage } from '../../messages/message.js';
import type { Range } from '../../ranges.js';
import { loaded as imported } from '../../runtime/loaded.js';
import { Lease } from '../../runtime/memory.js';
import { ignore, type Run } from '../../runtime/run.js';
import type { StoredSchema } from '../../types/nodes.js';
import type { Context } from '../context.js';
import type { BatchReader, BatchRequest, LoadedBodies, StoredBatch, StoredGroup, StreamPart } from './batch-reader.js';
import type { BatchTable } from './batch-table.js';
import { FileDictionaries } from './dictionaries.js';
import type { HeaderIndex, IndexedHeader } from './header-index.js';
import type { DictionaryHistory } from './stream/dictionary-history.js';
import type { StreamMessage } from './stream/messages.js';

/** Consecutive batches whose headers come in one read. */
interface HeaderRead {
  readonly first: number;
  end: number;
  /**
   * How many bytes to read. With `whole` they include the bodies. It is 0 where the cache or an index has the headers.
   */
  size: number;
  /** The stored length of the batches, from which their number of rows is estimated before the headers arrive. */
  blockBytes: number;
  readonly whole: boolean;
}

/** What opening found besides the table: an index, or the headers and dictionaries that the walk of a stream passed. */
interface KnownHeaders {
  readonly messages?: CacheMap<number, StreamMessage>;
  readonly history?: DictionaryHistory;
  readonly index?: HeaderIndex | undefined;
}

/** The bytes of a `HeaderRead`, or else its headers, from the index or the cache. */
interface HeadersLoaded {
  readonly loaded?: LoadedBodies;
  readonly known?: readonly (Pick<IndexedHeader, 'header'> & Partial<IndexedHeader>)[];
}

/**
 * Tiny batches are read in groups about this many times as long as the source's `gap`. That is long enough to be worth
 * a request, and short enough to decode at once.
 */
export const GROUP_GAPS = 16;
/** The length of a group where every column of every row is wanted. A longer read then wastes nothing. */
const WHOLE_GROUP_BYTES = 2 ** 20;
/** A scan that may stop early reads this far ahead at first, and then further by as much as it has read. */
const CAUTIOUS_BYTES = 2 ** 16;
/**
 * The bytes that one value is assumed to take before any header is known. It is on the high side, so that the first
 * wave of headers seldom falls short of the wanted row.
 */
const GUESSED_NODE_BYTES = 16;

function batchesIn({ bytes }: StreamPart, blocks: readonly Block[]): Range {
  return bytes.map((at) => blocks.filter(({ offset }) => offset < at).length) as Range;
}

/**
 * Reads an object that has a batch table. A footer gives no row counts, so to find a row this reads headers in waves,
 * each of as many as the rows per byte seen so far suggest.
 */
export class SeekingReader implements BatchReader {
  readonly table: BatchTable;
  readonly stored: StoredSchema;
  readonly fetcher: Fetcher;
  readonly cost: Cost;
  readonly size: number;
  /**
   * All the dictionary batches of the object. In a stream each batch uses only some, so decode with its group's
   * dictionaries.
   */
  readonly dictionaries: FileDictionaries;
  readonly #context: Context;
  /** The object's index, if that holds the headers of the batches. */
  readonly #index: HeaderIndex | undefined;
  #history: DictionaryHistory | undefined;
  /** The headers that have been read, by their offsets. */
  readonly #messages: CacheMap<number, StreamMessage>;
  /** The number of each batch's first row, for as many batches as are known so far. */
  readonly #firstRows: number[];

  constructor(table: BatchTable, fetcher: Fetcher, context: Context, found?: KnownHeaders) {
    this.table = table;
    this.stored = table.stored;
    this.fetcher = fetcher;
    this.cost = fetcher.cost;
    this.size = fetcher.source.size;
    this.#index = found?.index?.firstRows && found.index;
    this.dictionaries = new FileDictionaries(table, fetcher, context, this.#index);
    this.#context = context;
    context.onEvent?.({ type: 'footer', metadata: table.metadata });
    this.#history = found?.history;
    this.#messages = found?.messages ?? new CacheMap(context.cache);
    this.#firstRows = (this.#index ?? table).firstRows?.slice() ?? [0];
  }

  bytesAhead({ wholeBodies }: BatchRequest): number {
    if (this.#index && !wholeBodies) return 0;
    const isWhole = (block: Block, i: number): boolean =>
      blockLength(block) <= 2 * this.cost.gap || (wholeBodies && i === 0);
    return this.table.recordBatches.reduce(
      (sum, block, i) => sum + (isWhole(block, i) ? blockLength(block) : block.metadataLength),
      0,
    );
  }

  async *groups(request: BatchRequest, run: Run): AsyncGenerator<StoredGroup> {
    const blocks = this.table.recordBatches;
    const { rows } = request;
    const part = request.batches ?? (request.part && batchesIn(request.part, blocks));
    const [first, end] = part ?? [0, blocks.length];
    const firstRows = part ? this.#firstRowsOf(part) : this.#firstRows;
    const endRow = rows.end;
    const rowAt = (batch: number): number | undefined => firstRows[batch - first];
    const isWanted = (batch: number): boolean => {
      const [from = 0, to] = [rowAt(batch), rowAt(batch + 1)];
      return to === undefined || rows.within(from, to - from).length > 0;
    };
    const { dictionaries, table } = this;
    if (table.format === 'stream' && !this.#history) {
      const { DictionaryHistory } = await imported(import('./stream/dictionary-history.js'));
      this.#history ??= DictionaryHistory.of(table, this.fetcher, this.#context);
    }

    const pending: { group: HeaderRead; loading: Promise<HeadersLoaded> }[] = [];
    const seen = { rows: 1, bytes: GUESSED_NODE_BYTES * (this.stored.nodes.length + 1), read: 0 };
    let next = first + (rows.start > 0 ? firstAbove(firstRows, rows.start) - 1 : 0);
    // The dictionaries are read beside the first wave, and would wait a round trip behind one that took every turn.
    const lacksDictionaries = request.trees.some((tree) => dictionaries.bytesToLoad(tree) > 0);
    const mostPending = Math.max(4, this.cost.concurrency - Number(lacksDictionaries));
    const startMore = (): void => {
      const room = request.cautious ? Math.min(request.room, CAUTIOUS_BYTES + seen.read) : request.room;
      while (pending.length < mostPending) {
        while (next < end && (rowAt(next) ?? 0) < endRow && !isWanted(next)) next++;
        const unknown = pending.filter(({ group }) => rowAt(group.end) === undefined);
        const guessedBytes = unknown.reduce((sum, { group }) => sum + group.blockBytes, 0);
        const knownRows = rowAt(next) ?? firstRows[firstRows.length - 1];
        const bytesToGo = ((endRow - knownRows) * seen.bytes) / seen.rows - guessedBytes;
        if (next >= end || bytesToGo <= 0) return;
        const group = this.#group(
          next,
          Math.min(room / 4, bytesToGo),
          request,
          (batch) => batch < end && isWanted(batch),
        );
        if (pending.length > 0 && pending.reduce((sum, each) => sum + each.group.size, group.size) > room) return;
        const loading = this.#load(group, run);
        loading.catch(ignore);
        pending.push({ group, loading });
        next = group.end;
      }
    };

    // A plain scan passes each tiny batch once, and keeping thousands of their headers would only slow it.
    const keepsTiny = !rows.isAll || request.trees.every(({ nodes }) => nodes.length === 0);
    const batchesOf = (
      group: HeaderRead,
      { loaded, known: all }: HeadersLoaded,
    ): [StoredBatch[], failure?: unknown] => {
      const batches: StoredBatch[] = [];
      try {
        for (let index = group.first; index < group.end; index++) {
          const known = all?.[index - group.first];
          const header = known?.header ?? this.#header(index, loaded?.held, keepsTiny || group.end - group.first === 1);
          const firstRow = rowAt(index) as number;
          firstRows[index - first + 1] = firstRow + header.numRows;
          seen.rows += header.numRows;
          const bodyOffset = blocks[index].offset + blocks[index].metadataLength;
          const progress: Range = [(index - first) / (end - first), (index - first + 1) / (end - first)];
          batches.push({ place: `batch ${index}`, header, bodyOffset, firstRow, progress, frames: known?.frames });
        }
        return [batches];
      } catch (error) {
        return [batches, errorAt(`batch ${group.first + batches.length}`, error)];
      }
    };

    for (startMore(); pending.length > 0; startMore()) {
      const { group, loading } = pending[0];
      const headers = await loading;
      pending.shift();
      const [batches, failure] = batchesOf(group, headers);
      seen.bytes += group.blockBytes;
      seen.read += group.size;
      const passed = rowAt(group.first + batches.length) as number;
      const found = { batches, loaded: group.whole ? headers.loaded : undefined, dictionaries, endRow: passed };
      yield* this.#history?.divide(found) ?? [found];
      if (passed >= endRow) return;
      if (failure) throw failure;
    }
    // The last batches may have been passed over, as known to hold none of the rows.
    yield { batches: [], dictionaries, endRow: firstRows[firstRows.length - 1] };
  }

  /** The known first rows of a range of batches, counted from the start of that range. */
  #firstRowsOf([first, end]: Range): number[] {
    const known = this.#firstRows.slice(first, end + 1);
    return known.length > 0 ? known.map((row) => row - known[0]) : [0];
  }

  /**
   * Plans the next read, from batch `first`. A large batch has its header read alone. Tiny ones are read whole, many at
   * once, which costs less than a round trip for each header and another for each body.
   */
  #group(first: number, size: number, request: BatchRequest, mayJoin: (batch: number) => boolean): HeaderRead {
    const blocks = this.table.recordBatches;
    const usual = GROUP_GAPS * this.cost.gap;
    const most = Math.min(size, request.wholeBodies ? Math.max(usual, WHOLE_GROUP_BYTES) : usual);
    const small = Math.max(2 * this.cost.gap, request.wholeBodies ? Math.min(size, usual) : 0);
    const blockBytes = blockLength(blocks[first]);
    const isKnown = (batch: number): boolean => !!this.#keptHeader(batch) || (!!this.#index && !request.wholeBodies);
    const known = isKnown(first);
    // The first body is fetched at once, so that the link is busy while the other headers come.
    const whole = !known && (blockBytes <= small || (request.wholeBodies && first === (request.batches?.[0] ?? 0)));
    const group = { first, end: first + 1, size: known ? 0 : blocks[first].metadataLength, blockBytes, whole };
    while (blockBytes <= small && mayJoin(group.end) && isKnown(group.end) === known) {
      const block = blocks[group.end];
      const gap = block.offset - blocks[first].offset - group.blockBytes;
      if (gap < 0 || gap > this.cost.gap || blockLength(block) > small || group.blockBytes >= most) break;
      group.blockBytes += gap + blockLength(block);
      group.end++;
    }
    if (whole) group.size = group.blockBytes;
    return group;
  }

  async #load({ first, end, size, whole }: HeaderRead, run: Run): Promise<HeadersLoaded> {
    const { limits, pool } = this.#context;
    const blocks = this.table.recordBatches;
    if (size === 0) {
      if (!this.#index) {
        // They are taken from the cache at once, since it may evict them before their group has its turn.
        return {
          known: blocks.slice(first, end).map((_, i) => ({ header: this.#keptHeader(first + i) as BatchHeader })),
        };
      }
      const known = await this.#index.batchHeaders(first, end, run);
      if (known) return { known };
      size = blocks[end - 1].offset + blocks[end - 1].metadataLength - blocks[first].offset;
    }
    for (let batch = first; whole && batch < end; batch++) checkBodyLength(blocks[batch].bodyLength, limits);
    const lease = new Lease(whole ? pool : undefined);
    const { offset } = blocks[first];
    return { loaded: { held: await this.fetcher.hold([[offset, offset + size]], run, lease), lease, size } };
  }

  #keptHeader(batch: number): BatchHeader | undefined {
    const message = this.#messages.get(this.table.recordBatches[batch].offset);
    return message?.kind === 'record batch' ? message.header : this.table.headers?.batch;
  }

  #header(batch: number, held: ExtentSet | undefined, keep: boolean): BatchHeader {
    const known = this.#keptHeader(batch);
    if (known) return known;
    const { limits } = this.#context;
    const block = this.table.recordBatches[batch];
    const bytes = held?.get(block.offset, block.offset + block.metadataLength) as Uint8Array;
    const header = readBatchHeader(readBlockMessage(block, bytes, 'record batch', limits), this.stored, limits);
    if (keep) this.#messages.set(block.offset, { kind: 'record batch', ...block, header }, block.metadataLength);
    return header;
  }
}
