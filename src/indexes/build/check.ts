// Checks an index against its file: all that would make a read with it differ from a read without.

import { viewOf } from '../../bytes.js';
import { compareBounds } from '../../compute/bounds.js';
import type { StoredObject } from '../../dataset/stored-object.js';
import { corrupt, quote } from '../../errors.js';
import type { BatchReader, StoredBatch } from '../../formats/ipc/batch-reader.js';
import type { Frames } from '../../formats/ipc/header-index.js';
import { storedBatches } from '../../formats/ipc/info.js';
import { seekingReaderOf } from '../../formats/ipc/stream/stream-reader.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { BatchHeader } from '../../messages/batch-header.js';
import type { Run } from '../../runtime/run.js';
import { hasBounded, mergeSummaries, NO_ROWS, type Summary } from '../../statistics/summary.js';
import { nameAt } from '../../types/column-path.js';
import type { BloomFilter } from '../format/bloom.js';
import type { FileIndex } from '../format/file-index.js';
import { addValues } from './bloom-builder.js';
import { columnsOfRows, dictionaryHeaders } from './read-file.js';
import type { StoredFilters } from './stored-filters.js';
import { survey } from './survey.js';

/** `object` must be read without any index. */
export async function checkIndex(
  index: FileIndex,
  object: StoredObject,
  filters: StoredFilters,
  run: Run,
): Promise<void> {
  const reader = await object.open(run);
  await checkZones(index, object, reader, filters, run);
  const { layout } = index.directory;
  if (!layout) return;
  const seeking = await seekingReaderOf(reader, run);
  const blocks = (table: Partial<typeof layout> | undefined): string =>
    JSON.stringify(
      [table?.recordBatches, table?.dictionaries, table?.restarts ?? []],
      ['offset', 'metadataLength', 'bodyLength'],
    );
  if (!seeking || blocks({ ...seeking.table, format: layout.format }) !== blocks(layout))
    throw corrupt('it has other batches than the file');
  let batch = 0;
  for await (const stored of storedBatches(seeking, run)) {
    const [{ header, frames }] = await index.headers(batch, ++batch, run);
    const agrees =
      textOf(header) === textOf(stored.header) && (!frames || (await areFrames(frames, stored, seeking.fetcher, run)));
    if (!agrees) throw corrupt(`it has another header for ${stored.place}`);
  }
  const all = await Promise.all([index.dictionaryHeaders(run), dictionaryHeaders(seeking, object, run)]);
  const [indexed, own] = all.map((headers) =>
    headers.map(({ id, isDelta, header }) => [id, isDelta, textOf(header)]).join(),
  );
  if (indexed !== own) throw corrupt('it has other headers for the dictionaries');
}

const textOf = ({ numRows, nodes, buffers, firstBuffers, codec, version, metadata }: BatchHeader): string =>
  JSON.stringify([numRows, nodes, buffers, firstBuffers, codec, version, [...metadata]]);

async function areFrames(
  frames: Frames,
  { header, bodyOffset }: StoredBatch,
  fetcher: Fetcher,
  run: Run,
): Promise<boolean> {
  const checks = frames.map(async (frame, buffer) => {
    if (!frame) return true;
    const start = bodyOffset + header.buffers[2 * buffer];
    const view = viewOf(await fetcher.bytes([start, start + header.buffers[2 * buffer + 1]], run));
    const starts = Array.from(frame.starts);
    const endOf = (at: number): number =>
      at + 4 > view.byteLength ? -1 : at + 4 + (view.getUint32(at, true) & 0x7fffffff);
    return starts.every((at, i) => i === 0 || endOf(starts[i - 1]) === at);
  });
  return (await Promise.all(checks)).every(Boolean);
}

async function checkZones(
  index: FileIndex,
  object: StoredObject,
  reader: BatchReader,
  filters: StoredFilters,
  run: Run,
): Promise<void> {
  const { file } = index;
  const { zones } = index.directory;
  const { root, stored } = file.shape;
  const columns = await Promise.all(
    root.columns.map(async ({ path, hasBloom }, column) => ({
      path,
      name: quote(nameAt(stored.schema.fields, path)),
      stated: await index.zoneStatistics(column, run),
      statedTotal: (await file.shape.fileStatistics(column, run))[file.position],
      filters: hasBloom ? filters.of(file, column) : undefined,
      filter: undefined as BloomFilter | undefined,
      grown: undefined as BloomFilter | undefined,
      seen: NO_ROWS,
      total: NO_ROWS,
    })),
  );
  let [zone, inZone] = [0, 0];
  for await (const { columnAt, numRows } of columnsOfRows(object, reader, columns, run)) {
    for (let start = 0; start < numRows; ) {
      if (zone === zones.length) throw corrupt('it has fewer rows than the file');
      const count = Math.min(numRows - start, zones[zone] - inZone);
      const endsZone = inZone + count === zones[zone];
      for (const column of columns) {
        const { statistics, values } = survey(columnAt(column.path[0]), column.path.slice(1), start, count);
        if (inZone === 0) {
          column.seen = NO_ROWS;
          column.filter = (await column.filters?.next())?.value;
          column.grown = column.filter?.slice();
        }
        column.seen = mergeSummaries(column.seen, statistics);
        if (column.grown) for (const part of values) addValues(column.grown, part);
        // Adding what a filter holds changes nothing.
        const hasGrown = endsZone && column.grown?.some((word, i) => word !== column.filter?.[i]);
        if (hasGrown || (endsZone && !covers(column.stated[zone], column.seen))) {
          throw corrupt(`it is wrong about column ${column.name} in zone ${zone}`);
        }
        if (endsZone) column.total = mergeSummaries(column.total, column.seen);
      }
      start += count;
      [zone, inZone] = endsZone ? [zone + 1, 0] : [zone, inZone + count];
    }
  }
  if (zone < zones.length) throw corrupt('it has more rows than the file');
  const wrong = columns.find(({ statedTotal, total }) => !covers(statedTotal, total));
  if (wrong) throw corrupt(`it is wrong about column ${wrong.name}`);
}

function covers(stated: Summary, seen: Summary): boolean {
  const holds = (side: 'min' | 'max', sign: number): boolean => {
    const [outer, inner] = [stated[side], seen[side]];
    return outer === undefined || (inner !== undefined && sign * compareBounds(outer, inner) >= 0);
  };
  return (
    stated.nulls === seen.nulls &&
    stated.nans === seen.nans &&
    (!hasBounded(seen) || (holds('min', -1) && holds('max', 1)))
  );
}
