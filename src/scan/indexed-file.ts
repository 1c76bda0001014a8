import { firstAbove } from '../columns/search.js';
import { errorAt } from '../errors.js';
import { type BatchHeader, readBatchHeader } from '../format/batch-header.js';
import { blockLength, checkBodyLength, readBlockMessage } from '../format/message.js';
import type { Range } from '../plan/ranges.js';
import { Lease } from '../pool.js';
import type { Cost } from '../sources/source.js';
import type { StoredSchema } from '../types/nodes.js';
import type { Contents, Need, StoredBatch, Stretch } from './contents.js';
import type { Fetcher } from './fetcher.js';
import { FileDictionaries } from './file-dictionaries.js';
import type { FileIndex } from './file-index.js';
import type { Context } from './options.js';
import type { RecentBuffers } from './recent-buffers.js';
import { ignore, type Run } from './run.js';

/** Consecutive batches whose headers come in one read. */
interface Group {
  readonly first: number;
  end: number;
  /** The bytes to read, which take in the bodies if `whole`; 0 where the headers are known. */
  size: number;
  /** The bytes of the blocks, from which their rows are guessed. */
  blockBytes: number;
  readonly whole: boolean;
}

interface Found extends Pick<Stretch, 'loaded'> {
  readonly headers: BatchHeader[];
  /** What is wrong with the header after those. */
  readonly failure?: unknown;
}

/** Headers are kept for later runs, up to this many stored bytes. */
const KEPT_HEADER_BYTES = 2 ** 24;
const MOST_GROUP_BYTES = 2 ** 20;
const CAUTIOUS_BYTES = 2 ** 16;
/** On the high side, so that the first wave of headers is seldom too short. */
const GUESSED_NODE_BYTES = 16;

/** A file with a footer. It finds the batches that hold the wanted rows, reading headers ahead in waves. */
export class IndexedFile implements Contents {
  readonly index: FileIndex;
  readonly stored: StoredSchema;
  readonly fetcher: Fetcher;
  readonly cost: Cost;
  readonly size: number;
  readonly dictionaries: FileDictionaries;
  recent: RecentBuffers | undefined;
  readonly #context: Context;
  readonly #headers = new Map<number, BatchHeader>();
  #headerBytes = 0;
  /** The first row of each batch, as far as that is known. */
  readonly #firstRows = [0];

  constructor(index: FileIndex, fetcher: Fetcher, context: Context) {
    this.index = index;
    this.stored = index.stored;
    this.fetcher = fetcher;
    this.cost = fetcher.cost;
    this.size = fetcher.source.size;
    this.dictionaries = new FileDictionaries(index, fetcher, context);
    this.#context = context;
    if (index.headers) this.#headers.set(0, index.headers.batch);
  }

