import { aBoolean, checkOptions } from '../arguments.js';
import { DataBatch } from '../batch/record-batch.js';
import { allocate } from '../bytes.js';
import type { Codec, Decompress } from '../codecs/codec.js';
import { loadCodec } from '../codecs/load.js';
import type { ColumnData } from '../columns/data.js';
import { prepareCells } from '../columns/scalars.js';
import { errorAt } from '../errors.js';
import type { BatchHeader, DictionaryHeader } from '../messages/batch-header.js';
import { Lease } from '../runtime/memory.js';
import type { ColumnKey } from '../types/column-path.js';
import { allDictionaryIds, type NodeTree, type StoredSchema } from '../types/nodes.js';
import { type Body, HeldBody } from './body.js';
import { bodyOfBuffers, wantedBuffers } from './buffers.js';
import { type Dictionaries, decodeColumns } from './columns.js';
import { planDecompression } from './compression.js';
import { ExtentSet } from './held.js';
import { aColumnList, type DecoderOptions, loadTextMender, type Settings, settingsOf, VALUE_RULES } from './options.js';
import { chooseColumns, type Projection, project } from './projection.js';

export interface Setup extends Settings {
  readonly columns: readonly ColumnKey[] | undefined;
  readonly codecs: Readonly<Record<Codec, Decompress>>;
}

/** Checks the options and loads both codecs, so that all that follows can be synchronous. */
export async function setUp(options: DecoderOptions | undefined): Promise<Setup> {
  checkOptions(options, { ...VALUE_RULES, columns: aColumnList, requireAlignment: aBoolean });
  const settings = settingsOf(options);
  const [lz4, zstd] = await Promise.all([
    loadCodec('lz4'),
    loadCodec('zstd'),
    prepareCells(),
    loadTextMender(settings),
  ]);
  return { ...settings, columns: options?.columns, codecs: { lz4, zstd } };
}

/** Decodes the bodies of messages that are whole in memory, for `FileDecoder` and `StreamDecoder`. */
export class MessageDecoder {
  readonly projection: Projection;
  readonly #stored: StoredSchema;
  readonly #setup: Setup;
  readonly #wantedIds: Set<number>;

  constructor(stored: StoredSchema, setup: Setup) {
    this.#stored = stored;
    this.#setup = setup;
    this.projection = project(stored, chooseColumns(stored.schema, setup.columns));
    this.#wantedIds = allDictionaryIds(stored, [this.projection]);
  }

  /** The values of a dictionary message, or undefined where no chosen column uses them. */
  decodeDictionary(
    { id, header }: DictionaryHeader,
    body: Uint8Array,
    dictionaries: Dictionaries,
  ): ColumnData | undefined {
    if (!this.#wantedIds.has(id)) return undefined;
    // A dictionary outlasts its message, whose memory the caller may use again.
    const kept = this.#setup.requireAlignment || header.codec ? body : body.slice();
    return this.#decode(header, kept, this.#stored.dictionaries.get(id) as NodeTree, dictionaries)[0];
  }

  decodeBatch<Row>(header: BatchHeader, body: Uint8Array, dictionaries: Dictionaries, place: string): DataBatch<Row> {
    try {
      const { numRows, metadata } = header;
      const columns = this.#decode(header, body, this.projection, dictionaries);
      const origin = { modes: this.#setup.modes, place, released: false };
      return new DataBatch({ schema: this.projection.schema, numRows, columns, metadata, origin, lease: new Lease() });
    } catch (error) {
      throw errorAt(place, error);
    }
  }

  #decode(header: BatchHeader, bytes: Uint8Array, tree: NodeTree, dictionaries: Dictionaries): ColumnData[] {
    const settings = this.#setup;
    let body: Body = new HeldBody(header, 0, new ExtentSet([{ start: 0, bytes }]));
    if (header.codec) {
      const { size, parts, finish } = planDecompression(
        header.codec,
        body,
        wantedBuffers(header, tree),
        settings.limits,
      );
      const target = allocate(size);
      for (const { source, start, length } of parts) {
        settings.codecs[header.codec](source, target.subarray(start, start + length), !settings.skipValidation);
      }
      body = bodyOfBuffers(finish(target.buffer));
    }
    const { bigEndian } = this.#stored;
    return decodeColumns(tree, [0, header.numRows], { header, body, bigEndian, dictionaries, settings });
  }
}
