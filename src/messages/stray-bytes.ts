// Bytes where a stream's next message should be: what a server or a shell has put after it, or an error in its midst.
import { concatBytes } from '../bytes.js';
import { arrowError, corrupt, quote, RECOVER } from '../errors.js';
import { FILE_MAGIC, hasMagic } from './magic.js';

export interface StreamWarning {
  readonly code: 'TRAILING_BYTES' | 'INTERRUPTED';
  readonly message: string;
}

const EXCERPT_BYTES = 256;
/** Fewer characters among other bytes may be chance. */
const LEAST_TEXT = 8;

/** Printable ASCII, white space, or a part of a character in UTF-8. */
export const isTextByte = (byte: number): boolean =>
  (byte >= 0x20 && byte <= 0xf4 && byte !== 0x7f) || byte === 0x09 || byte === 0x0a || byte === 0x0d;

const quoteText = (bytes: Uint8Array): string => quote(new TextDecoder().decode(bytes.slice()).trim());

/** Collects the first of them, to quote. */
export class StrayBytes {
  readonly #offset: number;
  readonly #isAfterEnd: boolean;
  #excerpt: Uint8Array = new Uint8Array(0);

  constructor(offset: number, isAfterEnd: boolean) {
    this.#offset = offset;
    this.#isAfterEnd = isAfterEnd;
  }

  get isFull(): boolean {
    return this.#excerpt.length === EXCERPT_BYTES;
  }

  add(bytes: Uint8Array): void {
    this.#excerpt = concatBytes([this.#excerpt, bytes.subarray(0, EXCERPT_BYTES - this.#excerpt.length)]);
  }

  /** Throws unless they can be passed over. */
  judge(recover: boolean): StreamWarning {
    const excerpt = this.#excerpt;
    const at = `at byte ${this.#offset}`;
    const firstOther = excerpt.findIndex((byte) => !isTextByte(byte));
    const isText = firstOther < 0 || firstOther >= LEAST_TEXT;
    const text = quoteText(firstOther < 0 ? excerpt : excerpt.subarray(0, firstOther));
    if (!this.#isAfterEnd) {
      if (!isText) throw corrupt(`the message ${at} has an invalid length`);
      const problem = `the stream breaks off ${at}, where it has the text ${text}`;
      if (recover) return { code: 'INTERRUPTED', message: problem };
      throw arrowError('CORRUPT', [problem, '; keep the batches before it with ', RECOVER]);
    }
    // To pass over these would lose rows.
    const hasMessage = /\xff{4}[^\xff]/.test(String.fromCharCode(...excerpt));
    if (!recover && (hasMessage || hasMagic(excerpt, FILE_MAGIC))) {
      throw corrupt(
        `the stream ends ${at}, and the Arrow data after it is not another stream's start; read them apart`,
      );
    }
    const what = firstOther < 0 && text !== '""' ? `the text ${text} after it is` : 'the bytes after it are';
    return { code: 'TRAILING_BYTES', message: `the stream ends ${at}, and ${what} ignored` };
  }
}

/** The line of text that a cut-off message ends in, quoted: a server that fails may do so in the middle of one. */
export function lastLine(bytes: Uint8Array): string | undefined {
  const tail = bytes.subarray(-EXCERPT_BYTES);
  const line = tail.subarray(tail.findLastIndex((byte) => byte > 0x7e || !isTextByte(byte)) + 1);
  return line.length >= 2 * LEAST_TEXT && line.at(-1) === 0x0a ? quoteText(line) : undefined;
}
