// What a file and a stream have in common, so that one pipeline selects rows from both.

import type { RowSelection } from '../../columns/row-selection.js';
import type { Dictionaries } from '../../decode/columns.js';
import type { ExtentSet } from '../../decode/held.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { Cost } from '../../io/source.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import type { Range } from '../../ranges.js';
import type { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import type { NodeTree, StoredSchema } from '../../types/nodes.js';
import type { BatchTable, DictionaryBlock } from './batch-table.js';
import type { Frames } from './header-index.js';

/** Finds the batches of one object. Their bodies are left to a `BodyLoader`. */
export interface BatchReader {
  readonly stored: StoredSchema;
  readonly cost: Cost;
  readonly size: number | undefined;
  /** Absent where the object is read once, in order, and all bodies come loaded. */
  readonly fetcher?: Fetcher;
  /** A stream has none until all its headers have been found. */
  readonly table?: BatchTable | undefined;
  /** At most how much `groups` loads, were there no limit to its room. */
  bytesAhead(request: BatchRequest): number;
  /** At least the batches that hold the requested rows, in stored order. */
  groups(request: BatchRequest, run: Run): AsyncGenerator<StoredGroup>;
}

export interface BatchRequest {
  /** The columns that may be read. */
  readonly trees: readonly NodeTree[];
  readonly rows: RowSelection;
  /** Only these batches of the table. Rows then count from the first of them. */
  readonly batches?: Range;
  /** The same for a stream, whose table may not be known. */
  readonly part?: StreamPart | undefined;
  /** Whether the bodies are wanted entire, so that asking for the header first saves nothing. */
  readonly wholeBodies: boolean;
  /** Whether the run may stop at any moment, so that read-ahead should start small. */
  readonly cautious: boolean;
  /** The bytes that may be loaded ahead while looking for batches. */
  readonly room: number;
  readonly observer?: MessageObserver | undefined;
}

/** Hears of messages in stored order, as a read passes them. A stream that has one finds its table on the way. */
export interface MessageObserver {
  batch(batch: StoredBatch): void;
  /** Only of a stream whose table is not yet known. `bytes` start with its header. */
  dictionary(block: DictionaryBlock, bytes: Uint8Array): void;
}

/** Some batches of a stream, with all that it takes to read them without those before. */
export interface StreamPart {
  /** From the start of a message to the end of one. */
  readonly bytes: Range;
  /** How many batches come before. */
  readonly firstBatch: number;
  /** The earlier messages that make the dictionaries what they are at its start. */
  readonly dictionaries: readonly DictionaryBlock[];
}

export interface StoredBatch {
  /** What to call it in messages. */
  readonly place: string;
  readonly header: BatchHeader;
  readonly bodyOffset: number;
  readonly firstRow: number;
  /** The fractions of the object that lie before its start and its end, where those are known. */
  readonly progress?: Range;
  /** By buffer number, those that are LZ4 frames of independent blocks, where an index says where the blocks are. */
  readonly frames?: Frames | undefined;
}

/** Consecutive batches whose bytes are fetched together. */
export interface StoredGroup extends GroupBodies {
  readonly batches: readonly StoredBatch[];
  /** The object has at least this many rows. In the last group it is all that it has, or as many as were requested. */
  readonly endRow: number;
}

export interface GroupBodies {
  readonly loaded?: LoadedBodies;
  readonly dictionaries: DictionarySource;
}

/** Whole bodies that came with their headers, and the memory that they are in. */
export interface LoadedBodies {
  readonly held: ExtentSet;
  readonly lease: Lease;
  readonly size: number;
}

/** The dictionaries as they are for some batches. None is fetched until it is asked for. */
export interface DictionarySource {
  load(tree: NodeTree, run: Run): Dictionaries | Promise<Dictionaries>;
}
