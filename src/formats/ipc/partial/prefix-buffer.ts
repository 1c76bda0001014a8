// A frame can be decoded only from its start, but need not be decoded to its end.
import { allocate, concatBytes } from '../../../bytes.js';
import type { Codec } from '../../../codecs/codec.js';
import { mostDecompressed } from '../../../codecs/load.js';
import { measureFrame } from '../../../codecs/zstd-frame.js';
import { cannotHold, declaredLength, PREFIX_BYTES, STORED_RAW } from '../../../decode/compression.js';
import { type Extent, ExtentSet } from '../../../decode/held.js';
import { mergeRanges, type Range } from '../../../ranges.js';
import type { Decompressing, PartialBuffer } from './partial-buffer.js';
import type { StoredBuffer } from './stored-buffers.js';

/**
 * The steps in which a prefix can be decompressed: LZ4 can stop at any byte, and Zstandard only at the end of a block.
 */
const UNIT_BYTES: Record<Codec, number> = { lz4: 1, zstd: 2 ** 17 };
/**
 * A guessed prefix is lengthened by this factor and `SLACK_BYTES`. A frame compresses worst at its start, and a guess
 * that falls short costs a round trip.
 */
const MARGIN = 1.1;
const SLACK_BYTES: Record<Codec, number> = { lz4: 2 ** 12, zstd: 2 ** 14 };
/**
 * At least this much is decompressed. Less would save no time, and a small buffer that is done whole has its checksum
 * verified.
 */
const LEAST_DECOMPRESSED = 2 ** 16;

/** About how many stored bytes hold the first `share` of a buffer whose length is `size`. */
export function guessPrefix({ codec, storedBytes, rowBytes }: StoredBuffer, share: number, size = rowBytes): number {
  const unit = UNIT_BYTES[codec];
  const bytes = size ? (storedBytes * unit * Math.ceil((share * size) / unit)) / size : storedBytes * share + unit / 2;
  return Math.min(storedBytes, Math.ceil(bytes * MARGIN) + SLACK_BYTES[codec]);
}

/** A buffer that is fetched and decompressed as far as it is read. One that is stored raw can be read anywhere. */
export class PrefixBuffer implements PartialBuffer {
  size = Infinity;
  readonly #buffer: StoredBuffer;
  #stored: Uint8Array = new Uint8Array(0);
  #contents: Uint8Array = new Uint8Array(0);
  /** Whether the stored bytes fetched so far have all been decompressed, so that going further needs another fetch. */
  #isSpent = true;
  #isRaw = false;
  /** Fetched ranges that do not adjoin the prefix. Only a buffer that is stored uncompressed has any. */
  readonly #apart = new ExtentSet();
  #apartBytes = 0;
  /**
   * The share of the buffer that is expected to be read. All of it is decompressed at once, not again for each window
   * of rows.
   */
  #share = 0;

  constructor(buffer: StoredBuffer) {
    this.#buffer = buffer;
  }

  get heldBytes(): number {
    return this.#stored.length + this.#contents.length + this.#apartBytes;
  }

  /**
   * Notes that about the first `share` of the buffer will be read, and gives the stored bytes to fetch first for that.
   */
  expect(share: number, gap: number): Range[] {
    this.#share = share;
    if (this.#stored.length > 0) return [];
    const end = guessPrefix(this.#buffer, share);
    return [[0, this.#buffer.seemsRaw && end > gap ? PREFIX_BYTES : end]];
  }

  read(start: number, end: number, decompressing: Decompressing): Uint8Array | undefined {
    if (this.size === Infinity && !this.#readLength()) return undefined;
    if (this.#isRaw) {
      const [from, to] = [PREFIX_BYTES + start, PREFIX_BYTES + end];
      return to <= this.#stored.length ? this.#stored.subarray(from, to) : this.#apart.get(from, to);
    }
    if (end > this.#contents.length && !this.#isSpent) this.#decompress(end, decompressing);
    return end <= this.#contents.length ? this.#contents.subarray(start, end) : undefined;
  }

  lacking(wanted: readonly Range[]): Range[] {
    const { codec, storedBytes, seemsRaw, rowBytes } = this.#buffer;
    const have = this.#stored.length;
    const within = (at: number): number => Math.min(storedBytes, Math.ceil(at));
    if (this.#isRaw || (seemsRaw && have === 0)) {
      const ranges = wanted.map(([start, end]): Range => [within(PREFIX_BYTES + start), within(PREFIX_BYTES + end)]);
      return mergeRanges(have === 0 ? [[0, within(PREFIX_BYTES)], ...ranges] : ranges, 0);
    }
    const end = wanted.reduce((most, range) => Math.max(most, range[1]), 0);
    const size = this.size < Infinity ? this.size : rowBytes;
    // Where the length is unknown, assume that nothing shrinks.
    const guess = guessPrefix(this.#buffer, end / (size || storedBytes), size || storedBytes);
    const blockEnd = codec === 'zstd' ? measureFrame(this.#stored, PREFIX_BYTES).end : 0;
    // The prefix at least doubles, which keeps the round trips few for uneven data and for the pages that follow.
    return [[have, within(Math.max(guess, blockEnd, 2 * have + SLACK_BYTES[codec]))]];
  }

  receive(extents: readonly Extent[]): void {
    const apart: Extent[] = [];
    for (const { start, bytes } of extents) {
      const have = this.#stored.length;
      if (start > (this.#isRaw ? -1 : have)) {
        apart.push({ start, bytes: bytes.slice() });
        this.#apartBytes += bytes.length;
      } else if (start + bytes.length > have) {
        this.#stored = concatBytes([this.#stored, bytes.subarray(have - start)]);
        this.#isSpent = false;
      }
    }
    if (apart.length > 0) this.#apart.add(apart);
    // A buffer too short to hold its length is reported by `read`, so that errors come in the order of the rows.
    if (this.#stored.length >= PREFIX_BYTES) this.#readLength();
  }

  #readLength(): boolean {
    const { number, storedBytes } = this.#buffer;
    if (this.#stored.length < Math.min(PREFIX_BYTES, storedBytes)) return false;
    const declared = declaredLength(this.#stored, number);
    this.#isRaw = declared === STORED_RAW;
    this.size = this.#isRaw ? storedBytes - PREFIX_BYTES : Math.max(0, declared);
    return true;
  }

  #decompress(end: number, { decoder, verify, reserve }: Decompressing): void {
    const { number, codec, storedBytes } = this.#buffer;
    const source = this.#stored.subarray(PREFIX_BYTES);
    const isWhole = this.#stored.length === storedBytes;
    const most = mostDecompressed(codec, source);
    // Decompression always restarts from the beginning of the frame, so each attempt goes at least twice as far as the
    // last.
    const goal = Math.max(
      end,
      2 * this.#contents.length,
      Math.ceil(MARGIN * this.#share * this.size),
      LEAST_DECOMPRESSED,
    );
    const length = Math.min(goal, this.size, most);
    reserve(length - this.#contents.length);
    if (isWhole && this.size > most) throw cannotHold(number, this.size);
    const target = allocate(length);
    let written = length;
    if (isWhole && length === this.size) decoder.decompress(source, target, verify);
    else written = decoder.decompressPrefix(source, target, verify);
    if (isWhole && written < length) throw cannotHold(number, this.size);
    this.#contents = written < length / 2 ? target.slice(0, written) : target.subarray(0, written);
    this.#isSpent = written < length || length === most;
  }
}
