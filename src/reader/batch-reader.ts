// What a file and a stream have in common, so that one pipeline selects rows from both.

import type { Run } from '../async/run.js';
import type { Spans } from '../columns/spans.js';
import type { Dictionaries } from '../decode/columns.js';
import type { Held } from '../decode/held.js';
import type { BatchHeader } from '../format/batch-header.js';
import type { Lease } from '../pool.js';
import type { Range } from '../ranges.js';
import type { Cost } from '../sources/source.js';
import type { NodeTree, StoredSchema } from '../types/nodes.js';
import type { Fetcher } from './fetcher.js';
import type { RecentBuffers } from './recent-buffers.js';

export interface StoredBatch {
  /** What to call it in messages. */
  readonly place: string;
  readonly header: BatchHeader;
  readonly bodyOffset: number;
  readonly firstRow: number;
  /** The fractions of the object that lie before its start and its end, where those are known. */
  readonly progress?: Range;
}

/** Consecutive batches whose bytes are fetched together. */
export interface Stretch {
  readonly batches: readonly StoredBatch[];
  /** Their whole bodies, where those came with the headers, and the memory that they are in. */
  readonly loaded?: { readonly held: Held; readonly lease: Lease; readonly size: number };
  readonly dictionaries: Dictionaries | Promise<Dictionaries>;
}

/** Rows by their numbers in one object. None is before `start`, or from `end` on. */
export interface WantedRows {
  readonly start: number;
  readonly end: number;
  /** Those in a batch, counted from its first row. */
  within(firstRow: number, numRows: number): Spans;
}

/** What a run needs of an object. */
export interface Need {
  readonly trees: readonly NodeTree[];
  /** Undefined for all, and then for empty batches too. */
  readonly rows: WantedRows | undefined;
  /** Only these batches of a file. Rows then count from the first of them. */
  readonly part?: Range;
  /** Whether the bodies are wanted entire, so that asking for the header first saves nothing. */
  readonly wholeBodies: boolean;
  /** Whether the run may stop at any moment, so that read-ahead should start small. */
  readonly cautious: boolean;
  /** The bytes that may be loaded ahead while looking for batches. */
  readonly room: number;
  /** Is told how many rows come before the batches that are yet to be found. */
  passed(rows: number): void;
}

export interface Contents {
  readonly stored: StoredSchema;
  readonly cost: Cost;
  readonly size: number | undefined;
  /** Absent where all bodies come loaded. */
  readonly fetcher?: Fetcher;
  readonly recent?: RecentBuffers;
  stretches(need: Need, run: Run): AsyncIterable<Stretch>;
}
