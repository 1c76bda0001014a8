import { checkOptions, oneOf } from '../../arguments.js';
import type { RecordBatch } from '../../columns/record-batch.js';
import { encoderEnds } from '../stream.js';
import { jsonStyle, objectJson } from './json-text.js';
import { lineChunks } from './lines.js';

export interface NdjsonEncoderOptions {
  /** Both keep every digit, but `JSON.parse` rounds a number past 2^53. The default is `'number'`. */
  int64?: 'number' | 'string';
}

/** Batches to UTF-8 lines of JSON, one object a row. */
export class NdjsonEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: NdjsonEncoderOptions) {
    checkOptions(options, { int64: oneOf('number', 'string') });
    const style = jsonStyle(options);
    const ends = encoderEnds({
      write: (batch) => lineChunks(batch.numRows, objectJson(batch.data(), batch.schema.fields, style), '\n'),
    });
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}
