import { lineChunks, type TextEncoding } from './lines.js';
import { jsonStyle } from './style.js';
import { TextBuffer } from './text-buffer.js';
import { objectWriter } from './write-cells.js';

export interface NdjsonOptions {
  /** Both keep every digit, but `JSON.parse` rounds a number past 2^53. The default is `'number'`. */
  int64?: 'number' | 'string';
  /** `'shortest'` prints a float32 with the fewest digits that read back as it: 19.99, not 19.989999771118164. */
  float32?: 'shortest';
}

export function ndjsonEncoder({ int64, float32 }: NdjsonOptions, out = new TextBuffer()): TextEncoding {
  const style = jsonStyle({ int64, float32 });
  return { write: (batch) => lineChunks(batch, objectWriter(batch.data(), batch.schema.fields, style), '\n', out) };
}
