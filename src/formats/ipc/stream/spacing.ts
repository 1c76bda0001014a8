// Estimates how far apart a stream's batches are, and from that plans where scouts should look for headers.

import type { Cost } from '../../../io/source.js';
import type { Block } from '../../../messages/message.js';
import { endOf } from './messages.js';

/** Statistics of the distance in bytes from one batch to the next. */
export interface SpacingEstimate {
  readonly mean: number;
  readonly deviation: number;
  readonly longest: number;
  readonly samples: number;
}

export interface ScoutPlan {
  /** The bytes from one batch to the next. */
  readonly period: number;
  /** The batches from one guess to the next. */
  readonly stride: number;
  /** How many chains of headers may be read at once, the walk's own included. */
  readonly chains: number;
  /** The bytes to search first, around a guess so many batches on. */
  windowAt(batches: number): number;
  readonly mostWindow: number;
  /** A search gives up after this many bytes. */
  readonly reach: number;
}

const LEAST_SAMPLES = 2;
const MOST_SAMPLES = 32;
const LEAST_STRIDE = 3;
/** The most batches between two guesses. It bounds the headers that scouts hold for the walk in a very long stream. */
const MOST_STRIDE = 256;
/** A scout must cover at least this many times the bytes that it reads to find its first header. */
const LEAST_GAIN = 12;
/** Where batches vary too much for a guess to help, finding a header takes about this share of a batch's length. */
const BLIND_SEARCH = 2 / 3;

export class Spacing {
  /** Where the latest batches end, and where the first of them starts. */
  readonly #offsets: number[] = [];

  add(batch: Block): void {
    if (this.#offsets.length === 0) this.#offsets.push(batch.offset);
    if (this.#offsets.push(endOf(batch)) > MOST_SAMPLES + 1) this.#offsets.shift();
  }

  /** Undefined until enough batches have been seen. */
  estimate(): SpacingEstimate | undefined {
    const offsets = this.#offsets;
    const samples = offsets.length - 1;
    if (samples < LEAST_SAMPLES) return undefined;
    const periods = offsets.slice(1).map((offset, i) => offset - offsets[i]);
    const mean = (offsets[samples] - offsets[0]) / samples;
    const squares = periods.reduce((sum, period) => sum + (period - mean) ** 2, 0);
    const deviation = Math.sqrt(squares / (samples - 1));
    return { mean, deviation, longest: Math.max(...periods), samples };
  }
}

/** Plans scouts for the next `span` bytes of the stream. It is undefined where the walk is quickest alone. */
export function planScouts(
  { mean, deviation, longest, samples }: SpacingEstimate,
  span: number,
  headerBytes: number,
  cost: Cost,
  room: number,
): ScoutPlan | undefined {
  const batches = span / mean;
  if (cost.tripBytes === 0 || !(batches >= 2 * LEAST_STRIDE)) return undefined;
  // The error of a guess is that of the batches on the way, and that of the mean itself.
  const spread = (ahead: number): number => 4 * deviation * Math.sqrt(ahead + ahead ** 2 / samples) + 2 * headerBytes;
  const mostWindow = Math.ceil(Math.min(cost.readBytes, Math.max(mean / 3, cost.gap)));
  const windowAt = (ahead: number): number => Math.ceil(Math.min(spread(ahead), mostWindow));
  const searchBytes = Math.min(spread(batches / 2), BLIND_SEARCH * mean);
  const chains = Math.min(cost.concurrency, Math.floor(room / windowAt(batches)));
  // With n chains, searching costs n * searchBytes and following them batches / n round trips. Their sum is least here.
  const balanced = Math.sqrt((Math.min(batches, MOST_STRIDE * chains) * searchBytes) / cost.tripBytes);
  const even = Math.min(batches / chains, MOST_STRIDE, room / (2 * chains * headerBytes));
  const stride = Math.ceil(Math.max(LEAST_STRIDE, (LEAST_GAIN * searchBytes) / mean, balanced, even));
  return chains > 1 ? { period: mean, stride, chains, windowAt, mostWindow, reach: 1.5 * longest } : undefined;
}
