import { concatBytes } from '../../bytes.js';
import { corrupt } from '../../errors.js';
import { type Cache, CacheMap } from '../../io/cache.js';
import { checkLimit, type Limits } from '../../limits.js';
import type { Range } from '../../ranges.js';
import type { Run } from '../../runtime/run.js';
import type { Section } from './root.js';
import { xxhash32 } from './xxhash.js';

export type ReadRange = (range: Range, run: Run) => Promise<Uint8Array>;

const PAGE_BYTES = 2 ** 14;

/**
 * The bytes of an index. Short sections come by pages, counted from the end, and those are cached: what a folder's
 * index holds of a small file is a few hundred bytes, and those of the next files are wanted next.
 */
export class IndexBytes {
  readonly length: number;
  readonly cache: Cache;
  readonly #read: ReadRange;
  readonly #limits: Limits;
  readonly #pages: CacheMap<number, Uint8Array>;

  constructor(read: ReadRange, length: number, limits: Limits, cache: Cache) {
    this.cache = cache;
    this.#pages = new CacheMap(cache);
    this.#read = read;
    this.length = length;
    this.#limits = limits;
  }

  async section({ offset, length, checksum }: Section, run: Run): Promise<Uint8Array> {
    const bytes = await this.range(offset, length, run);
    if (xxhash32(bytes) !== checksum) throw corrupt('a section does not match its checksum');
    return bytes;
  }

  async range(offset: number, length: number, run: Run): Promise<Uint8Array> {
    const end = offset + length;
    if (end > this.length) throw corrupt('a section lies outside it');
    checkLimit(this.#limits, 'metadataBytes', length, 'the size of a section');
    if (length === 0) return new Uint8Array(0);
    if (length > PAGE_BYTES) return this.#read([offset, end], run);
    const pageOf = (at: number): number => Math.floor((this.length - 1 - at) / PAGE_BYTES);
    const numbers = [...new Set([pageOf(offset), pageOf(end - 1)])];
    const pages = await Promise.all(numbers.map((number) => this.#page(number, run)));
    const start = offset - this.#rangeOf(numbers[0])[0];
    return (pages.length > 1 ? concatBytes(pages) : pages[0]).slice(start, start + length);
  }

  #rangeOf(page: number): Range {
    const end = this.length - page * PAGE_BYTES;
    return [Math.max(0, end - PAGE_BYTES), end];
  }

  #page(number: number, run: Run): Promise<Uint8Array> {
    const read = (): Promise<Uint8Array> => this.#read(this.#rangeOf(number), run);
    return this.#pages.load(number, run, read, ({ length }) => length);
  }
}
