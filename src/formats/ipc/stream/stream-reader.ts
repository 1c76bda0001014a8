import type { Dictionary } from '../../../columns/dictionary.js';
import { ALL_ROWS } from '../../../columns/row-selection.js';
import { ExtentSet } from '../../../decode/held.js';
import { sourceChanged } from '../../../io/failures.js';
import type { Fetcher } from '../../../io/fetcher.js';
import type { Cost } from '../../../io/source.js';
import { FrameReader } from '../../../messages/framing.js';
import { type Block, blockLength } from '../../../messages/message.js';
import type { Range } from '../../../ranges.js';
import { inOrder, type Task } from '../../../runtime/in-order.js';
import type { Run } from '../../../runtime/run.js';
import { Shared } from '../../../runtime/shared.js';
import { allDictionaryIds, type StoredSchema } from '../../../types/nodes.js';
import type { Context } from '../../context.js';
import type { BatchReader, BatchRequest, LoadedBodies, StoredBatch, StoredGroup, StreamPart } from '../batch-reader.js';
import type { DictionaryBlock, StreamTable } from '../batch-table.js';
import { readRangeInOrder } from '../byte-stream.js';
import { lacksEndMarker } from '../end-marker.js';
import { lacksBatches } from '../failures.js';
import { storedBytes } from '../info.js';
import { GROUP_GAPS, SeekingReader } from '../seeking-reader.js';
import { SequentialReader } from '../sequential-reader.js';
import { type Hop, tinyBytes } from './chain.js';
import { DictionaryHistory } from './dictionary-history.js';
import { type BatchMessage, endOf, lookalikesIn, type StreamMessage } from './messages.js';
import { checkPart } from './parts.js';
import { Walker, type WalkRequest } from './walk.js';

/** The first bytes of a stream, which hold at least its schema. */
export interface StreamHead {
  readonly stored: StoredSchema;
  readonly bytes: Uint8Array;
  /** Where the message after the schema starts. */
  readonly schemaEnd: number;
}

/**
 * A scan that needs more than this share of each batch reads straight through, since skipping the rest saves less than
 * finding the headers costs.
 */
const MOST_OF_A_BATCH = 7 / 8;
const SAMPLED_BATCHES = 3;
/** The `lookahead` of a walk for a scan that may stop early. */
const CAUTIOUS_LOOKAHEAD = 4;
const MOST_HOPS_AHEAD = 2 ** 12;

/**
 * Reads a stream from a source that can seek. Each request either reads straight through or walks from header to
 * header, whichever is cheaper. Once a walk has found every header, the stream is read as a file is.
 */
