// Copies the long values of string and binary views, for `gather` and `interleave`.
import { allocate, viewOf } from '../bytes.js';
import { copyBytes, equalBytes } from '../columns/byte-loops.js';
import { type ColumnData, hasValue, NO_BYTES } from '../columns/data.js';
import { viewWords } from '../columns/locate.js';
import { firstAbove } from '../columns/search.js';
import { INLINE_VIEW_BYTES } from '../types/layout.js';
import { tooLarge } from './overflow.js';
import { type RangeUnion, rangeHolding, unionOfShared } from './shared-ranges.js';

/** A view's offset has 31 bits. */
const MOST_BUFFER_BYTES = 2 ** 31 - 1;

/** The data buffers of some view columns, numbered as one list and given addresses as if they lay end to end. */
export class ViewData {
  readonly #buffers: DataView[] = [];
  readonly #addresses: number[] = [];
  /** For each column, the numbers of its buffers. */
  readonly #numbers: Int32Array[];

  /** The batches of a file often repeat a buffer. One that equals the last of its length gets the same number. */
  constructor(columns: readonly ColumnData[]) {
    const lastOfLength = new Map<number, { bytes: Uint8Array; number: number }>();
    let address = 0;
    const numberOf = (bytes: Uint8Array): number => {
      const last = lastOfLength.get(bytes.length);
      if (last && (last.bytes === bytes || equalBytes(last.bytes, bytes))) return last.number;
      lastOfLength.set(bytes.length, { bytes, number: this.#buffers.length });
      this.#addresses.push(address);
      // The gap keeps ranges in two buffers from touching.
      address += bytes.length + 1;
      return this.#buffers.push(viewOf(bytes)) - 1;
    };
    this.#numbers = columns.map(({ data }) => Int32Array.from(data, numberOf));
  }

  /**
   * `out` has copies of views, each from the column that `sources` gives for its row. This copies their bytes, and
   * points them at the copies. Views that shared bytes still do.
   */
  copyInto(out: ColumnData, sources: Int32Array, mostBytes = Infinity): void {
    const words = viewWords(out);
    const [starts, ends] = [new Float64Array(out.length), new Float64Array(out.length)];
    let [count, total] = [0, 0];
    for (let row = 0; row < out.length; row++) {
      if (!hasValue(out, row)) words.fill(0, 4 * row, 4 * row + 4);
      if (words[4 * row] <= INLINE_VIEW_BYTES) continue;
      words[4 * row + 2] = this.#numbers[sources[row]][words[4 * row + 2]];
      starts[count] = this.#addresses[words[4 * row + 2]] + words[4 * row + 3];
      ends[count] = starts[count] + words[4 * row];
      total += words[4 * row];
      count++;
    }
    const union = unionOfShared(starts.subarray(0, count), ends.subarray(0, count));
    const size = union?.size ?? total;
    if (size > mostBytes && out.length > 1) throw tooLarge((0.9 * mostBytes) / size);
    const target = new BufferWriter(size);
    if (union) this.#copyUnion(words, union, target);
    else this.#copyEach(words, target);
    out.data = target.buffers;
  }

  #copyEach(words: Int32Array, target: BufferWriter): void {
    for (let at = 0; at < words.length; at += 4) {
      if (words[at] <= INLINE_VIEW_BYTES) continue;
      words[at + 3] = target.append(this.#buffers[words[at + 2]], words[at + 3], words[at]);
      words[at + 2] = target.buffers.length - 1;
    }
  }

  #copyUnion(words: Int32Array, union: RangeUnion, target: BufferWriter): void {
    const copies = union.starts.map((start, i) => {
      const source = firstAbove(this.#addresses, start) - 1;
      const offset = target.append(this.#buffers[source], start - this.#addresses[source], union.ends[i] - start);
      return { buffer: target.buffers.length - 1, shift: offset - start };
    });
    for (let at = 0; at < words.length; at += 4) {
      if (words[at] <= INLINE_VIEW_BYTES) continue;
      const address = this.#addresses[words[at + 2]] + words[at + 3];
      const { buffer, shift } = copies[rangeHolding(union, address)];
      words[at + 2] = buffer;
      words[at + 3] = address + shift;
    }
  }
}

/** Fills as few data buffers as views can point into. */
class BufferWriter {
  readonly buffers: Uint8Array[] = [];
  #bytesToCome: number;
  #last = viewOf(NO_BYTES);
  #room = 0;
  #used = 0;

  constructor(bytesToCome: number) {
    this.#bytesToCome = bytesToCome;
  }

  /** Returns the offset of the copy in the last buffer. */
  append(source: DataView, from: number, size: number): number {
    if (this.#used + size > this.#room) {
      this.#bytesToCome -= this.#used;
      this.#room = Math.max(size, Math.min(this.#bytesToCome, MOST_BUFFER_BYTES));
      this.#used = 0;
      this.buffers.push(allocate(this.#room));
      this.#last = viewOf(this.buffers[this.buffers.length - 1]);
    }
    copyBytes(source, from, this.#last, this.#used, size);
    this.#used += size;
    return this.#used - size;
  }
}
