// A dataset as stretches of rows, each with the statistics of one column: files at first, and their zones on demand.

import { orderOf } from '../../compute/bounds.js';
import type { Fragment } from '../../dataset/dataset.js';
import { isWholeFile } from '../../dataset/indexed.js';
import { visitFragments } from '../../dataset/visits.js';
import { ArrowError } from '../../errors.js';
import { storedBatches } from '../../formats/ipc/info.js';
import { fieldAt } from '../../indexes/build/columns.js';
import { type FileIndex, startsOf } from '../../indexes/format/file-index.js';
import type { IndexedFile } from '../../indexes/format/index-reader.js';
import { problemOf, warnOf } from '../../indexes/open-index.js';
import { mayMatch, type ScanPlan } from '../../plan/plan.js';
import { withRun } from '../../runtime/iterate.js';
import type { Run } from '../../runtime/run.js';
import { areApart, mergeStatistics, type Statistics } from '../../statistics/summary.js';
import type { ColumnPath } from '../../types/column-path.js';
import { type DataType, type Field, valueType } from '../../types/data-type.js';
import { isSameType } from '../../types/same-type.js';
import { storedPathOf } from './pruning.js';

export interface Stretch {
  /** By their numbers in the dataset. */
  readonly start: number;
  readonly end: number;
  /** In the terms of the dataset's type. Absent where nothing is known. */
  readonly statistics: Statistics | undefined;
  /** Of a file that has several zones. */
  readonly zones?: (() => Promise<Stretch[]>) | undefined;
}

/** Each is opened to be counted, and then again for its rows. */
const MOST_UNLISTED = 64;

/** Whether the bounds of one type can be compared with those of the other. */
export const haveSameBounds = (a: DataType, b: DataType): boolean =>
  isSameType(a, b) && (a.kind === b.kind || orderOf(a) === 'bytes');

/** Those of the files that the filter may match. Undefined where too few are indexed to number the rows cheaply. */
export async function stretchesOf(plan: ScanPlan, path: ColumnPath, run: Run): Promise<Stretch[] | undefined> {
  const { fragments } = plan.dataset;
  const files = fragments.map(({ object }) => object.listedFile);
  const counts = files.map((file) => file?.numRows ?? 0);
  const unlisted = [...files.keys()].filter((i) => !files[i]);
  if (unlisted.length > MOST_UNLISTED || !fragments.every(isWholeFile)) return undefined;
  await withRun(run.fork(), async (counting) => {
    for await (const { index, fragment, reader, run, close } of visitFragments(fragments, unlisted, counting)) {
      files[index] = fragment.object.found.index?.contents.file;
      counts[index] = files[index]?.numRows ?? 0;
      try {
        for await (const { header } of files[index] ? [] : storedBatches(reader, run)) counts[index] += header.numRows;
      } catch (error) {
        throw fragment.object.placed(error);
      }
      await close();
    }
  });
  let end = 0;
  const stretches = fragments.flatMap((fragment, i) => {
    end += counts[i];
    const rows = { start: end - counts[i], end };
    return counts[i] > 0 && mayMatch(plan, fragment) ? stretchOf(rows, fragment, files[i], plan, path, run) : [];
  });
  return Promise.all(stretches);
}

async function stretchOf(
  rows: Pick<Stretch, 'start' | 'end'>,
  fragment: Fragment,
  file: IndexedFile | undefined,
  plan: ScanPlan,
  path: ColumnPath,
  run: Run,
): Promise<Stretch> {
  const { object } = fragment;
  const column = file && indexedColumn(plan, fragment, file, path);
  if (!file || column === undefined) return { ...rows, statistics: undefined };
  const name = object.found.index?.name ?? (object.listedIndex?.candidate?.name as string);
  const all = await file.shape
    .fileStatistics(column, run)
    .catch((error) => warnOf(name, problemOf(error, run), object.context));
  const whole = { ...rows, statistics: all?.[file.position] };
  const zones = (): Promise<Stretch[]> =>
    withRun(run.fork(), async (reading) => {
      await object.open(reading);
      const { index } = object.found;
      const isSame = index?.contents.file.shape === file.shape;
      const each = isSame && (await index.use((contents) => unitsOfReading(contents, column, reading), reading));
      if (!each) return [whole];
      const starts = startsOf(each.map((zone) => zone.rows)).map((row) => rows.start + row);
      return each.map((statistics, i) => ({ start: starts[i], end: starts[i + 1], statistics }));
    });
  return { ...whole, zones: file.numZones > 1 ? zones : undefined };
}

/**
 * The statistics of each zone. But a compressed batch without pieces is read from its start for any zone of it, so there
 * the zones that overlap are joined, lest every round read the batch again.
 */
async function unitsOfReading(index: FileIndex, column: number, run: Run): Promise<Statistics[]> {
  const batchRows = index.directory.layout?.rows ?? [];
  const [zones, [first]] = await Promise.all([
    index.zoneStatistics(column, run),
    batchRows.length > 0 ? index.headers(0, 1, run) : [],
  ]);
  if (!first?.header.codec || first.frames) return zones;
  const batchStarts = new Set(startsOf(batchRows));
  const units: Statistics[] = [];
  for (let i = 0, row = 0; i < zones.length; row += zones[i++].rows) {
    const isJoined = !batchStarts.has(row) && !areApart(zones[i - 1], zones[i]);
    units.push(isJoined ? mergeStatistics(units.pop() as Statistics, zones[i]) : zones[i]);
  }
  return units;
}

function indexedColumn(
  { dataset }: ScanPlan,
  fragment: Fragment,
  { shape }: IndexedFile,
  path: ColumnPath,
): number | undefined {
  try {
    const stored = `${storedPathOf(dataset, fragment, shape.stored, path)}`;
    const column = shape.root.columns.findIndex((each) => `${each.path}` === stored);
    const { type } = fieldAt(dataset.columns.schema.fields, path) as Field;
    return column >= 0 && haveSameBounds(shape.types[column], valueType(type)) ? column : undefined;
  } catch (error) {
    // The file raises it again when it is read.
    if (error instanceof ArrowError) return undefined;
    throw error;
  }
}
