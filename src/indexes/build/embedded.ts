// Builds the index of a file while the file is being written.
import { INDEPENDENT_BLOCK_BYTES } from '../../codecs/lz4-compress.js';
import type { DictionaryHeader } from '../../messages/batch-header.js';
import type { Block } from '../../messages/message.js';
import type { Schema } from '../../types/data-type.js';
import { storedSchema } from '../../types/nodes.js';
import { schemaHeader } from '../../write/ipc/messages.js';
import type { FileEnding, WriteObserver, WrittenMessage } from '../../write/ipc/observer.js';
import { framesOf } from '../format/frames.js';
import { sealOf } from '../format/root.js';
import type { IndexOptions } from '../options.js';
import { checkIndexColumns, chooseIndexColumns } from './columns.js';
import { IndexWriter, type ShapeWriter } from './index-writer.js';
import { LayoutBuilder } from './layout-builder.js';
import { ZoneBuilder } from './zone-builder.js';

/** The schema as an index holds it. Files that differ only in their metadata share it. */
export const shapeSchema = ({ fields }: Schema): Uint8Array => schemaHeader({ fields, metadata: new Map() });

export class EmbeddedIndex implements WriteObserver {
  readonly #writer = new IndexWriter();
  readonly #schema: Schema;
  readonly #shape: ShapeWriter;
  readonly #zones: ZoneBuilder;
  readonly #layout: LayoutBuilder;
  readonly #recordBatches: Block[] = [];
  /** As the footer lists them. */
  readonly #dictionaries = new Map<number, [Block, DictionaryHeader]>();

  constructor(schema: Schema, options: IndexOptions) {
    checkIndexColumns(schema.fields, options);
    const columns = chooseIndexColumns(schema.fields, options);
    this.#schema = schema;
    this.#shape = this.#writer.shape(shapeSchema(schema), false, columns);
    this.#zones = new ZoneBuilder(columns, this.#shape.addFilter);
    this.#layout = new LayoutBuilder(storedSchema(schema, false));
  }

  dictionary({ block, header }: WrittenMessage, id: number, isDelta: boolean): void {
    this.#dictionaries.set(id, [block, { id, isDelta, header }]);
  }

  batch({ block, header, columns, body }: WrittenMessage): void {
    const frames = header.codec === 'lz4' ? framesOf(header, body(), INDEPENDENT_BLOCK_BYTES) : undefined;
    this.#recordBatches.push(block);
    this.#layout.addBatch({ header, frames });
    this.#zones.add((position) => columns[position], header.numRows);
  }

  ending(position: number): FileEnding {
    for (const [, dictionary] of this.#dictionaries.values()) this.#layout.addDictionary(dictionary);
    const dictionaries = Array.from(this.#dictionaries.values(), ([block]) => block);
    this.#shape.addFile({
      path: '',
      pin: { size: position, openedTag: 0, listedTag: 0 },
      fingerprints: { tail: 0, samples: 0, whole: 0 },
      metadata: this.#schema.metadata,
      zones: this.#zones.finish(),
      layout: this.#layout.finish({ format: 'file', recordBatches: this.#recordBatches, dictionaries, restarts: [] }),
    });
    const beforeFooter = this.#writer.finish();
    return { beforeFooter, seal: sealOf(beforeFooter[beforeFooter.length - 1]) };
  }
}
