import type { Extent } from '../../../decode/held.js';
import type { Fetcher } from '../../../io/fetcher.js';
import type { Cost } from '../../../io/source.js';
import { blockLength } from '../../../messages/message.js';
import { Lease } from '../../../runtime/memory.js';
import type { Run } from '../../../runtime/run.js';
import { endOf, parseMessage, type StreamMessage, type StreamRules } from './messages.js';

/** Up to this size, a message costs less to read through than to jump over. */
export const tinyBytes = (cost: Cost): number => 4 * cost.gap;

/** Bytes of a stream, and the memory that they are in. */
export interface ByteWindow extends Extent {
  readonly lease: Lease;
}

/** The consecutive messages whose headers one read brought. There are none where the first is invalid. */
export interface Hop {
  readonly messages: readonly StreamMessage[];
  readonly window?: ByteWindow;
}

/** A header is read with this much to spare, in case it is longer than the last one. */
const SLACK_BYTES = 2 ** 8;
/**
 * It takes this many tiny messages in a row to expect more. One or two, such as dictionaries, are usual between large
 * batches.
 */
const LEAST_STREAK = 3;

/** A position that moves from header to header, since each gives the length of its body. */
export class Chain {
  offset: number;
  /** The bytes of the tiny messages just before `offset`. */
  streakBytes = 0;
  #streak = 0;
  #headerBytes: number;
  readonly #fetcher: Fetcher;
  readonly #rules: StreamRules;

  /** `headerBytes` is a guess at the length of the first header. */
  constructor(offset: number, headerBytes: number, fetcher: Fetcher, rules: StreamRules) {
    this.offset = offset;
    this.#headerBytes = headerBytes;
    this.#fetcher = fetcher;
    this.#rules = rules;
  }

  /** Whether the chain is among tiny messages, and so reads bodies along with the headers. */
  get readsThrough(): boolean {
    return this.#streak >= LEAST_STREAK;
  }

  pass(message: StreamMessage): void {
    const isTiny = blockLength(message) <= tinyBytes(this.#fetcher.cost);
    this.#streak = isTiny ? this.#streak + 1 : 0;
    this.streakBytes = isTiny ? this.streakBytes + blockLength(message) : 0;
    this.offset = endOf(message);
    if (message.kind === 'record batch') this.#headerBytes = message.metadataLength;
  }

  /**
   * Fetches the next header. Among tiny messages each read is longer than the last, up to `mostBytes`. The result is
   * undefined where the header claims to be longer than `longestHeader`.
   */
  async read(mostBytes: number, run: Run, longestHeader = Infinity): Promise<Hop | undefined> {
    const start = this.offset;
    const ahead = this.readsThrough ? Math.min(mostBytes, 2 * this.streakBytes) : 0;
    for (let length = Math.ceil(ahead) + this.#headerBytes + SLACK_BYTES; ; ) {
      const lease = new Lease();
      const bytes = await this.#fetcher.bytes([start, Math.min(this.#rules.size, start + length)], run, lease);
      const window = { start, bytes, lease };
      const first = parseMessage(window, start, this.#rules);
      if (first.state !== 'short') return this.hopIn(window, start);
      if (first.needs > longestHeader) return undefined;
      length = first.needs + SLACK_BYTES;
    }
  }

  /** The messages from `offset` on whose headers are in the window. */
  hopIn(window: ByteWindow, offset = this.offset): Hop {
    const messages: StreamMessage[] = [];
    for (let at = offset; at < window.start + window.bytes.length; ) {
      const parsed = parseMessage(window, at, this.#rules);
      if (parsed.state !== 'message') break;
      messages.push(parsed.message);
      at = endOf(parsed.message);
    }
    return { messages, window };
  }
}
