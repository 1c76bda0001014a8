// The public encoders of CSV and NDJSON.
import { aBoolean, aFunction, checkOptions, oneOf, rule } from '../../arguments.js';
import type { RecordBatch } from '../../batch/record-batch.js';
import { type Encoder, encoderEnds } from '../stream.js';
import type { CsvOptions } from './csv.js';
import { encoderOf, type TextFormat } from './formats.js';
import { countFormulas } from './formulas.js';
import type { NdjsonOptions } from './ndjson.js';
import { threadedEncoder } from './on-threads.js';

interface ThreadOptions {
  /** In Node, shares each large batch among worker threads. The bytes are the same, in chunks of a few megabytes. */
  threads?: boolean;
}

export interface CsvEncoderOptions extends CsvOptions, ThreadOptions {
  /** Hears, for each batch that has any, how many fields `escapeFormulas` has changed. */
  onFormulas?(count: number): void;
}

const encoderFor = (format: TextFormat, threads: boolean | undefined): Encoder =>
  threads ? threadedEncoder(format) : encoderOf(format);

/** Batches to UTF-8 lines of JSON, one object a row. */
export class NdjsonEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: NdjsonOptions & ThreadOptions) {
    checkOptions(options, {
      int64: oneOf('number', 'string'),
      float32: oneOf('shortest'),
      floatPoint: aBoolean,
      threads: aBoolean,
    });
    const { int64, float32, floatPoint, threads } = options ?? {};
    const ends = encoderEnds(encoderFor({ name: 'ndjson', options: { int64, float32, floatPoint } }, threads));
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}

/** Batches to UTF-8 CSV, as in RFC 4180. A null is an empty field, and an empty string is `""`. */
export class CsvEncoderStream {
  readonly readable: ReadableStream<Uint8Array<ArrayBuffer>>;
  readonly writable: WritableStream<RecordBatch<unknown>>;

  constructor(options?: CsvEncoderOptions) {
    checkOptions(options, {
      header: aBoolean,
      delimiter: rule(
        'one character other than a double quote or a line break',
        (value) => typeof value === 'string' && /^[^"\r\n]$/u.test(value),
      ),
      escapeFormulas: aBoolean,
      float32: oneOf('shortest'),
      floatPoint: aBoolean,
      threads: aBoolean,
      onFormulas: aFunction,
    });
    const { header = true, delimiter, escapeFormulas = true, float32, floatPoint, threads, onFormulas } = options ?? {};
    const encoder = encoderFor(
      { name: 'csv', options: { header, delimiter, escapeFormulas, float32, floatPoint } },
      threads,
    );
    let withNames = header;
    const ends = encoderEnds({
      write(batch) {
        const count = onFormulas && escapeFormulas ? countFormulas(batch, withNames) : 0;
        withNames = false;
        if (count > 0) onFormulas?.(count);
        return encoder.write(batch);
      },
    });
    this.readable = ends.readable;
    this.writable = ends.writable;
  }
}
