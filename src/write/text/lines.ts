import { ArrowError } from '../../errors.js';
import type { Bytes } from '../stream.js';
import type { Printer } from './scalar-text.js';

const CHUNK_CHARACTERS = 2 ** 16;

/** The lines of `count` rows as UTF-8, in chunks of whole lines. */
export function* lineChunks(count: number, line: Printer, lineEnd: string, heading = ''): Iterable<Bytes> {
  const encoder = new TextEncoder();
  let text = heading;
  let row = 0;
  while (row < count || text) {
    try {
      for (; row < count && text.length < CHUNK_CHARACTERS; row++) text += line(row) + lineEnd;
    } catch (cause) {
      if (!(cause instanceof RangeError)) throw cause;
      const message = `the text of row ${row} of a batch is too long for a string; leave its largest column out`;
      throw new ArrowError('OUT_OF_RANGE', message, { cause });
    }
    yield encoder.encode(text);
    text = '';
  }
}
