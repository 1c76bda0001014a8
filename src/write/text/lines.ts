import type { Bytes } from '../stream.js';
import type { Pieces } from './pieces.js';
import type { Printer } from './scalar-text.js';
import { HEAVY, type Scale, stretchFinder } from './weight.js';

const CHUNK_CHARACTERS = 2 ** 16;
const LONGEST_WHOLE_LINE = 2 ** 18;
const PAUSE: Bytes = /* @__PURE__ */ new Uint8Array(0);

/** The rows of a batch as text, without line ends. */
export interface Lines {
  readonly count: number;
  readonly scale: Scale;
  readonly print: Printer;
  /** The same text, for a row that is too heavy to print at once. */
  readonly pieces: Pieces;
}

/** The lines as UTF-8, in chunks of whole lines. Only a very long line is cut, between characters. */
export function* lineChunks({ count, scale, print, pieces }: Lines, lineEnd: string, heading = ''): Iterable<Bytes> {
  const encoder = new TextEncoder();
  const stretchEnd = stretchFinder(scale, HEAVY);
  let text = heading;
  let lightUntil = 0;
  for (let row = 0; row < count; ) {
    if (row >= lightUntil) lightUntil = stretchEnd(row, count);
    if (row < lightUntil) {
      for (; row < lightUntil && text.length < CHUNK_CHARACTERS; row++) text += print(row) + lineEnd;
    } else {
      let length = 0;
      for (const piece of pieces(row++)) {
        if (!piece) yield PAUSE;
        if (length > LONGEST_WHOLE_LINE && text.length >= CHUNK_CHARACTERS) {
          yield encoder.encode(text);
          yield PAUSE;
          text = '';
        }
        text += piece;
        length += piece.length;
      }
      text += lineEnd;
    }
    if (text.length < CHUNK_CHARACTERS) continue;
    yield encoder.encode(text);
    text = '';
  }
  if (text) yield encoder.encode(text);
}
