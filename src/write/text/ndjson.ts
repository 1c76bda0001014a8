import { checkOptions, oneOf } from '../../arguments.js';
import type { RecordBatch } from '../../batch/record-batch.js';
import { encoderEnds } from '../stream.js';
import { exactDialect, objectPieces } from './json-pieces.js';
import { jsonStyle } from './json-text.js';
import { lineChunks, type TextEncoding } from './lines.js';
import { lazily } from './pieces.js';
import { TextBuffer } from './text-buffer.js';
import { recordScale } from './weight.js';
import { jsonBytes, objectWriter } from './write-cells.js';

export interface NdjsonEncoderOptions {
  /** Both keep every digit, but `JSON.parse` rounds a number past 2^53. The default is `'number'`. */
  int64?: 'number' | 'string';
  /** `'shortest'` prints a float32 with the fewest digits that read back as it: 19.99, not 19.989999771118164. */
  float32?: 'shortest';
}

/** Batches to UTF-8 lines of JSON, one object a row. */
export class NdjsonEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: NdjsonEncoderOptions) {
    checkOptions(options, { int64: oneOf('number', 'string'), float32: oneOf('shortest') });
    const ends = encoderEnds(ndjsonEncoder(options));
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}

export function ndjsonEncoder({ int64, float32 }: NdjsonEncoderOptions = {}, out = new TextBuffer()): TextEncoding {
  const style = jsonStyle({ int64, float32 });
  const how = jsonBytes(style, int64 === 'string');
  return {
    write(batch) {
      const [columns, { fields }] = [batch.data(), batch.schema];
      const lines = {
        count: batch.numRows,
        scale: recordScale(columns, fields),
        writer: objectWriter(columns, fields, how),
        pieces: lazily(() => objectPieces(columns, fields, exactDialect(style))),
      };
      return lineChunks(lines, '\n', out);
    },
  };
}
