// The seam between a format and the operators. A format gives its rows as chunks, and a chunk gives its columns. An
// operator sees nothing else of it, so another format is another folder here, with no change to exec/.
import type { ColumnData } from '../columns/data.js';
import type { RowSelection } from '../columns/row-selection.js';
import type { Spans } from '../columns/spans.js';
import type { Projection } from '../decode/projection.js';
import type { ReadBudget } from '../io/costs.js';
import type { Lease } from '../runtime/memory.js';
import type { Pace } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import type { Statistics } from '../statistics/statistics.js';
import type { Metadata } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';

/** The `key=value` folders above a file, in order. */
export type Partition = ReadonlyMap<string, string | null>;

/** One part of a dataset: a file, or some of a file's batches. */
export interface Fragment {
  /** For the `fileName` column. */
  readonly name: string;
  /** What to call the fragment in messages. */
  readonly place: string;
  readonly partition: Partition;
  /** Its size in bytes, where a listing gave that. */
  readonly size?: number | undefined;
  /** What is known of its rows without opening it, as from the index of its folder. */
  readonly statistics?: Statistics | undefined;
  /** Whether the input is of a kind that reading uses up, such as a ReadableStream. */
  readonly isReadOnce: boolean;
  /** The fragment stays open for as long as the run lasts. */
  open(run: Run): Promise<FragmentReader>;
  /** Says that the fragment is not in use, so that what opening it has learnt need not stay in memory. */
  forget(): void;
  /** Cancels input that can be read only once, was opened, and now will not be read. */
  discard(): void;
}

export interface FragmentReader {
  readonly stored: StoredSchema;
  readonly statistics?: Statistics | undefined;
  /** Whether a later pass can go straight to any row. */
  readonly canSeek: boolean;
  /** The part of `request.share`, from 0 to 1, that `chunks` fills while it looks ahead. */
  cost(request: ChunkRequest): number;
  /** At least the batches that hold the requested rows, in stored order. No column is decoded until it is read. */
  chunks(request: ChunkRequest, run: Run): AsyncGenerator<Chunk>;
}

/** What a scan will do with a fragment's chunks. Only `rows` and the columns affect the result; the rest affects cost. */
export interface ChunkRequest {
  readonly rows: RowSelection;
  /** The columns to be read of the rows that match. Absent where the rows are only counted. */
  readonly output?: Projection | undefined;
  /** The columns to be read of every requested row, to test it. */
  readonly tested?: Projection | undefined;
  /** The share of `readAhead` that may be loaded while looking for batches. */
  readonly share: number;
  /** The caller wants no more rows than this at a time, so a larger batch need not be in memory at once. */
  readonly batchSize?: number;
  /** The rows that are read may lie far apart, as after a filter or in a `take`. */
  readonly isScattered?: boolean;
  /** The scan may be satisfied at any moment, so read-ahead should start small. */
  readonly mayStopEarly?: boolean;
  /** Few rows are wanted and the caller sees only their cells, so a dictionary may hold just the values that they use. */
  readonly usedValuesOnly?: boolean;
  /** Shared by all the fragments of the scan. */
  readonly budget?: ReadBudget;
  readonly pace?: Pace;
}

/** Some rows of one stored batch. */
export interface BatchRows {
  /** What to call the batch in messages. */
  readonly place: string;
  readonly metadata: Metadata;
  /** The number of the batch's first row in its fragment. */
  readonly firstRow: number;
  readonly numRows: number;
  /** The chosen rows, counted from `firstRow`. At first they are all. */
  readonly spans: Spans;
}

export interface ColumnsRead {
  /** For each of the chunk's batches in turn, up to the first that is damaged. Each lease is the caller's to release. */
  readonly batches: readonly { readonly columns: readonly ColumnData[]; readonly lease: Lease }[];
  /** The damage. It is returned and not thrown, so that the rows before it are still delivered. */
  readonly failure?: unknown;
}

/**
 * Rows of consecutive batches that are read together. A large batch is a chunk of its own, and tiny ones come many to a
 * chunk. A chunk may hold memory: `select` and `split` hand that on to the chunks that they return, and `release` frees it.
 */
export interface Chunk {
  readonly batches: readonly BatchRows[];
  /** The fragment has at least this many rows. In the last chunk it is all that it has, or as many as were requested. */
  readonly endRow: number;
  /** The fraction of the fragment that is done after this chunk, where that is known. */
  readonly progress: number | undefined;
  /** Narrows the chunk to `spans[i]` of batch i. A batch with no spans is left out. */
  select(spans: readonly Spans[]): Chunk;
  /** Divides the chunk, in order, into ones that each make a good read of these columns within `share` of `readAhead`. */
  split(columns: Projection, share: number, mostRows: number): Iterable<Chunk>;
  /** The part of that share, from 0 to 1, that the next step fills: `prefetch` where there is one, or else `read`. */
  cost(columns: Projection, share: number): number;
  /**
   * Only its stored bytes tell how large a compressed column is. For such a chunk this fetches them, after which it is
   * split and weighed again. Any other chunk gives undefined.
   */
  prefetch?(columns: Projection): Promise<void> | undefined;
  /** With `isTransient` the columns are looked at and dropped, so they may pin more memory than their own. */
  read(columns: Projection, isTransient: boolean): Promise<ColumnsRead>;
  release(): void;
}
