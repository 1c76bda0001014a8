// The `onEvent` option: what is read from stores, told as it happens.
import type { Schema } from '../types/data-type.js';
import { inputName } from './address.js';
import type { ListedFile, ObjectInput, OpenSource, Transfer } from './source.js';

export type ReadEvent =
  /** An opening, a listing or a read has started, or has ended in any way. Many may be open at once. */
  | { type: 'start' | 'end' }
  /** What `stats` counts: a request was sent, or some bytes have come. */
  | { type: 'request' }
  | { type: 'bytes'; length: number }
  /** This part of a file that can seek has been fetched. */
  | { type: 'range'; name: string; offset: number; length: number }
  /** The footer of a file has been read, perhaps not for the first time. */
  | { type: 'footer'; metadata: ReadonlyMap<string, string> }
  /** A scan has opened one of its files, perhaps not for the first time. This is the file's own schema. */
  | { type: 'schema'; name: string; schema: Schema }
  /** Rows were read from a batch that is stored compressed. */
  | { type: 'compressed' };

/** Wraps the openings and listings of a `Storage`, and the sources that it opens. */
export class ReadObserver {
  readonly #emit: (event: ReadEvent) => void;
  /** A listing may give the address of one version of a file, which is then opened in place of the file's own. */
  readonly #unpinned = new Map<ObjectInput, string>();

  constructor(emit: (event: ReadEvent) => void) {
    this.#emit = emit;
  }

  async open(
    input: ObjectInput,
    transfer: Transfer,
    open: (transfer: Transfer) => Promise<OpenSource>,
  ): Promise<OpenSource> {
    const source = await this.#watch(() => open(this.#counting(transfer)));
    if (source.kind === 'sequence') {
      const { kind, size, identity } = source;
      return { kind, size, identity, next: () => this.#watch(() => source.next()), close: () => source.close() };
    }
    const name = inputName(this.#unpinned.get(input) ?? input);
    this.#emit({ type: 'range', name, offset: source.size - source.tail.length, length: source.tail.length });
    return {
      ...source,
      readInto: async (target, offset, reading) => {
        await this.#watch(() => source.readInto(target, offset, this.#counting(reading)));
        this.#emit({ type: 'range', name, offset, length: target.length });
      },
    };
  }

  async list(
    folder: string,
    transfer: Transfer,
    list: (transfer: Transfer) => Promise<ListedFile[]>,
  ): Promise<ListedFile[]> {
    const files = await this.#watch(() => list(this.#counting(transfer)));
    for (const { path, pinned } of files) if (pinned) this.#unpinned.set(pinned, folder + path);
    return files;
  }

  #counting(transfer: Transfer): Transfer {
    return {
      signal: transfer.signal,
      tailBytes: transfer.tailBytes,
      countRequest: () => {
        transfer.countRequest();
        this.#emit({ type: 'request' });
      },
      countBytes: (length) => {
        transfer.countBytes(length);
        this.#emit({ type: 'bytes', length });
      },
    };
  }

  async #watch<T>(read: () => Promise<T>): Promise<T> {
    this.#emit({ type: 'start' });
    try {
      return await read();
    } finally {
      this.#emit({ type: 'end' });
    }
  }
}
