import type { ColumnData } from './data.js';
import { firstAbove } from './search.js';

/** What the versions of a dictionary share. It only grows, so that a delta costs no more than its own size. */
export class Lineage {
  readonly chunks: ColumnData[] = [];
  /** The index of each chunk's first value. */
  readonly starts: number[] = [];
  /** How many of the first chunks have passed validation. */
  checkedChunks = 0;
  /** The strings decoded so far, by index. */
  texts: (string | null)[] = [];
}

/** The values of a dictionary as one batch sees them: the first `chunkCount` chunks of its lineage. */
export class Dictionary {
  readonly lineage: Lineage;
  readonly chunkCount: number;
  readonly length: number;

  /** Only `withDelta` passes a `base`. */
  constructor(values: ColumnData, base?: Dictionary) {
    const start = base?.length ?? 0;
    this.lineage = base?.lineage ?? new Lineage();
    this.lineage.starts.push(start);
    this.chunkCount = this.lineage.chunks.push(values);
    this.length = start + values.length;
  }

  get chunks(): ColumnData[] {
    return this.lineage.chunks.slice(0, this.chunkCount);
  }

  /** All the values as one column. */
  joined(): ColumnData {
    return this.lineage.chunks[0];
  }

  /** Reads by index across the chunks. `readerOf` is called once for each chunk that is used. */
  reader<T>(readerOf: (chunk: ColumnData) => (row: number) => T): (index: number) => T {
    const { chunks, starts } = this.lineage;
    if (this.chunkCount === 1) return readerOf(chunks[0]);
    const readers = new Map<number, (row: number) => T>();
    return (index) => {
      const chunk = firstAbove(starts, index, this.chunkCount) - 1;
      let read = readers.get(chunk);
      if (!read) {
        read = readerOf(chunks[chunk]);
        readers.set(chunk, read);
      }
      return read(index - starts[chunk]);
    };
  }
}
