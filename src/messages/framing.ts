import { allocate, viewOf } from '../bytes.js';
import { arrowError, corrupt, RECOVER } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import { Lease, type Pool } from '../runtime/memory.js';
import { CONTINUATION, checkBodyLength, type Message, readMessage } from './message.js';
import { isTextByte, lastLine, StrayBytes, type StreamWarning } from './stray-bytes.js';

export interface Frame {
  readonly message: Message;
  readonly body: Uint8Array;
  /** Where the message's length prefix is in the input. */
  readonly offset: number;
  /** The body's memory, where it came from the pool. */
  readonly lease: Lease;
}

/** No stream before 0.15, which has no continuation markers, starts with a longer schema. */
const MOST_LEGACY_SCHEMA_BYTES = 2 ** 26;

/** Cuts chunks into messages. Each byte is copied at most once, apart from the growth of a first, huge message. */
export class FrameReader {
  /** The bytes consumed so far. */
  position: number;
  readonly #limits: Limits;
  readonly #pool: Pool | undefined;
  #chunk: Uint8Array = new Uint8Array(0);
  #at = 0;
  #partial: Uint8Array | undefined;
  #filled = 0;
  #lease: Lease;
  /** The parts of the current message that are complete: marker, length and metadata. */
  #parts: Uint8Array[] = [];
  #metadataLength: number | undefined;
  #message: Message | undefined;
  #start: number;
  #lastMessageEnd: number;
  #isAfterEnd = false;
  #stray: StrayBytes | undefined;
  readonly #isDecompressed: boolean;

  /**
   * With a pool everything is copied, so the chunks may be reused; without one a body may be a view of its chunk.
   * With `isDecompressed`, a few bytes of input may stand for a great many of these.
   */
  constructor(limits: Limits, pool?: Pool, position = 0, isDecompressed = false) {
    this.#limits = limits;
    this.#pool = pool;
    this.#lease = new Lease(pool);
    this.#isDecompressed = isDecompressed;
    this.position = this.#start = this.#lastMessageEnd = position;
  }

  /** Call it only after `next` has asked for more. */
  push(chunk: Uint8Array): void {
    this.#chunk = chunk;
    this.#at = 0;
  }

