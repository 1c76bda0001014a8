import type { Codec } from '../../../codecs/codec.js';
import { loadDecoder } from '../../../codecs/load.js';
import type { Body } from '../../../decode/body.js';
import { type Extent, ExtentSet } from '../../../decode/held.js';
import type { Fetcher } from '../../../io/fetcher.js';
import { checkLimit } from '../../../limits.js';
import { mergeRanges, type Range } from '../../../ranges.js';
import { Lease } from '../../../runtime/memory.js';
import { ignore } from '../../../runtime/run.js';
import type { StoredBatch } from '../batch-reader.js';
import type { ReadContext } from '../read-context.js';
import type { BatchBuffers } from '../recent-buffers.js';
import { BlockBuffer } from './block-buffer.js';
import type { Decompressing, PartialBuffer } from './partial-buffer.js';
import { PrefixBuffer } from './prefix-buffer.js';
import type { StoredBuffer } from './stored-buffers.js';

/** A body for one round of decoding. */
export interface PartialRound extends Body {
  /** Fetches what the round lacked. Undefined where it lacked nothing. */
  fetchLacking(): Promise<void> | undefined;
}

/** The buffers of one compressed batch, fetched and decompressed only where they are read. */
export class PartialBody {
  readonly #batch: StoredBatch;
  readonly #reading: ReadContext;
  readonly #buffers: BatchBuffers;
  readonly #loaded: ExtentSet | undefined;
  readonly #stored = new Map<number, StoredBuffer>();
  #decompressing: Decompressing | undefined;
  #decompressedBytes = 0;
  #fetching: Promise<void> | undefined;

  /** `loaded` has the whole stored body, where that came with the header. */
  constructor(batch: StoredBatch, reading: ReadContext, buffers: BatchBuffers, loaded: ExtentSet | undefined) {
    this.#batch = batch;
    this.#reading = reading;
    this.#buffers = buffers;
    this.#loaded = loaded;
  }

  /**
   * Prepares to read these buffers up to about `share` of the rows. It fetches a guessed prefix of each, which saves a
   * round trip.
   */
  async prepare(buffers: readonly StoredBuffer[], share: number): Promise<void> {
    const { header, frames } = this.#batch;
    const { context, reader } = this.#reading;
    for (const buffer of buffers) this.#stored.set(buffer.number, buffer);
    while (this.#fetching) await this.#fetching;
    const guessed = frames
      ? []
      : buffers.filter(({ number, followsRows }) => followsRows && !this.#buffers.wholes[number]);
    const guesses = guessed.map(({ number }): [number, Range[]] => {
      const part = this.#partOf(number);
      return [number, part instanceof PrefixBuffer ? part.expect(share, reader.cost.gap) : []];
    });
    const [decoder] = await Promise.all([loadDecoder(header.codec as Codec), this.#fetch(guesses)]);
    const reserve = (bytes: number): void => {
      const total = this.#decompressedBytes + bytes;
      checkLimit(context.limits, 'decompressedBytes', total, 'the decompressed size of the batch');
      this.#decompressedBytes = total;
    };
    this.#decompressing = { decoder, verify: !context.skipValidation, reserve };
  }

  /** The length of a buffer, decompressed, as far as that is known without fetching. */
  sizeOf({ number, rowBytes, storedBytes }: StoredBuffer): number {
    const { wholes, parts } = this.#buffers;
    const size = wholes[number]?.length ?? parts[number]?.size ?? this.#batch.frames?.[number]?.size ?? Infinity;
    return size < Infinity ? size : (rowBytes ?? storedBytes);
  }

  round(): PartialRound {
    const { wholes } = this.#buffers;
    const lacked = new Map<number, Range[]>();
    return {
      size: (buffer) => wholes[buffer]?.length ?? (this.#stored.has(buffer) ? this.#partOf(buffer).size : 0),
      read: (buffer, start, end) => {
        const bytes =
          wholes[buffer]?.subarray(start, end) ??
          this.#partOf(buffer).read(start, end, this.#decompressing as Decompressing);
        if (!bytes && !lacked.get(buffer)?.push([start, end])) lacked.set(buffer, [[start, end]]);
        return bytes;
      },
      fetchLacking: () => {
        if (lacked.size === 0) return undefined;
        // Another piece of the batch may be fetching the very same bytes, so look again once it has them.
        return (
          this.#fetching ??
          this.#fetch(Array.from(lacked, ([buffer, wanted]) => [buffer, this.#partOf(buffer).lacking(wanted)]))
        );
      },
    };
  }

  #partOf(number: number): PartialBuffer {
    const { parts } = this.#buffers;
    const stored = this.#stored.get(number) as StoredBuffer;
    const frame = stored.codec === 'lz4' ? this.#batch.frames?.[number] : undefined;
    parts[number] ??= frame ? new BlockBuffer(stored, frame) : new PrefixBuffer(stored);
    return parts[number];
  }

  /** Each entry is a buffer's number and ranges of its stored bytes. */
  #fetch(wanted: readonly [number, Range[]][]): Promise<void> {
    const { header, bodyOffset } = this.#batch;
    const startOf = (buffer: number): number => bodyOffset + header.buffers[2 * buffer];
    const ranges = wanted.flatMap(([buffer, ranges]) =>
      ranges.map(([start, end]): Range => [startOf(buffer) + start, startOf(buffer) + end]),
    );
    const lease = new Lease(this.#reading.pool);
    const fetching = this.#hold(ranges, lease).then((held) => {
      for (const [buffer, ranges] of wanted) {
        const at = startOf(buffer);
        const extents = ranges.map(
          ([start, end]): Extent => ({ start, bytes: held.get(at + start, at + end) as Uint8Array }),
        );
        this.#partOf(buffer).receive(extents);
      }
      lease.release();
      this.#fetching = undefined;
    });
    fetching.catch(ignore);
    this.#fetching = fetching;
    return fetching;
  }

  async #hold(ranges: readonly Range[], lease: Lease): Promise<ExtentSet> {
    if (this.#loaded || ranges.length === 0) return this.#loaded ?? new ExtentSet();
    const { reader, run } = this.#reading;
    const { gap, concurrency } = reader.cost;
    // An LZ4 block is nearly as long as the source's `gap`, so merging reads across gaps would fetch many unwanted
    // blocks. That saves no time while all the reads can be in flight at once, so they are then sent apart.
    const close = mergeRanges(ranges, gap / 8);
    const reads = this.#batch.frames && close.length <= concurrency ? close.map((range) => [range]) : [ranges];
    const extents = await Promise.all(reads.map((each) => (reader.fetcher as Fetcher).fetch(each, lease, run)));
    return new ExtentSet(extents.flat());
  }
}
