import { allocate } from '../bytes.js';
import type { ColumnData } from '../columns/data.js';
import type { Pacer } from '../runtime/pace.js';
import { grown } from './grow.js';
import { type KeyColumn, type KeyWriter, keyWriter, RowKeys } from './row-keys.js';

/** Rows are encoded, hashed and looked up a block at a time, so that a block's cache misses overlap. */
const BLOCK_ROWS = 256;
/** A block of long keys ends early, at this many words. */
const BLOCK_WORDS = 2 ** 14;

const randomOddWord = (): number => (Math.random() * 2 ** 32) | 1;

/**
 * A hash table that numbers distinct keys from 0, in the order in which they first come. The rows `b, a, null, b` are
 * in the groups `0, 1, 2, 0`. A Map would need a string for each row, and holds no more than 2^24 of them.
 */
export class GroupTable {
  /** The key of each group. */
  readonly keys = new RowKeys();
  readonly #keyColumns: readonly KeyColumn[];
  readonly #block = new RowKeys();
  readonly #hashes = new Int32Array(BLOCK_ROWS);
  /** Random, so that no input can be made to collide. */
  readonly #seeds = Int32Array.from({ length: 3 }, randomOddWord);
  /** Open addressing, at most two thirds full. A slot is two words: a hash, and its group plus one or else 0. */
  #slots: Int32Array = new Int32Array(4 * BLOCK_ROWS);
  /** Written and never read: it keeps the engine from dropping the reads that bring slots into the cache. */
  readonly #prefetched = new Int32Array(BLOCK_ROWS);

  constructor(keyColumns: readonly KeyColumn[]) {
    this.#keyColumns = keyColumns;
  }

  get size(): number {
    return this.keys.count;
  }

  get bytes(): number {
    return this.#slots.byteLength + this.keys.words.byteLength + this.keys.starts.byteLength;
  }

  /** Makes room for so many more keys, in steps. Otherwise `assign` does so at once, which takes long for millions. */
  async reserve(count: number, pacer: Pacer): Promise<void> {
    const { keys } = this;
    keys.starts = await grown(keys.starts, this.size + count + 2, pacer);
    keys.words = await grown(keys.words, keys.size + Math.ceil(keys.size / (this.size || 1)) * count, pacer);
    while (3 * (this.size + count) > this.#slots.length) {
      const [old, slots] = [this.#slots, twiceAsMany(this.#slots)];
      await pacer.over(old.length, (start, end) => rehash(old.subarray(start, end), slots));
      this.#slots = slots;
    }
  }

  /** The group of each of these rows. The columns are validated, and may change their layouts from call to call. */
  assign(columns: readonly ColumnData[], rows: ArrayLike<number>): Int32Array {
    const writers = columns.map((column, i) => keyWriter(column, this.#keyColumns[i], this.#block));
    const groups = new Int32Array(rows.length);
    for (let done = 0; done < rows.length; done += this.#block.count) {
      this.#encodeBlock(writers, rows, done);
      if (3 * (this.size + this.#block.count) > this.#slots.length)
        this.#slots = rehash(this.#slots, twiceAsMany(this.#slots));
      this.#hashBlock();
      this.#findBlock(groups, done);
    }
    return groups;
  }

  #encodeBlock(writers: readonly KeyWriter[], rows: ArrayLike<number>, first: number): void {
    const block = this.#block;
    block.clear();
    const end = Math.min(rows.length, first + BLOCK_ROWS);
    for (let i = first; i < end && block.size < BLOCK_WORDS; i++) {
      for (let column = 0; column < writers.length; column++) writers[column](rows[i]);
      block.close();
    }
  }

  #hashBlock(): void {
    const { words, starts, count } = this.#block;
    const [hashes, seeds, slots] = [this.#hashes, this.#seeds, this.#slots];
    for (let key = 0; key < count; key++) hashes[key] = hashWords(words, starts[key], starts[key + 1], seeds);
    for (let key = 0; key < count; key++) this.#prefetched[key] = slots[firstSlot(hashes[key], slots)];
  }

  #findBlock(groups: Int32Array, first: number): void {
    const [keys, block, slots] = [this.keys, this.#block, this.#slots];
    for (let key = 0; key < block.count; key++) {
      const hash = this.#hashes[key];
      let slot = firstSlot(hash, slots);
      while (slots[slot + 1] !== 0 && !(slots[slot] === hash && keys.equals(slots[slot + 1] - 1, block, key))) {
        slot = (slot + 2) & (slots.length - 1);
      }
      if (slots[slot + 1] === 0) {
        keys.append(block, key);
        slots[slot] = hash;
        slots[slot + 1] = keys.count;
      }
      groups[first + key] = slots[slot + 1] - 1;
    }
  }
}

function hashWords(words: Int32Array, start: number, end: number, seeds: Int32Array): number {
  let hash = seeds[0];
  for (let at = start; at < end; at++) {
    const mixed = Math.imul(words[at] ^ seeds[0], seeds[1]);
    hash = Math.imul(((hash << 13) | (hash >>> 19)) ^ mixed ^ (mixed >>> 15), seeds[2]);
  }
  return Math.imul(hash ^ (hash >>> 16), 0x9e3779b1);
}

/** The top bits of a hash choose its slot. So slots are in the order of their hashes, and rehashing writes in order. */
function firstSlot(hash: number, slots: Int32Array): number {
  return (hash >>> (Math.clz32(slots.length) + 1)) & ~1;
}

const twiceAsMany = (slots: Int32Array): Int32Array => new Int32Array(allocate(2 * slots.byteLength).buffer);

/** Adds the entries of `old` to `slots`. */
function rehash(old: Int32Array, slots: Int32Array): Int32Array {
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let slot = firstSlot(old[from], slots);
    while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
    slots[slot] = old[from];
    slots[slot + 1] = old[from + 1];
  }
  return slots;
}
