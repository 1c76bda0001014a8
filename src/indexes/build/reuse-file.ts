// Carries what an earlier index holds of a file into a new one, so that the file need not be read.
import type { Run } from '../../runtime/run.js';
import { areApart, mergeSummaries, NO_ROWS } from '../../statistics/summary.js';
import type { FileIndex } from '../format/file-index.js';
import type { Section } from '../format/root.js';
import { trimmed } from './bloom-builder.js';
import type { ChosenColumn } from './columns.js';
import type { FileStep, ReadContents } from './read-file.js';
import type { StoredFilters } from './stored-filters.js';

/**
 * Undefined where the earlier index lacks a column. It fails on a damaged section before it gives any step, since
 * steps cannot be taken back.
 */
export async function reuseFile(
  earlier: FileIndex,
  columns: readonly ChosenColumn[],
  filters: StoredFilters,
  run: Run,
): Promise<AsyncGenerator<FileStep, ReadContents> | undefined> {
  const { file, directory } = earlier;
  const { root, bytes } = file.shape;
  const numbers = new Map(root.columns.map(({ path }, number) => [`${path}`, number]));
  const sources = columns.map(({ path }) => numbers.get(`${path}`) as number);
  if (columns.some(({ hasBloom }, i) => sources[i] === undefined || (hasBloom && !root.columns[sources[i]].hasBloom))) {
    return undefined;
  }
  const bytesOf = (section: Section): Promise<Uint8Array> => bytes.section(section, run);
  const zoned = sources.map(async (source) => {
    const each = await earlier.zoneStatistics(source, run);
    const steps = each.filter((zone, i) => i > 0 && areApart(each[i - 1], zone)).length;
    return {
      section: await bytesOf(directory.statistics[source]),
      total: each.reduce(mergeSummaries, NO_ROWS),
      steps,
    };
  });
  const zones = { rows: directory.zones, columns: await Promise.all(zoned) };
  const layout = directory.layout && {
    ...directory.layout,
    pages: await Promise.all(
      directory.layout.pages.map(async ({ batches, headers }) => ({ batches, headers: await bytesOf(headers) })),
    ),
    dictionaryHeaders: await bytesOf(directory.layout.dictionaryHeaders),
  };
  async function* steps(): AsyncGenerator<FileStep, ReadContents> {
    for (const [column, { hasBloom }] of columns.entries()) {
      if (!hasBloom) continue;
      for await (const filter of filters.of(file, sources[column])) {
        yield { filters: [[column, trimmed(filter)]], rows: 0, fraction: undefined };
      }
    }
    yield { filters: [], rows: file.numRows, fraction: 1 };
    return { metadata: directory.metadata, zones, layout };
  }
  // A dry run, which checks every Bloom filter.
  for await (const _ of steps());
  return steps();
}
