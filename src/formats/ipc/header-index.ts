import type { BatchHeader, DictionaryHeader } from '../../messages/batch-header.js';
import type { Run } from '../../runtime/run.js';

/** The blocks of one LZ4 frame, each of which can be fetched and decompressed alone. */
export interface FrameBlocks {
  /** The buffer's length, decompressed. */
  readonly size: number;
  /** The decompressed length of every block but the last. */
  readonly blockBytes: number;
  /** Where each block's four-byte length is, counted from the start of the stored buffer; then where the last ends. */
  readonly starts: ArrayLike<number>;
}

/** By buffer number. A buffer without one is empty, or is stored raw. */
export type Frames = readonly (FrameBlocks | undefined)[];

export interface IndexedHeader {
  readonly header: BatchHeader;
  readonly frames?: Frames | undefined;
}

/**
 * Copies of a file's headers that are stored together, as an index has them, so that a reader need not fetch each from
 * its batch. A method gives undefined where the copies turn out to be damaged; the reader then goes to the file.
 */
export interface HeaderIndex {
  /** The first row of each batch, and then the number of rows. Absent where the index has no headers. */
  readonly firstRows: readonly number[] | undefined;
  /** Of the record batches from `first` up to `end`. */
  batchHeaders(first: number, end: number, run: Run): Promise<readonly IndexedHeader[] | undefined>;
  dictionaryHeaders(run: Run): Promise<readonly DictionaryHeader[] | undefined>;
}
