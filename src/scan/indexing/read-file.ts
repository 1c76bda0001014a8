// Reads one file for what an index holds of it.
import { pacer } from '../../async/pace.js';
import type { Run } from '../../async/run.js';
import type { ColumnData } from '../../columns/data.js';
import { datasetOfOne, fragmentOf } from '../../dataset/dataset.js';
import type { DictionaryHeader } from '../../format/batch-header.js';
import type { BloomFilter } from '../../index/bloom.js';
import type { ChosenColumn } from '../../index/columns.js';
import type { Layout } from '../../index/directory.js';
import type { FileContents } from '../../index/index-writer.js';
import { LayoutBuilder } from '../../index/layout-builder.js';
import { ZONE_ROWS, ZoneBuilder } from '../../index/zone-builder.js';
import type { BatchReader } from '../../reader/batch-reader.js';
import { chunkOf, headerRange } from '../../reader/dictionaries.js';
import { storedBatches } from '../../reader/info.js';
import { rowRange } from '../../reader/row-selection.js';
import type { SeekingReader } from '../../reader/seeking-reader.js';
import type { StoredObject } from '../../reader/stored-object.js';
import { seekingReaderOf } from '../../reader/stream/stream-reader.js';
import { runPipeline } from '../pipeline.js';
import { planScan } from '../plan.js';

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

/** Every row of these columns, in flat memory. They are good until the next are pulled. */
export async function* columnsOfRows(
  object: StoredObject,
  { stored }: BatchReader,
  columns: readonly Pick<ChosenColumn, 'path'>[],
  run: Run,
): AsyncGenerator<ColumnsOfRows> {
  const positions = [...new Set(columns.map(({ path }) => path[0]))];
  const places = new Map(positions.map((position, place) => [position, place]));
  const plan = await planScan(
    { columns: positions, batchSize: 8 * ZONE_ROWS },
    datasetOfOne(fragmentOf(object), stored),
  );
  // A reader keeps the headers that a selection has passed, and so they need not be read again for the layout.
  const rows = rowRange(0, Number.MAX_SAFE_INTEGER);
  const pace = pacer();
  for await (const { batches, fraction } of runPipeline({ ...plan, rows }, run)) {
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
  const seeking = await seekingReaderOf(reader, run);
  let filters: [number, BloomFilter][] = [];
  const builder = new ZoneBuilder(columns, (column, filter) => filters.push([column, filter]));
  for await (const { columnAt, numRows, fraction } of columnsOfRows(object, reader, columns, run)) {
    builder.add(columnAt, numRows);
    yield { filters, rows: numRows, fraction };
    filters = [];
  }
  const zones = builder.finish();
  yield { filters, rows: 0, fraction: 1 };
  const layout = seeking && (await layoutOf(seeking, object, run));
  return { metadata: reader.stored.schema.metadata, zones, layout };
}

async function layoutOf(
  reader: SeekingReader,
  object: StoredObject,
  run: Run,
): Promise<Layout<Uint8Array> | undefined> {
  const { table, stored } = reader;
  // A file in gzip can seek only once it has been unpacked into memory.
  if (table.format === 'feather' || reader.fetcher !== object.found.fetcher) return undefined;
  const layout = new LayoutBuilder(stored);
  for await (const batch of storedBatches(reader, run)) layout.addBatch(table.recordBatches[layout.numBatches], batch);
  const dictionaries = await dictionaryHeaders(reader, object, run);
  for (const [i, dictionary] of dictionaries.entries()) layout.addDictionary(table.dictionaries[i], dictionary);
  return layout.finish(table.format, table.format === 'stream' ? table.restarts : []);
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
      const { id, isDelta, header } = chunkOf(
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