export class StreamReader implements BatchReader {
  readonly stored: StoredSchema;
  readonly fetcher: Fetcher;
  readonly cost: Cost;
  readonly size: number;
  readonly #head: StreamHead;
  readonly #context: Context;
  readonly #walker: Walker;
  readonly #history: DictionaryHistory;
  readonly #whole: StreamPart;
  /** The batch table of the part of the stream that walks have covered, which ends at `#foundEnd`. */
  readonly #found = {
    recordBatches: [] as Block[],
    firstRows: [0],
    dictionaries: [] as DictionaryBlock[],
    restarts: [] as number[],
  };
  #foundEnd = 0;
  #hasReadThrough = false;
  #seeking: SeekingReader | undefined;
  readonly #search = new Shared<void>();

  constructor(head: StreamHead, fetcher: Fetcher, context: Context) {
    const { stored } = head;
    const { size } = fetcher.source;
    this.stored = stored;
    this.fetcher = fetcher;
    this.cost = fetcher.cost;
    this.size = size;
    this.#head = head;
    this.#context = context;
    this.#walker = new Walker(head.bytes, fetcher, { stored, limits: context.limits, size }, context);
    this.#history = new DictionaryHistory(stored, fetcher, context);
    this.#whole = { bytes: [head.schemaEnd, size], firstBatch: 0, dictionaries: [] };
  }

  get table(): StreamTable | undefined {
    return this.#seeking?.table as StreamTable | undefined;
  }

  /** Finds every header. A stream that is cut off fails, unless `recover` is set. */
  async seek(run: Run): Promise<SeekingReader> {
    const request = { bytes: this.#whole.bytes, endRow: Infinity, lookahead: Infinity, room: this.cost.readAhead / 4 };
    await this.#search.get(run.signal, async () => {
      if (!this.#seeking) for await (const _ of this.#hops(this.#whole, this.#history, request, run));
    });
    return this.#seeking as SeekingReader;
  }

  async seeksCheaply(run: Run): Promise<boolean> {
    return !!this.#seeking || !(await this.#hasTinyBatches(this.#whole, Infinity, run));
  }

  bytesAhead(request: BatchRequest): number {
    if (this.#seeking) return this.#seeking.bytesAhead(request);
    return request.trees.every(({ nodes }) => nodes.length === 0) ? Math.min(this.size, request.room / 2) : this.size;
  }

  async *groups(request: BatchRequest, run: Run): AsyncGenerator<StoredGroup> {
    if (request.part) checkPart(request.part, this.#head.schemaEnd, this.#walker.rules);
    else if (this.#seeking || request.batches) {
      const reader = await this.seek(run);
      if ((request.batches?.[1] ?? 0) > reader.table.recordBatches.length) throw lacksBatches();
      return yield* reader.groups(request, run);
    }
    const part = request.part ?? this.#whole;
    const history = request.part ? new DictionaryHistory(this.stored, this.fetcher, this.#context) : this.#history;
    for (const block of part.dictionaries) history.add(block);
    if (await this.#readsThrough(part, request, run)) return yield* this.#readThrough(part, history, request, run);

    const { rows, cautious, room } = request;
    const lookahead = cautious ? CAUTIOUS_LOOKAHEAD : Infinity;
    const hops = this.#hops(part, history, { bytes: part.bytes, endRow: rows.end, lookahead, room }, run);
    async function* tasks(): AsyncGenerator<Task<Hop>> {
      for await (const hop of hops) {
        const bytes = hop.window?.lease.bytes || hop.messages.reduce((sum, message) => sum + message.metadataLength, 0);
        const share = Math.max(1 / MOST_HOPS_AHEAD, bytes / (room || 1));
        yield { share, start: async () => hop };
      }
    }
    let [index, firstRow] = [part.firstBatch, 0];
    for await (const hop of inOrder(tasks(), cautious ? 1 / MOST_HOPS_AHEAD : 1)) {
      for (const message of hop.messages) {
        if (message.kind === 'dictionary') request.observer?.dictionary(message, message.bytes);
      }
      for (const { messages, loaded } of groupsIn(hop, GROUP_GAPS * this.cost.gap)) {
        const batches = messages.map((message): StoredBatch => {
          const { header, offset, metadataLength } = message;
          const progress = progressOf(message, part.bytes);
          const batch = { place: `batch ${index++}`, header, bodyOffset: offset + metadataLength, firstRow, progress };
          firstRow += header.numRows;
          return batch;
        });
        yield* history.divide({ batches, loaded, dictionaries: history.at(messages[0].offset), endRow: firstRow });
      }
    }
  }

  async #readsThrough(part: StreamPart, request: BatchRequest, run: Run): Promise<boolean> {
    const { wholeBodies, rows, cautious, trees } = request;
    if (request.observer) return false;
    if (wholeBodies || this.#head.bytes.length + this.fetcher.source.tail.length >= this.size) return true;
    // The last tree holds the columns that are read for every row: the filter's, if there is a filter.
    const tree = trees.at(-1);
    if (rows.isAll && !cautious && tree) {
      const [batch] = await this.#firstBatches(part, 1, run);
      if (batch && storedBytes(batch.header, tree) > MOST_OF_A_BATCH * batch.bodyLength) return true;
    }
    // Tiny batches are quickest read straight through. A handle walks them all the same, to have a table for its later
    // scans.
    return !this.#context.handle && this.#hasTinyBatches(part, rows.end, run);
  }

  /**
   * The first few batches. It stops as soon as it has `endRow` rows, a batch that is not tiny, or enough for a sample.
   */
  async #firstBatches({ bytes }: StreamPart, endRow: number, run: Run): Promise<BatchMessage[]> {
    const batches: BatchMessage[] = [];
    const request = { bytes, endRow, lookahead: 0, room: this.cost.readAhead / 4 };
    for await (const { messages } of this.#walker.walk(request, run)) {
      for (const message of messages) if (message.kind === 'record batch') batches.push(message);
      if (batches.length >= SAMPLED_BATCHES || batches.some((batch) => blockLength(batch) > tinyBytes(this.cost)))
        break;
    }
    return batches;
  }

  /**
   * Whether the stream seems to consist of tiny batches. Its first ones may be untypical, so where several of them
   * would fit in the tail, which is in memory already, the tail must show some too.
   */
  async #hasTinyBatches(part: StreamPart, endRow: number, run: Run): Promise<boolean> {
    const batches = await this.#firstBatches(part, endRow, run);
    const { tail } = this.fetcher.source;
    const lengths = batches.map(blockLength);
    if (batches.length < SAMPLED_BATCHES || lengths.some((length) => length > tinyBytes(this.cost))) return false;
    if (lengths.some((length) => length > tail.length / 4)) return true;
    const window = { start: this.size - tail.length, bytes: tail };
    const [, second] = lookalikesIn(window, batches[batches.length - 1], this.#walker.rules);
    return !!second;
  }

  async *#readThrough(
    { bytes, firstBatch }: StreamPart,
    history: DictionaryHistory,
    request: Pick<BatchRequest, 'trees' | 'rows'>,
    run: Run,
  ): AsyncGenerator<StoredGroup> {
    const { stored, cost, size, fetcher } = this;
    const { limits, pool } = this.#context;
    const [start, end] = bytes;
    const dictionaries = new Map<number, Dictionary>();
    const loadOne = async (id: number): Promise<void> => {
      const dictionary = await history.load(id, start, run);
      if (dictionary) dictionaries.set(id, dictionary);
    };
    await Promise.all([...allDictionaryIds(stored, request.trees)].map(loadOne));
    const frames = new FrameReader(limits, fetcher.source.memory ? undefined : pool, start);
    const headEnd = Math.min(end, this.#head.bytes.length);
    // Each later pass fetches the head again. Otherwise it would not notice a change to a stream that fits in the head.
    const refetches = this.#hasReadThrough && start < headEnd;
    this.#hasReadThrough = true;
    const inHead = refetches ? await fetcher.bytes([start, headEnd], run) : this.#head.bytes.subarray(start, end);
    // A caller may write to the bytes that its batches view, and later walks read the head again.
    frames.push(refetches || fetcher.viewsMemory ? inHead : new Uint8Array(inHead));
    const next = readRangeInOrder(fetcher, [start + inHead.length, end], pool, run);
    const resumed = { bytes, firstBatch, dictionaries };
    const sequence = { format: 'stream' as const, stored, frames, early: [], next, size, cost, resumed };
    yield* new SequentialReader(sequence, this.#context).groups(request, run);
  }

  /**
   * Walks a part of the stream, and records its dictionary messages in `history`. A walk of the whole stream also
   * builds the table.
   */
  async *#hops(part: StreamPart, history: DictionaryHistory, request: WalkRequest, run: Run): AsyncGenerator<Hop> {
    const isWhole = part === this.#whole;
    const walk = this.#walker.walk(request, run);
    let firstBatch = part.firstBatch;
    let last: StreamMessage | undefined;
    let step = await walk.next();
    for (; !step.done; step = await walk.next()) {
      for (const message of step.value.messages) {
        if (message.kind === 'record batch') firstBatch++;
        else if (message.kind === 'dictionary') history.add(message, message.bytes);
        else if (message.kind === 'schema') history.restart(message.offset);
        if (isWhole) this.#record(message);
        last = message;
      }
      yield step.value;
    }
    const end = step.value;
    if (end.reason === 'invalid') {
      // The walk met something that is no message. The sequential reader takes over there, so that damage gets the same
      // error as in a full scan. It returns quietly where the rest may be ignored.
      const start = last?.kind === 'end' ? last.offset : end.offset;
      const rest: StreamPart = { bytes: [start, part.bytes[1]], firstBatch, dictionaries: [] };
      for await (const _ of this.#readThrough(rest, history, { trees: [], rows: ALL_ROWS }, run)) throw sourceChanged();
    }
    if (end.reason === 'end' && part.bytes[1] === this.size && last?.kind !== 'end') lacksEndMarker(this.#context);
    if (isWhole && end.reason !== 'rows') this.#seeking ??= this.#seekingReader();
  }

  #record(message: StreamMessage): void {
    const { offset, metadataLength, bodyLength } = message;
    if (offset < this.#foundEnd) return;
    this.#foundEnd = endOf(message);
    const { recordBatches, firstRows, dictionaries, restarts } = this.#found;
    if (message.kind === 'record batch') {
      firstRows.push(firstRows[recordBatches.length] + message.header.numRows);
      recordBatches.push({ offset, metadataLength, bodyLength });
    } else if (message.kind === 'dictionary') {
      dictionaries.push({ offset, metadataLength, bodyLength, id: message.id, isDelta: message.isDelta });
    } else if (message.kind === 'schema') restarts.push(offset);
  }

  #seekingReader(): SeekingReader {
    const table: StreamTable = { format: 'stream', stored: this.stored, metadata: new Map(), ...this.#found };
    return new SeekingReader(table, this.fetcher, this.#context, {
      messages: this.#walker.messages,
      history: this.#history,
    });
  }
}

/**
 * A reader that has the object's whole table, which for a stream means finding every header. Undefined for input that
 * cannot seek.
 */
export async function seekingReaderOf(reader: BatchReader, run: Run): Promise<SeekingReader | undefined> {
  if (reader instanceof StreamReader) return reader.seek(run);
  return reader instanceof SeekingReader ? reader : undefined;
}

/**
 * Groups the batches of a hop. Those whose bodies came in the same read go together, up to `mostBytes`; any other goes
 * alone.
 */
function* groupsIn(
  { messages, window }: Hop,
  mostBytes: number,
): Generator<{ messages: BatchMessage[]; loaded?: LoadedBodies }> {
  const batches = messages.filter((message) => message.kind === 'record batch');
  const windowEnd = window ? window.start + window.bytes.length : 0;
  for (let first = 0, end = 1; first < batches.length; first = end++) {
    const { offset } = batches[first];
    while (end < batches.length && endOf(batches[end]) <= Math.min(windowEnd, offset + mostBytes)) end++;
    const size = endOf(batches[end - 1]) - offset;
    const isLoaded = window && offset + size <= windowEnd;
    const loaded = isLoaded ? { held: new ExtentSet([window]), lease: window.lease.retain(), size } : undefined;
    yield { messages: batches.slice(first, end), loaded };
  }
}

function progressOf(block: Block, [start, end]: Range): Range {
  return [(block.offset - start) / (end - start), (endOf(block) - start) / (end - start)];
}
