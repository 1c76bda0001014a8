// What an index knows of one file, once its directory has been read.

import { firstAbove, startsOf } from '../../columns/search.js';
import type { IndexedHeader } from '../../formats/ipc/header-index.js';
import { CacheMap } from '../../io/cache.js';
import type { DictionaryHeader } from '../../messages/batch-header.js';
import type { Run } from '../../runtime/run.js';
import type { Summary } from '../../statistics/summary.js';
import { type Directory, type MessageLayout, readDirectory } from './directory.js';
import { readDictionaryHeader, readHeader } from './headers.js';
import type { IndexedFile } from './index-reader.js';
import { WireReader } from './wire.js';

/** About what the statistics of one zone take in memory. */
const ZONE_BYTES = 256;

/** A header takes about 256 bytes for its objects, and 16 for each buffer and its frame. */
const weightOfPage = (headers: readonly IndexedHeader[]): number =>
  headers.reduce((sum, { header }) => sum + 256 + 16 * header.buffers.length, 0);

export class FileIndex {
  readonly file: IndexedFile;
  readonly directory: Directory;
  readonly #firstBatches: readonly number[];
  readonly #pages: CacheMap<number, IndexedHeader[]>;
  readonly #zoneStatistics: CacheMap<number, Summary[]>;

  static async read(file: IndexedFile, run: Run): Promise<FileIndex> {
    const { bytes, root, limits } = file.shape;
    return new FileIndex(file, readDirectory(await bytes.section(file.directory, run), root, file, limits));
  }

  private constructor(file: IndexedFile, directory: Directory) {
    this.file = file;
    this.directory = directory;
    this.#pages = new CacheMap(file.shape.bytes.cache);
    this.#zoneStatistics = new CacheMap(file.shape.bytes.cache);
    this.#firstBatches = startsOf(directory.layout?.pages.map(({ batches }) => batches) ?? []);
  }

  /** For each zone. */
  zoneStatistics(column: number, run: Run): Promise<Summary[]> {
    const { statistics, zones } = this.directory;
    const read = (): Promise<Summary[]> => this.file.shape.statistics(column, statistics[column], zones, run);
    return this.#zoneStatistics.load(column, run, read, ({ length }) => length * ZONE_BYTES);
  }

  /** Of the record batches from `first` up to `end`. */
  async headers(first: number, end: number, run: Run): Promise<IndexedHeader[]> {
    const [from, to] = [first, end - 1].map((batch) => firstAbove(this.#firstBatches, batch) - 1);
    const pages = await Promise.all(Array.from({ length: to - from + 1 }, (_, i) => this.#page(from + i, run)));
    return pages.flat().slice(first - this.#firstBatches[from], end - this.#firstBatches[from]);
  }

  async dictionaryHeaders(run: Run): Promise<DictionaryHeader[]> {
    const { bytes, stored, limits } = this.file.shape;
    const { dictionaries, dictionaryHeaders } = this.directory.layout as MessageLayout;
    const input = new WireReader(await bytes.section(dictionaryHeaders, run));
    return dictionaries.map((block) => readDictionaryHeader(input, stored, block, limits));
  }

  #page(number: number, run: Run): Promise<IndexedHeader[]> {
    const read = async (): Promise<IndexedHeader[]> => {
      const { bytes, stored, limits } = this.file.shape;
      const { pages, rows, recordBatches } = this.directory.layout as MessageLayout;
      const input = new WireReader(await bytes.section(pages[number].headers, run));
      const first = this.#firstBatches[number];
      return input.repeat(pages[number].batches, (i) =>
        readHeader(input, stored, rows[first + i], recordBatches[first + i], limits),
      );
    };
    return this.#pages.load(number, run, read, weightOfPage);
  }
}
