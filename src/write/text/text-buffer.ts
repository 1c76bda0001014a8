import { viewOf } from '../../bytes.js';
import type { Bytes } from '../stream.js';

/** Text that is written often, as the 32-bit words of its UTF-8. */
export interface Literal {
  readonly words: readonly number[];
  readonly length: number;
}

export interface QuickWriter {
  /** Adds a row's value and returns true, or else adds nothing. */
  write(row: number, out: TextBuffer): boolean;
}

/** Past this many characters, the platform's encoder is quicker than a loop. */
const SHORT_TEXT = 48;

const encoder = /* @__PURE__ */ new TextEncoder();

/** Makes each literal once, since batches may be tiny. */
export function literalCache(): (text: string) => Literal {
  const literals = new Map<string, Literal>();
  return (text) => {
    let literal = literals.get(text);
    if (!literal) {
      const bytes = encoder.encode(text);
      const padded = new Uint8Array(4 * Math.ceil(bytes.length / 4));
      padded.set(bytes);
      literal = { words: Array.from(new Int32Array(padded.buffer)), length: bytes.length };
      literals.set(text, literal);
    }
    return literal;
  };
}

/** UTF-8 that is being put together. A writer asks for `room`, fills it from `length` on, and moves `length`. */
export class TextBuffer {
  bytes = new Uint8Array(1024);
  view = viewOf(this.bytes);
  length = 0;
  /** How long it gets before it `isFull`. */
  readonly #chunkBytes: number;

  constructor(chunkBytes = 2 ** 16) {
    this.#chunkBytes = chunkBytes;
  }

  get isFull(): boolean {
    return this.length >= this.#chunkBytes;
  }

  /** Gives `bytes`, which may be new. */
  room(count: number): Uint8Array {
    if (this.length + count > this.bytes.length) this.#grow(count);
    return this.bytes;
  }

  byte(value: number): void {
    this.room(1)[this.length++] = value;
  }

  literal({ words, length }: Literal): void {
    this.room(length + 3);
    const { view, length: at } = this;
    for (let i = 0; i < words.length; i++) view.setInt32(at + 4 * i, words[i], true);
    this.length = at + length;
  }

  text(text: string): void {
    const bytes = this.room(3 * text.length);
    const at = this.length;
    if (text.length <= SHORT_TEXT) {
      let seen = 0;
      for (let i = 0; i < text.length; i++) {
        const unit = text.charCodeAt(i);
        bytes[at + i] = unit;
        seen |= unit;
      }
      if (seen < 128) {
        this.length = at + text.length;
        return;
      }
    }
    this.length = at + encoder.encodeInto(text, bytes.subarray(at)).written;
  }

  /** What has been written, in memory of its own. */
  take(): Bytes {
    const chunk = this.bytes.slice(0, this.length);
    this.length = 0;
    return chunk;
  }

  #grow(count: number): void {
    const grown = new Uint8Array(Math.max(this.length + count, 2 * this.bytes.length));
    grown.set(this.bytes.subarray(0, this.length));
    this.bytes = grown;
    this.view = viewOf(grown);
  }
}
