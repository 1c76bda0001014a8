// Watches what is read from stores, for a person who waits on it.
import { Storage } from './open.js';
import type { StorageOptions } from './options.js';
import type { ListedFile, ListHint, ObjectInput, OpenSource, Stores, Transfer } from './source.js';

const STRETCHES = 720;

export class Meter {
  bytes = 0;
  requests = 0;
  readonly #map = new Uint8Array(STRETCHES);
  /** Where each input starts when they are laid end to end, once they are known. */
  #layout: { starts: ReadonlyMap<ObjectInput, number>; size: number } | undefined;
  #early: Parameters<Meter['mark']>[] = [];
  #openReads = 0;
  #heardAt = 0;

  /** For how long reads have been open with nothing sent or received; null where none is open. */
  get silentMs(): number | null {
    return this.#openReads > 0 ? performance.now() - this.#heardAt : null;
  }

  /** A character for each stretch of the inputs, laid end to end: 1 where some of it was read. */
  get map(): string {
    return this.#map.join('');
  }

  layOut(files: readonly { input: ObjectInput; size: number | undefined }[]): void {
    const starts = new Map<ObjectInput, number>();
    let end = 0;
    for (const { input, size = 0 } of files) {
      starts.set(input, end);
      end += size;
    }
    this.#layout = { starts, size: end };
    for (const read of this.#early.splice(0)) this.mark(...read);
  }

  mark(input: ObjectInput, offset: number, length: number): void {
    if (!this.#layout) this.#early.push([input, offset, length]);
    const start = this.#layout?.starts.get(input);
    if (start === undefined || !this.#layout?.size) return;
    const scale = STRETCHES / this.#layout.size;
    this.#map.fill(1, Math.floor((start + offset) * scale), Math.ceil((start + offset + length) * scale));
  }

  counting(transfer: Transfer): Transfer {
    return {
      signal: transfer.signal,
      countRequest: () => {
        this.requests++;
        this.#heardAt = performance.now();
        transfer.countRequest();
      },
      countBytes: (bytes) => {
        this.bytes += bytes;
        this.#heardAt = performance.now();
        transfer.countBytes(bytes);
      },
    };
  }

  async waitFor<T>(read: () => Promise<T>): Promise<T> {
    if (this.#openReads++ === 0) this.#heardAt = performance.now();
    try {
      return await read();
    } finally {
      this.#openReads--;
    }
  }
}

export class MeteredStorage extends Storage {
  readonly #meter: Meter;

  constructor(stores: Stores, options: StorageOptions, meter: Meter) {
    super(stores, options);
    this.#meter = meter;
  }

  override async open(input: ObjectInput, transfer: Transfer): Promise<OpenSource> {
    const meter = this.#meter;
    const source = await meter.waitFor(() => super.open(input, meter.counting(transfer)));
    if (source.kind === 'sequence') {
      const { kind, size, identity } = source;
      return { kind, size, identity, next: () => meter.waitFor(() => source.next()), close: () => source.close() };
    }
    meter.mark(input, source.size - source.tail.length, source.tail.length);
    return {
      ...source,
      async readInto(target, offset, reading) {
        await meter.waitFor(() => source.readInto(target, offset, meter.counting(reading)));
        meter.mark(input, offset, target.length);
      },
    };
  }

  override list(folder: string, hint: ListHint, transfer: Transfer): Promise<ListedFile[]> {
    return this.#meter.waitFor(() => super.list(folder, hint, this.#meter.counting(transfer)));
  }
}
