import type { ColumnData } from '../../columns/data.js';
import { dictionaryColumns } from '../../compute/chunked-column.js';
import { sizeOfRows } from '../../compute/interleave.js';
import { arrowError, hint } from '../../errors.js';
import type { Limits } from '../../limits.js';

/** Keeps what an order or a sample holds within `limits.sortBytes`. */
export class SortMemory {
  readonly #most: number;
  #keyBytes = 0;
  #rowBytes = 0;
  #dictionaryChunks = new WeakSet<ColumnData>();

  constructor({ sortBytes }: Limits) {
    this.#most = sortBytes;
  }

  /** The selector now takes this much in all. */
  setKeyBytes(bytes: number): void {
    this.#keyBytes = bytes;
    this.#check();
  }

  /** These columns are held too. */
  readonly addRows = (columns: readonly ColumnData[]): void => {
    for (const column of columns) this.#rowBytes += sizeOfRows(column, 0, column.length);
    for (const { dictionary } of columns.flatMap(dictionaryColumns)) {
      const chunks = dictionary?.lineage.chunks ?? [];
      for (let i = chunks.length - 1; i >= 0 && !this.#dictionaryChunks.has(chunks[i]); i--) {
        this.#dictionaryChunks.add(chunks[i]);
        this.#rowBytes += sizeOfRows(chunks[i], 0, chunks[i].length);
      }
    }
    this.#check();
  };

  dropRows(): void {
    this.#rowBytes = 0;
    this.#dictionaryChunks = new WeakSet();
  }

  #check(): void {
    if (this.#keyBytes + this.#rowBytes <= this.#most) return;
    throw arrowError('LIMIT_EXCEEDED', [
      `the rows to put in order take more than the limit of ${this.#most} bytes; ask for fewer rows or columns, or raise `,
      hint('limits.sortBytes=more', 'limits.sortBytes'),
    ]);
  }
}