  async *stretches(need: Need, run: Run): AsyncGenerator<Stretch> {
    const blocks = this.index.recordBatches;
    const { rows, part } = need;
    const [first, end] = part ?? [0, blocks.length];
    const firstRows = part ? [0] : this.#firstRows;
    const endRow = rows?.end ?? Infinity;
    const rowAt = (batch: number): number | undefined => firstRows[batch - first];
    const isWanted = (batch: number): boolean => {
      const [from = 0, to] = [rowAt(batch), rowAt(batch + 1)];
      return !rows || to === undefined || rows.within(from, to - from).length > 0;
    };
    const dictionaries = this.dictionaries.load(first < end ? need.trees : [], run);
    dictionaries.catch(ignore);

    const pending: { group: Group; found: Promise<Found> }[] = [];
    const seen = { rows: 1, bytes: GUESSED_NODE_BYTES * (this.stored.nodes.length + 1), read: 0 };
    let next = first + (rows?.start ? firstAbove(firstRows, rows.start) - 1 : 0);
    const startMore = (): void => {
      const room = need.cautious ? Math.min(need.room, CAUTIOUS_BYTES + seen.read) : need.room;
      while (pending.length < Math.max(8, this.cost.concurrency)) {
        while (next < end && (rowAt(next) ?? 0) < endRow && !isWanted(next)) next++;
        const unknown = pending.filter(({ group }) => rowAt(group.end) === undefined);
        const guessedBytes = unknown.reduce((sum, { group }) => sum + group.blockBytes, 0);
        const knownRows = rowAt(next) ?? firstRows[firstRows.length - 1];
        const bytesToGo = ((endRow - knownRows) * seen.bytes) / seen.rows - guessedBytes;
        if (next >= end || bytesToGo <= 0) return;
        const group = this.#group(next, Math.min(room / 4, bytesToGo), need, (batch) => batch < end && isWanted(batch));
        if (pending.length > 0 && pending.reduce((sum, each) => sum + each.group.size, group.size) > room) return;
        const found = this.#find(group, run);
        found.catch(ignore);
        pending.push({ group, found });
        next = group.end;
      }
    };

    for (startMore(); pending.length > 0; startMore()) {
      const { group, found } = pending[0];
      const { headers, loaded, failure } = await found;
      pending.shift();
      const batches = headers.map((header, i): StoredBatch => {
        const index = group.first + i;
        const firstRow = rowAt(index) as number;
        firstRows[index - first + 1] = firstRow + header.numRows;
        seen.rows += header.numRows;
        const bodyOffset = blocks[index].offset + blocks[index].metadataLength;
        const progress: Range = [(index - first) / (end - first), (index - first + 1) / (end - first)];
        return { place: `batch ${index}`, header, bodyOffset, firstRow, progress };
      });
      seen.bytes += group.blockBytes;
      seen.read += group.size;
      yield { batches, loaded, dictionaries };
      if ((rowAt(group.first + headers.length) as number) >= endRow) break;
      if (failure) throw failure;
    }
    need.passed(firstRows[firstRows.length - 1]);
  }

  /** Tiny batches cost less whole, many in one read, than a trip for each header and another for each body. */
  #group(first: number, size: number, need: Need, mayJoin: (batch: number) => boolean): Group {
    const blocks = this.index.recordBatches;
    const most = Math.min(size, MOST_GROUP_BYTES);
    const small = Math.max(2 * this.cost.gap, need.wholeBodies ? most : 0);
    const blockBytes = blockLength(blocks[first]);
    const known = this.#headers.has(first);
    // The first body is fetched at once, so that the link is busy while the other headers come.
    const whole = !known && (blockBytes <= small || (need.wholeBodies && first === (need.part?.[0] ?? 0)));
    const group = { first, end: first + 1, size: known ? 0 : blocks[first].metadataLength, blockBytes, whole };
    while (blockBytes <= small && mayJoin(group.end) && this.#headers.has(group.end) === known) {
      const block = blocks[group.end];
      const gap = block.offset - blocks[first].offset - group.blockBytes;
      if (gap < 0 || gap > this.cost.gap || blockLength(block) > small || group.blockBytes >= most) break;
      group.blockBytes += gap + blockLength(block);
      group.end++;
    }
    if (whole) group.size = group.blockBytes;
    return group;
  }

  async #find({ first, end, size, whole }: Group, run: Run): Promise<Found> {
    const { limits, pool } = this.#context;
    const blocks = this.index.recordBatches.slice(first, end);
    if (size === 0) return { headers: blocks.map((_, i) => this.#headers.get(first + i) as BatchHeader) };
    const lease = new Lease(whole ? pool : undefined);
    if (whole) for (const block of blocks) checkBodyLength(block.bodyLength, limits);
    const held = await this.fetcher.hold([[blocks[0].offset, blocks[0].offset + size]], run, lease);
    const loaded = whole ? { held, lease, size } : undefined;
    const headers: BatchHeader[] = [];
    try {
      for (const block of blocks) {
        const bytes = held.get(block.offset, block.offset + block.metadataLength) as Uint8Array;
        const header = readBatchHeader(readBlockMessage(block, bytes, 'record batch', limits), this.stored, limits);
        this.#headerBytes += block.metadataLength;
        if (this.#headerBytes <= KEPT_HEADER_BYTES) this.#headers.set(first + headers.length, header);
        headers.push(header);
      }
    } catch (error) {
      return { headers, loaded, failure: errorAt(`batch ${first + headers.length}`, error) };
    }
    return { headers, loaded };
  }
}