  /** The next message, `'end'` at an end marker, or undefined when it takes another chunk. */
  next(): Frame | 'end' | undefined {
    const message = this.header();
    if (!message || message === 'end') return message;
    checkBodyLength(message.bodyLength, this.#limits);
    this.#checkDecompressed(message.bodyLength);
    const body = this.#take(message.bodyLength, this.#lease);
    return body && this.#complete({ message, body, offset: this.#start, lease: this.#lease });
  }

  /** As `next`, but it stops before the body. Go on with `next` or `skipBody`. */
  header(): Message | 'end' | undefined {
    if (this.#stray) return this.#collectStray(this.#stray);
    if (this.#isAfterEnd) this.#skipPadding();
    while (this.#metadataLength === undefined) {
      const word = this.#take(4);
      if (!word) return undefined;
      const length = viewOf(word).getInt32(0, true);
      if (this.#parts.push(word) === 1 && length === CONTINUATION) continue;
      if (length === 0) return this.#complete('end');
      if (this.#isStray(word, length)) return this.#collectStray(this.#startStray(word));
      if (length < 0) throw corrupt(`the message at byte ${this.#start} has a negative length`);
      checkLimit(this.#limits, 'metadataBytes', length, `the size of the header at byte ${this.#start}`);
      this.#metadataLength = length;
    }
    if (!this.#message) {
      const metadata = this.#take(this.#metadataLength);
      if (!metadata) return undefined;
      this.#parts.push(metadata);
      // The header is read only once the body is here, and by then its chunk may have been used again.
      this.#message = readMessage(this.#pool ? metadata : metadata.slice(), this.#limits);
    }
    return this.#message;
  }

  /** Passes over the body that `header` stopped at. Returns how much of it is yet to come: leave that out of the chunks. */
  skipBody({ bodyLength }: Message): number {
    const here = Math.min(bodyLength, this.#chunk.length - this.#at);
    this.#at += here;
    this.position += bodyLength;
    return this.#complete(bodyLength - here);
  }

  /** How many more bytes `header` is known to need, where it has just asked for another chunk. */
  get missingHeaderBytes(): number {
    return (this.#metadataLength ?? 4) - this.#filled;
  }

  /** Zeros after the last message are padding, and a few other bytes after an end marker are stray. */
  get isInsideMessage(): boolean {
    if (this.#stray || this.#hasShortStray) return false;
    return this.#parts.length > 0 || this.#rest.some((byte) => byte !== 0);
  }

  /** Whether the input so far stops just after a message, with no end marker. */
  get isAfterMessage(): boolean {
    return !this.#isAfterEnd && !this.#stray && !this.isInsideMessage;
  }

  /** Whether it has met bytes that are no message, and so will give no more. */
  get hasStrayBytes(): boolean {
    return !!this.#stray;
  }

  /** Whether it has seen enough of those to `finish`, however much more input there is. */
  get isDone(): boolean {
    return !!this.#stray?.isFull;
  }

  /** Throws if the input stopped inside a message, or broke off into text, unless that is to be recovered from. */
  finish(recover = false): StreamWarning | undefined {
    const stray = this.#stray ?? (this.#hasShortStray ? this.#startStray(this.#rest) : undefined);
    if (stray) return stray.judge(recover);
    if (!this.isInsideMessage || recover) return undefined;
    const line = lastLine(this.#rest);
    throw arrowError('TRUNCATED', [
      `the input ends at byte ${this.position}, inside a message${line ? `, with the text ${line}` : ''}`,
      '; fetch it again, or keep its complete batches with ',
      RECOVER,
    ]);
  }

  /** Whether what `next` has just refused starts without a continuation marker. */
  lacksMarker(): boolean {
    return viewOf(this.#parts[0]).getInt32(0, true) !== CONTINUATION;
  }

  /** What follows the last message or end marker, where `next` has just returned that or refused a header. */
  unread(): Uint8Array[] {
    return [...this.#parts, this.#chunk.slice(this.#at)];
  }

  /** What has come of the part that is being read. */
  get #rest(): Uint8Array {
    return this.#partial?.subarray(0, this.#filled) ?? new Uint8Array(0);
  }

  /** Less than a word after an end marker, and neither padding nor the start of a continuation marker. */
  get #hasShortStray(): boolean {
    return this.#isAfterEnd && this.#parts.length === 0 && this.#rest.some((byte) => byte !== 0 && byte !== 0xff);
  }

  /** Whether the word in the place of a message's length is something else. */
  #isStray(word: Uint8Array, length: number): boolean {
    if (this.#isAfterEnd && this.#parts.length === 1) {
      return length < 0 || length % 4 !== 0 || length >= MOST_LEGACY_SCHEMA_BYTES;
    }
    return (length < 0 || length > this.#limits.metadataBytes) && word.every(isTextByte);
  }

  #startStray(first: Uint8Array): StrayBytes {
    this.#stray = new StrayBytes(this.position - first.length, this.#isAfterEnd && this.#parts.length < 2);
    this.#stray.add(first);
    return this.#stray;
  }

  #collectStray(stray: StrayBytes): undefined {
    stray.add(this.#chunk.subarray(this.#at));
    this.#at = this.#chunk.length;
    return undefined;
  }

  /** Four zeros are an end marker, and after one, more of them say nothing. */
  #skipPadding(): void {
    if (this.#parts.length > 0 || this.#filled > 0) return;
    const chunk = this.#chunk;
    let end = this.#at;
    while (end < chunk.length && chunk[end] === 0) end++;
    const skipped = end - this.#at - ((end - this.#at) % 4);
    this.#at += skipped;
    this.#start = this.position += skipped;
    this.#checkDecompressed(this.position - this.#lastMessageEnd);
  }

  #checkDecompressed(bytes: number): void {
    if (this.#isDecompressed)
      checkLimit(this.#limits, 'decompressedBytes', bytes, 'the decompressed size of a message');
  }

  #complete<T>(result: T): T {
    this.#isAfterEnd = result === 'end';
    if (!this.#isAfterEnd) this.#lastMessageEnd = this.position;
    this.#parts = [];
    this.#metadataLength = this.#message = undefined;
    this.#start = this.position;
    this.#lease = new Lease(this.#pool);
    return result;
  }

  #take(length: number, lease?: Lease): Uint8Array | undefined {
    const count = Math.min(length - this.#filled, this.#chunk.length - this.#at);
    const bytes = this.#chunk.subarray(this.#at, this.#at + count);
    this.#at += count;
    this.position += count;
    if (count === length && !this.#pool) return bytes;
    if (!this.#partial || this.#partial.length < this.#filled + count) {
      // A declared length is believed only as far as the input so far makes it likely.
      const size = Math.min(length, 2 ** 16 + 8 * this.position);
      const grown = lease && size === length ? new Uint8Array(lease.take(size), 0, size) : allocate(size);
      if (this.#partial) grown.set(this.#partial.subarray(0, this.#filled));
      this.#partial = grown;
    }
    const partial = this.#partial;
    partial.set(bytes, this.#filled);
    this.#filled += count;
    if (this.#filled < length) return undefined;
    this.#partial = undefined;
    this.#filled = 0;
    return partial;
  }
}
