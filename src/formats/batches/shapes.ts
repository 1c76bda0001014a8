// How batches and tables are recognised. It goes by their members, so that no other library is imported.
import { isObject } from '../../arguments.js';
import type { RecordBatch } from '../../batch/record-batch.js';
import type { Schema } from '../../types/data-type.js';

/** A Table or RecordBatch of apache-arrow, or a Table of flechette. A reader is an iterable of these. */
export interface ForeignTable {
  readonly schema: { readonly fields: readonly unknown[] };
  readonly numRows: number;
}

type BatchOrTable = RecordBatch<unknown> | ForeignTable;

/** An asynchronous iterable may also yield scans, whose batches then follow each other. */
export type BatchInput =
  | BatchOrTable
  | Iterable<BatchOrTable>
  | AsyncIterable<BatchOrTable | AsyncIterable<RecordBatch<unknown>>>
  | ReadableStream<BatchOrTable>;

/** What is used of a Scan. */
export interface Batches extends AsyncIterable<RecordBatch<unknown>> {
  schema(): Promise<Schema>;
}

export const hasSchema = (input: unknown): input is Batches =>
  isObject(input) && typeof input.schema === 'function' && Symbol.asyncIterator in input;

/** A batch or a table, of any library. A reader has a schema too, but no rows of its own. */
export const isTable = (input: unknown): input is BatchOrTable =>
  isObject(input) && 'numRows' in input && isObject(input.schema);

/** False where the input can only be an address or bytes. A stream may hold either bytes or batches. */
export const mayHoldBatches = (input: unknown): boolean =>
  isTable(input) ||
  (isObject(input) &&
    !ArrayBuffer.isView(input) &&
    (Symbol.iterator in input || Symbol.asyncIterator in input || 'getReader' in input));
