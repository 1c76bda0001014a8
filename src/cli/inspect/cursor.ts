import { concatBytes } from '../../bytes.js';
import type { OpenSource, Transfer } from '../../sources/source.js';

/** Enough for most headers, and for many tiny batches at once. */
const READ_BYTES = 2 ** 14;

/** Goes through a source from its start. Where the source can seek, what is skipped is not fetched. */
export class Cursor {
  position = 0;
  readonly #source: OpenSource;
  readonly #transfer: Transfer;
  #chunk: Uint8Array = new Uint8Array(0);
  #chunkStart = 0;

  constructor(source: OpenSource, transfer: Transfer) {
    this.#source = source;
    this.#transfer = transfer;
  }

  /** The next bytes: fewer than `length` only at the end. */
  async take(length: number): Promise<Uint8Array> {
    const pieces: Uint8Array[] = [];
    for (const end = this.position + length; this.position < end && (await this.#reach(end)); ) {
      const piece = this.#chunk.subarray(this.position - this.#chunkStart, end - this.#chunkStart);
      this.position += piece.length;
      pieces.push(piece.slice());
    }
    return concatBytes(pieces);
  }

  /** The first bytes, which are then taken again. Only for a cursor that has not moved. */
  async peek(length: number): Promise<Uint8Array> {
    const head = await this.take(length);
    this.#chunk = concatBytes([head, this.#chunk.subarray(this.position - this.#chunkStart)]);
    this.position = this.#chunkStart = 0;
    return head;
  }

  /** Tells whether there were that many bytes. */
  async skip(length: number): Promise<boolean> {
    if (length === 0) return true;
    this.position += length - 1;
    return (await this.take(1)).length === 1;
  }

  async *rest(): AsyncIterable<Uint8Array> {
    for (let bytes = await this.take(2 ** 20); bytes.length > 0; bytes = await this.take(2 ** 20)) yield bytes;
  }

  /** Moves on to the chunk that holds `position`, if there is one. */
  async #reach(wantedEnd: number): Promise<boolean> {
    const source = this.#source;
    while (this.position >= this.#chunkStart + this.#chunk.length) {
      if (source.kind === 'sequence') {
        const next = await source.next();
        if (!next) return false;
        this.#chunkStart += this.#chunk.length;
        this.#chunk = next;
      } else {
        if (this.position >= source.size) return false;
        const end = Math.min(source.size, Math.max(wantedEnd, this.position + READ_BYTES));
        this.#chunkStart = this.position;
        this.#chunk = new Uint8Array(end - this.position);
        await source.readInto(this.#chunk, this.position, this.#transfer);
      }
    }
    return true;
  }
}
