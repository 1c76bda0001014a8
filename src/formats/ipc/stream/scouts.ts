// One chain costs a round trip for each batch, so more start further on, where a header is guessed to be:
//
//   walk ──►──►──►──┐
//                   scout ──►──►──►──┐
//                                    scout ──►──►──►
//
// A scout may start on data that only looks like a header. That is harmless, since scouts do nothing but note what is at
// an offset, and the walk asks only for the offsets that it has reached from the start of the stream.

import type { Fetcher } from '../../../io/fetcher.js';
import type { Block } from '../../../messages/message.js';
import { Lease, type Pool } from '../../../runtime/memory.js';
import { ignore, type Run } from '../../../runtime/run.js';
import { Chain, type Hop, tinyBytes } from './chain.js';
import { type BatchMessage, lookalikesIn, type StreamMessage, type StreamRules } from './messages.js';
import { planScouts, type ScoutPlan, Spacing } from './spacing.js';

/** All the searches for headers may read at most this share of the bytes that the walk covers. */
const SEARCH_SHARE = 1 / 9;
/**
 * A scout continues past the start of the next one, whose search may have failed. It stops after this many strides,
 * since it may itself be following data that only looks like headers.
 */
const MOST_STRIDES = 4;

/** Reads headers ahead of one walk. */
export class Scouts {
  readonly #fetcher: Fetcher;
  readonly #rules: StreamRules;
  readonly #pool: Pool;
  readonly #room: number;
  readonly #run: Run;
  readonly #spacing = new Spacing();
  /**
   * What scouts have read, by offset. A result is undefined where a scout failed or gave up, and the walk must read
   * there itself.
   */
  readonly #hops = new Map<number, Promise<Hop | undefined>>();
  #last: Block | undefined;
  #start = Infinity;
  #position = 0;
  #horizon = 0;
  #lastGuess = 0;
  #active = 0;
  #searchedBytes = 0;

  constructor(fetcher: Fetcher, rules: StreamRules, pool: Pool, room: number, run: Run) {
    this.#fetcher = fetcher;
    this.#rules = rules;
    this.#pool = pool;
    this.#room = room;
    this.#run = run;
  }

  /** Learns from a message that the walk has passed. */
  see(message: StreamMessage): void {
    this.#hops.delete(message.offset);
    if (message.kind !== 'record batch') return;
    this.#spacing.add(message);
    this.#last = message;
  }

  /** Tells where the walk is and how far it expects to go, and sends out what scouts are worth their cost. */
  advance(position: number, horizon: number): void {
    this.#start = Math.min(this.#start, position);
    this.#position = position;
    this.#horizon = horizon;
    this.#send();
  }

  stop(): void {
    this.advance(Infinity, 0);
  }

  /** What a scout has read, or is reading, at this offset. */
  hopAt(offset: number): Promise<Hop | undefined> | undefined {
    return this.#hops.get(offset);
  }

  /** Starts scouts at guessed headers, from the last guess up to the horizon. */
  #send(): void {
    const { cost } = this.#fetcher;
    const like = this.#last;
    const estimate = this.#spacing.estimate();
    const span = this.#horizon - this.#position;
    const plan = like && estimate && planScouts(estimate, span, like.metadataLength, cost, this.#room);
    if (!plan) return;
    const { period, stride, chains } = plan;
    // Guesses are whole periods from a known header, so that they are exact where all batches are of one size.
    const periodsTo = (offset: number): number => Math.round((offset - like.offset) / period);
    const here = periodsTo(this.#position);
    const end = Math.min(periodsTo(this.#horizon) - stride / 3, here + 2 * chains * stride);
    for (let next = Math.max(here, periodsTo(this.#lastGuess)) + stride; next < end; next += stride) {
      if (this.#active >= chains - 1) return;
      const guess = Math.round(like.offset + next * period);
      this.#lastGuess = Math.max(this.#lastGuess, guess);
      this.#active++;
      this.#scout(guess, plan.windowAt(next), plan, like)
        .catch(ignore)
        .then(() => {
          this.#active--;
          if (!this.#run.signal.aborted) this.#send();
        });
    }
  }

  async #scout(guess: number, width: number, plan: ScoutPlan, like: Block): Promise<void> {
    const first = await this.#search(guess, width, plan, like);
    if (!first || this.#hops.has(first.offset)) return;
    this.#hops.set(first.offset, Promise.resolve({ messages: [first] }));
    const chain = new Chain(first.offset, first.metadataLength, this.#fetcher, this.#rules);
    chain.pass(first);
    const tiny = tinyBytes(this.#fetcher.cost);
    for (let hops = 0; hops < MOST_STRIDES * plan.stride && chain.streakBytes < 4 * tiny; hops++) {
      const { offset } = chain;
      const end = Math.min(this.#rules.size, this.#horizon + plan.period);
      if (offset <= this.#position || offset >= end || this.#hops.has(offset)) return;
      // A scout that started on data could read any four bytes as the length of a header, so that length is bounded.
      const reading = chain
        .read(tiny, this.#run, 2 * like.metadataLength + tiny)
        .then((hop) => hop && { messages: hop.messages });
      this.#hops.set(
        offset,
        reading.catch(() => undefined),
      );
      const messages = (await reading)?.messages ?? [];
      if (messages.length === 0) return;
      for (const message of messages) chain.pass(message);
    }
  }

  /** Looks around the guess, further out on each side in turn, until a header turns up. */
  async #search(guess: number, width: number, plan: ScoutPlan, like: Block): Promise<BatchMessage | undefined> {
    const { size } = this.#rules;
    let [low, high] = [guess, guess];
    for (let step = width; high - low < plan.reach; step = Math.min(2 * (high - low), plan.mostWindow)) {
      const isFirst = low === high;
      const start = isFirst ? guess - Math.ceil(step / 2) : guess - low <= high - guess ? low - step : high;
      [low, high] = [Math.min(low, start), Math.max(high, start + step)];
      const isSpent = this.#searchedBytes + step > SEARCH_SHARE * (this.#horizon - this.#start);
      if (guess <= this.#position || start >= size || isSpent) return undefined;
      this.#searchedBytes += step;
      const lease = new Lease(this.#pool);
      const from = Math.max(0, start);
      // Windows overlap, for a header that lies across their edge.
      const to = Math.min(size, from + step + like.metadataLength);
      const bytes = await this.#fetcher.bytes([from, to], this.#run, lease);
      const [found] = lookalikesIn({ start: from, bytes }, like, this.#rules);
      lease.release();
      if (found) return found;
    }
    return undefined;
  }
}
