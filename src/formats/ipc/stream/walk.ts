import { CacheMap } from '../../../io/cache.js';
import type { Fetcher } from '../../../io/fetcher.js';
import type { Range } from '../../../ranges.js';
import { Lease, type Pool } from '../../../runtime/memory.js';
import type { Run } from '../../../runtime/run.js';
import type { Context } from '../../context.js';
import { type ByteWindow, Chain, type Hop } from './chain.js';
import type { StreamMessage, StreamRules } from './messages.js';
import { Scouts } from './scouts.js';

export interface WalkRequest {
  /** The part of the stream to walk, from the start of a message to the end of one. */
  readonly bytes: Range;
  /** The walk ends once it has passed this many rows. */
  readonly endRow: number;
  /** Scouts go at most this many times as far ahead as the walk has come. */
  readonly lookahead: number;
  readonly room: number;
}

/** Where a walk has ended. */
export type WalkEnd =
  | { readonly reason: 'rows' | 'end' }
  /** What follows this offset is damaged, cut off, or no part of the stream. */
  | { readonly reason: 'invalid'; readonly offset: number };

/** The bytes that one column takes in a batch's header, for guessing the length of the first header. */
const GUESSED_NODE_BYTES = 64;

/**
 * Follows a stream from header to header, starting at one that is known to be real. Only an offset that is reached in
 * this way counts as a message, since data may look like a header too.
 */
export class Walker {
  readonly rules: StreamRules;
  /** The messages that walks have passed, by their offsets. */
  readonly messages: CacheMap<number, StreamMessage>;
  readonly #fetcher: Fetcher;
  readonly #pool: Pool;
  readonly #head: ByteWindow;

  /** `head` is the start of the stream, which opening has read. */
  constructor(head: Uint8Array, fetcher: Fetcher, rules: StreamRules, { pool, cache }: Context) {
    this.messages = new CacheMap(cache);
    this.rules = rules;
    this.#fetcher = fetcher;
    this.#pool = pool;
    this.#head = { start: 0, bytes: head, lease: new Lease() };
  }

  async *walk({ bytes: [start, end], endRow, lookahead, room }: WalkRequest, run: Run): AsyncGenerator<Hop, WalkEnd> {
    const chain = new Chain(start, GUESSED_NODE_BYTES * this.rules.stored.nodes.length, this.#fetcher, this.rules);
    const scouts = new Scouts(this.#fetcher, this.rules, this.#pool, room, run);
    let rows = 0;
    let firstBatch: number | undefined;
    /** The offset of the end-of-stream marker that was just passed. Only another stream's schema may follow one. */
    let ended: number | undefined;
    const horizon = (): number => {
      const passed = chain.offset - (firstBatch ?? start);
      const toLastRow = rows > 0 ? ((endRow - rows) * passed) / rows : endRow < Infinity ? 0 : Infinity;
      return Math.min(end, chain.offset + Math.min(toLastRow, lookahead * Math.max(1, passed)));
    };
    try {
      while (chain.offset < end) {
        let hop = this.#atHand(chain);
        if (!hop) {
          scouts.advance(chain.offset, chain.readsThrough ? chain.offset : horizon());
          hop = (await scouts.hopAt(chain.offset)) ?? (await chain.read(Math.min(room / 2, end - chain.offset), run));
        }
        const messages: StreamMessage[] = [];
        for (const message of hop?.messages ?? []) {
          const { kind, offset } = message;
          if (offset >= end || rows >= endRow || (ended !== undefined && kind !== 'end' && kind !== 'schema')) break;
          ended = kind === 'end' ? (ended ?? offset) : undefined;
          if (message.kind === 'record batch') {
            firstBatch ??= offset;
            rows += message.header.numRows;
          }
          chain.pass(message);
          scouts.see(message);
          this.#keep(message);
          messages.push(message);
        }
        if (messages.length === 0) return { reason: 'invalid', offset: ended ?? chain.offset };
        if (rows >= endRow) scouts.stop();
        yield { messages, window: hop?.window };
        if (rows >= endRow) return { reason: 'rows' };
      }
      return { reason: 'end' };
    } finally {
      scouts.stop();
    }
  }

  #atHand(chain: Chain): Hop | undefined {
    const inHead = chain.hopIn(this.#head);
    if (inHead.messages.length > 0) {
      if (this.#fetcher.viewsMemory) return inHead;
      // Batches view the bytes that they came in, and a caller may write to those, so each walk gets a copy of the head.
      return { ...inHead, window: { ...this.#head, bytes: new Uint8Array(this.#head.bytes) } };
    }
    // A cached header is of no use among tiny batches, whose bodies are wanted too and come in the same read as the
    // headers.
    const kept = this.messages.get(chain.offset);
    return kept && !(chain.readsThrough && kept.kind === 'record batch') ? { messages: [kept] } : undefined;
  }

  #keep(message: StreamMessage): void {
    this.messages.set(
      message.offset,
      message,
      message.kind === 'dictionary' ? message.bytes.length : message.metadataLength,
    );
  }
}
