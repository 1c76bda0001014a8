import { checkLimit, type Limits } from '../limits.js';
import type { Table } from './table.js';

const lenient = /* @__PURE__ */ new TextDecoder('utf-8', { ignoreBOM: true });

/** Counts the text read from one FlatBuffer, whose tables may share a long string many times over. */
export class TextReader {
  readonly #limits: Limits;
  #bytes = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  name(table: Table, slot: number): string {
    this.#count(table.vector(slot, 1).length);
    return table.string(slot);
  }

  /** Custom metadata. Some writers store bytes there that are not UTF-8, which is no reason to refuse the data. */
  keyValues(table: Table, slot: number): Map<string, string> {
    if (!table.position(slot, 4)) return new Map();
    const entry = (pair: Table): [string, string] => {
      const [key, value] = [pair.bytes(0), pair.bytes(1)];
      this.#count(key.length + value.length + 16);
      return [lenient.decode(key.slice()), lenient.decode(value.slice())];
    };
    return new Map(table.tables(slot, entry));
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    checkLimit(this.#limits, 'metadataBytes', this.#bytes, 'the text in the metadata');
  }
}
