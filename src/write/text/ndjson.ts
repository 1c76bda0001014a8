import { lineChunks, type TextEncoding } from './lines.js';
import { jsonStyle } from './style.js';
import { TextBuffer } from './text-buffer.js';
import { objectWriter } from './write-cells.js';

export interface NdjsonOptions {
  /** Both keep every digit, but `JSON.parse` rounds a number past 2^53. The default is `'number'`. */
  int64?: 'number' | 'string';
  /** `'shortest'` prints a float32 with the fewest digits that read back as it: 19.99, not 19.989999771118164. */
  float32?: 'shortest';
  /** Prints a whole float as 1.0, so that a reader that guesses types takes the column for floats. */
  floatPoint?: boolean;
}

export function ndjsonEncoder(options: NdjsonOptions, out = new TextBuffer()): TextEncoding {
  const style = jsonStyle(options);
  return { write: (batch) => lineChunks(batch, objectWriter(batch.data(), batch.schema.fields, style), '\n', out) };
}
