// Reads one file for what an index holds of it.

import type { ColumnData } from '../../columns/data.js';
import { datasetOfOne } from '../../dataset/dataset.js';
import { FileFragment } from '../../dataset/file-fragment.js';
import type { StoredObject } from '../../dataset/stored-object.js';
import { scanOf } from '../../exec/scan/spec.js';
import { scanBatches } from '../../exec/scan.js';
import type { BatchReader, MessageObserver, StoredBatch } from '../../formats/ipc/batch-reader.js';
import { headerRange, parseDictionaryBatch } from '../../formats/ipc/dictionary-messages.js';
import type { SeekingReader } from '../../formats/ipc/seeking-reader.js';
import { seekingReaderOf } from '../../formats/ipc/stream/stream-reader.js';
import type { DictionaryHeader } from '../../messages/batch-header.js';
import type { Block } from '../../messages/message.js';
import { createPace } from '../../runtime/pace.js';
import type { Run } from '../../runtime/run.js';
import type { BloomFilter } from '../format/bloom.js';
import type { MessageLayout } from '../format/directory.js';
import type { ChosenColumn } from './columns.js';
import type { FileContents } from './index-writer.js';
import { LayoutBuilder } from './layout-builder.js';
import { ZONE_ROWS, ZoneBuilder } from './zone-builder.js';

/** Some of a file. Its filters come zone by zone, so that none has to wait for the end of a large file. */
export interface FileStep {
  readonly filters: readonly (readonly [column: number, filter: BloomFilter])[];
  readonly rows: number;
  readonly fraction: number | undefined;
}

export type ReadContents = Pick<FileContents, 'metadata' | 'zones' | 'layout'>;

export interface ColumnsOfRows {
  /** The validated top-level column at a position. */
  columnAt(position: number): ColumnData;
  readonly numRows: number;
  readonly fraction: number | undefined;
}

const DICTIONARIES_AT_ONCE = 1024;
/** A step, and a report of progress, for each tiny batch would cost more than its rows. */
const LEAST_STEP_ROWS = 500;

/** Every row of these columns, in flat memory. They are good until the next are pulled. */
export async function* columnsOfRows(
  object: StoredObject,
  { stored }: BatchReader,
  columns: readonly Pick<ChosenColumn, 'path'>[],
  run: Run,
  observer?: MessageObserver,
): AsyncGenerator<ColumnsOfRows> {
  const positions = [...new Set(columns.map(({ path }) => path[0]))];
  const places = new Map(positions.map((position, place) => [position, place]));
  const dataset = datasetOfOne(new FileFragment(object, { observer }), stored, object.context);
  const choices = positions.map((position) => [[position]]);
  const scan = scanOf(dataset, choices, { batchSize: 8 * ZONE_ROWS });
  const pace = createPace();
  for await (const { batches, fraction } of scanBatches(scan, run)) {
    for (const batch of batches) {
      const data = batch.data();
      yield { columnAt: (position) => data[places.get(position) as number], numRows: batch.numRows, fraction };
      batch.release();
      await pace();
    }
  }
}

export async function* readFile(
  object: StoredObject,
  reader: BatchReader,
  columns: readonly ChosenColumn[],
  run: Run,
): AsyncGenerator<FileStep, ReadContents> {
  // A file in gzip can seek only once it has been unpacked into memory.
  const hasLayout = reader.table?.format !== 'feather' && reader.fetcher === object.found.fetcher;
  const layout = hasLayout ? new LayoutObserver(object, reader) : undefined;
  let filters: [number, BloomFilter][] = [];
  let rows = 0;
  const builder = new ZoneBuilder(columns, (column, filter) => filters.push([column, filter]));
  for await (const { columnAt, numRows, fraction } of columnsOfRows(object, reader, columns, run, layout)) {
    builder.add(columnAt, numRows);
    rows += numRows;
    if (rows < LEAST_STEP_ROWS) continue;
    yield { filters, rows, fraction };
    [filters, rows] = [[], 0];
  }
  const zones = builder.finish();
  yield { filters, rows, fraction: 1 };
  return { metadata: reader.stored.schema.metadata, zones, layout: await layout?.finish(run) };
}

/** Takes the headers as the rows are read, so that a file of tiny batches need not be read again for them. */
class LayoutObserver implements MessageObserver {
  readonly #object: StoredObject;
  readonly #reader: BatchReader;
  readonly #builder: LayoutBuilder;
  #hasDictionaries = false;

  constructor(object: StoredObject, reader: BatchReader) {
    this.#object = object;
    this.#reader = reader;
    this.#builder = new LayoutBuilder(reader.stored);
  }

  batch(batch: StoredBatch): void {
    this.#builder.addBatch(batch);
  }

  dictionary(block: Block, bytes: Uint8Array): void {
    this.#builder.addDictionary(parseDictionaryBatch(block, bytes, this.#reader.stored, this.#object.context.limits));
    this.#hasDictionaries = true;
  }

  async finish(run: Run): Promise<MessageLayout<Uint8Array> | undefined> {
    const seeking = await seekingReaderOf(this.#reader, run);
    if (!seeking || seeking.table.format === 'feather') return undefined;
    const unheard = this.#hasDictionaries ? [] : await dictionaryHeaders(seeking, this.#object, run);
    for (const header of unheard) this.#builder.addDictionary(header);
    const { table } = seeking;
    const { recordBatches, dictionaries } = table;
    return table.format === 'stream'
      ? this.#builder.finish({ format: 'stream', recordBatches, dictionaries, restarts: table.restarts })
      : this.#builder.finish({ format: 'file', recordBatches, dictionaries, restarts: [] });
  }
}

/** As the file itself has them. */
export async function dictionaryHeaders(
  { table, stored, fetcher }: SeekingReader,
  { context }: StoredObject,
  run: Run,
): Promise<DictionaryHeader[]> {
  const headers: DictionaryHeader[] = [];
  while (headers.length < table.dictionaries.length) {
    const blocks = table.dictionaries.slice(headers.length, headers.length + DICTIONARIES_AT_ONCE);
    const held = await fetcher.hold(blocks.map(headerRange), run);
    for (const block of blocks) {
      const { id, isDelta, header } = parseDictionaryBatch(
        block,
        held.get(...headerRange(block)) as Uint8Array,
        stored,
        context.limits,
      );
      headers.push({ id, isDelta, header });
    }
  }
  return headers;
}
