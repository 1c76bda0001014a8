// How an index that is embedded in a file learns what the file holds.
import { concatBytes } from '../../bytes.js';
import type { ColumnData } from '../../columns/data.js';
import type { Dictionary } from '../../columns/dictionary.js';
import { columnLike, newColumn } from '../../compute/builders.js';
import { withDelta } from '../../compute/gather.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import type { Block } from '../../messages/message.js';
import { childFields, type DataType, type Schema } from '../../types/data-type.js';
import type { EncodedBody } from './body.js';
import type { OutputMessage } from './sequence.js';

/** Its memory may be a batch's own, so it is good only during the call. */
export interface WrittenMessage {
  readonly block: Block;
  readonly header: BatchHeader;
  /** As a reader decodes them: a dictionary column has its dictionary. A dictionary batch has one, its values. */
  readonly columns: readonly ColumnData[];
  /** A copy of the body as it is stored. */
  body(): Uint8Array;
}

export interface WriteObserver {
  /** A file's footer lists the last message of each id, which is never a delta, and may come after the batches. */
  dictionary(message: WrittenMessage, id: number, isDelta: boolean): void;
  batch(message: WrittenMessage): void;
  /** Comes last, when `position` bytes of a file have been written and only its footer has not. */
  ending(position: number): FileEnding;
}

export interface FileEnding {
  /** A multiple of 8 bytes. */
  readonly beforeFooter: readonly Uint8Array[];
  /** The footer's last bytes, which nothing in it points to. */
  readonly seal: Uint8Array;
}

/** Tells an observer of messages, with the dictionaries put back into their columns. */
export class Reporter {
  readonly #observer: WriteObserver;
  readonly #schema: Schema;
  readonly #valueTypes = new Map<number, DataType>();
  readonly #dictionaries = new Map<number, Dictionary>();

  constructor(observer: WriteObserver, schema: Schema) {
    this.#observer = observer;
    this.#schema = schema;
    for (const { type } of schema.fields) this.#findValueTypes(type);
  }

  report(message: OutputMessage, block: Block, body: EncodedBody): void {
    const { numRows, nodes, buffers, firstBuffers, codec } = body;
    const metadata = message.kind === 'batch' ? message.metadata : new Map();
    const header: BatchHeader = { numRows, nodes, buffers, firstBuffers, codec, version: 5, metadata };
    const written = { block, header, body: () => concatBytes(body.pieces) };
    if (message.kind === 'batch') {
      const columns = message.columns.map((column, i) => this.#asRead(column, this.#schema.fields[i].type));
      this.#observer.batch({ ...written, columns });
      return;
    }
    const { id, isDelta } = message;
    const values = this.#asRead(message.columns[0], this.#valueTypes.get(id) as DataType);
    this.#dictionaries.set(id, withDelta(isDelta ? this.#dictionaries.get(id) : undefined, values));
    this.#observer.dictionary({ ...written, columns: [values] }, id, isDelta);
  }

  #findValueTypes(type: DataType): void {
    for (const field of childFields(type)) this.#findValueTypes(field.type);
    if (type.kind !== 'dictionary') return;
    this.#valueTypes.set(type.id, type.valueType);
    this.#findValueTypes(type.valueType);
  }

  #asRead(column: ColumnData, type: DataType): ColumnData {
    if (type.kind === 'dictionary') {
      return columnLike(column, type, { values: column.values, dictionary: this.#dictionaries.get(type.id) });
    }
    if (column.children.length === 0) return column;
    const children = childFields(type).map((field, i) => this.#asRead(column.children[i], field.type));
    return newColumn(type, column.length, { ...column, type, children });
  }
}
