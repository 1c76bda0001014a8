import type { RecordBatch } from '../../batch/record-batch.js';
import type { Bytes } from '../stream.js';
import { type CsvOptions, csvEncoder } from './csv.js';
import type { TextEncoding } from './lines.js';
import { type NdjsonOptions, ndjsonEncoder } from './ndjson.js';
import { TextBuffer } from './text-buffer.js';

/** A text encoder as data, which can go to another thread. */
export type TextFormat =
  { readonly name: 'csv'; readonly options: CsvOptions } | { readonly name: 'ndjson'; readonly options: NdjsonOptions };

export function encoderOf(format: TextFormat, out?: TextBuffer): TextEncoding {
  return format.name === 'csv' ? csvEncoder(format.options, out) : ndjsonEncoder(format.options, out);
}

/** Gives the lines of a few light rows as one chunk, with no heading. All must have the same column names. */
export function stretchPrinter(
  format: TextFormat,
  out = new TextBuffer(Infinity),
): (rows: RecordBatch<unknown>) => Bytes {
  const headless = format.name === 'csv' ? { ...format, options: { ...format.options, header: false } } : format;
  const encoder = encoderOf(headless, out);
  return (rows) => {
    out.length = 0;
    return [...encoder.write(rows)].at(-1) as Bytes;
  };
}
