import { viewOf } from '../../bytes.js';
import { decodeUtf8 } from '../../columns/utf8.js';
import type { CellRecipe, Texts } from '../../kernels/print.js';
import type { Bytes } from '../stream.js';

/** Text that is written often, as the 32-bit words of its UTF-8. */
export interface Literal {
  readonly words: readonly number[];
  readonly bytes: Uint8Array;
  readonly length: number;
}

/** Writes the values of one column as text. */
export interface ValueWriter {
  /** Adds the text of a row that is not null. */
  write(row: number, out: TextBuffer): void;
  /**
   * The same text a piece at a time, for the types whose values can be too long to hold. No piece ends inside a
   * character. An empty piece stands for work that gave no text yet, and lets the caller pause.
   */
  pieces?(row: number): Iterable<string>;
  /** How a kernel can print these rows, if one can. */
  recipe?(start: number, end: number): CellRecipe | undefined;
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
      literal = { words: Array.from(new Int32Array(padded.buffer)), bytes, length: bytes.length };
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
  /** How many cells the kernels have printed into it. */
  kernelCells = 0;
  /** How long it gets before it `isFull`. */
  readonly chunkBytes: number;

  constructor(chunkBytes = 2 ** 16) {
    this.chunkBytes = chunkBytes;
  }

  get isFull(): boolean {
    return this.length >= this.chunkBytes;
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

  /** Removes what has been written from `start` on, and gives it as a string. */
  takeText(start: number): string {
    const text = decodeUtf8(this.bytes.subarray(start, this.length));
    this.length = start;
    return text;
  }

  #grow(count: number): void {
    const grown = new Uint8Array(Math.max(this.length + count, 2 * this.bytes.length));
    grown.set(this.bytes.subarray(0, this.length));
    this.bytes = grown;
    this.view = viewOf(grown);
  }
}

let scratch: TextBuffer | undefined;

/** What `write` writes for each number below `count`. */
export function textsOf(count: number, write: (index: number, out: TextBuffer) => void): Texts {
  scratch ??= new TextBuffer();
  const start = scratch.length;
  const cuts = new Int32Array(count + 1);
  try {
    for (let i = 0; i < count; i++) {
      write(i, scratch);
      cuts[i + 1] = scratch.length - start;
    }
    return { bytes: scratch.bytes.slice(start, scratch.length), cuts };
  } finally {
    scratch.length = start;
  }
}

/** What `write` writes, as a string. `write` may itself call this. */
export function textOf(write: (out: TextBuffer) => void): string {
  scratch ??= new TextBuffer();
  const start = scratch.length;
  try {
    write(scratch);
    return scratch.takeText(start);
  } finally {
    scratch.length = start;
  }
}
