import type { DictionaryHeader } from '../format/batch-header.js';
import type { Block } from '../format/message.js';
import type { StoredSchema } from '../types/nodes.js';
import type { Layout } from './directory.js';
import { type IndexedHeader, writeDictionaryHeader, writeHeader } from './headers.js';
import { WireWriter } from './wire.js';

const PAGE_BYTES = 2 ** 14;

/** Takes the messages of a file, each kind in order. */
export class LayoutBuilder {
  readonly #stored: StoredSchema;
  readonly #recordBatches: Block[] = [];
  readonly #rows: number[] = [];
  readonly #dictionaries: Block[] = [];
  readonly #dictionaryHeaders = new WireWriter();
  readonly #pages: { batches: number; headers: Uint8Array }[] = [];
  #page = new WireWriter();
  #batchesInPage = 0;

  constructor(stored: StoredSchema) {
    this.#stored = stored;
  }

  get numBatches(): number {
    return this.#rows.length;
  }

  addBatch(block: Block, batch: IndexedHeader): void {
    this.#recordBatches.push(block);
    this.#rows.push(batch.header.numRows);
    writeHeader(this.#page, this.#stored, batch);
    this.#batchesInPage++;
    if (this.#page.length >= PAGE_BYTES) this.#endPage();
  }

  addDictionary(block: Block, dictionary: DictionaryHeader): void {
    this.#dictionaries.push(block);
    writeDictionaryHeader(this.#dictionaryHeaders, this.#stored, dictionary);
  }

  finish(format: Layout['format'], restarts: readonly number[] = []): Layout<Uint8Array> {
    if (this.#batchesInPage > 0) this.#endPage();
    return {
      format,
      recordBatches: this.#recordBatches,
      rows: this.#rows,
      dictionaries: this.#dictionaries,
      restarts,
      pages: this.#pages,
      dictionaryHeaders: this.#dictionaryHeaders.finish(),
    };
  }

  #endPage(): void {
    this.#pages.push({ batches: this.#batchesInPage, headers: this.#page.finish() });
    this.#page = new WireWriter();
    this.#batchesInPage = 0;
  }
}
