import type { IndexedHeader } from '../../formats/ipc/header-index.js';
import type { DictionaryHeader } from '../../messages/batch-header.js';
import type { StoredSchema } from '../../types/nodes.js';
import type { MessageLayout } from '../format/directory.js';
import { writeDictionaryHeader, writeHeader } from '../format/headers.js';
import { WireWriter } from '../format/wire.js';

const PAGE_BYTES = 2 ** 14;

/** Takes the headers of a file, each kind in order, and at the end where their messages are. */
export class LayoutBuilder {
  readonly #stored: StoredSchema;
  readonly #rows: number[] = [];
  readonly #dictionaryHeaders = new WireWriter();
  readonly #pages: { batches: number; headers: Uint8Array }[] = [];
  #page = new WireWriter();
  #batchesInPage = 0;

  constructor(stored: StoredSchema) {
    this.#stored = stored;
  }

  addBatch(batch: IndexedHeader): void {
    this.#rows.push(batch.header.numRows);
    writeHeader(this.#page, this.#stored, batch);
    this.#batchesInPage++;
    if (this.#page.length >= PAGE_BYTES) this.#endPage();
  }

  addDictionary(dictionary: DictionaryHeader): void {
    writeDictionaryHeader(this.#dictionaryHeaders, this.#stored, dictionary);
  }

  finish(
    table: Pick<MessageLayout, 'format' | 'recordBatches' | 'dictionaries' | 'restarts'>,
  ): MessageLayout<Uint8Array> {
    if (this.#batchesInPage > 0) this.#endPage();
    return {
      ...table,
      rows: this.#rows,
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
