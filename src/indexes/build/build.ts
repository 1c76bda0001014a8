// Builds one index over any number of files: several small ones at a time, and a large one in its turn.

import { FILES_AHEAD } from '../../dataset/open-fragments.js';
import type { StoredObject } from '../../dataset/stored-object.js';
import { ArrowError } from '../../errors.js';
import type { ListedFile } from '../../io/source.js';
import { inOrder } from '../../runtime/in-order.js';
import type { Run } from '../../runtime/run.js';
import type { StoredSchema } from '../../types/nodes.js';
import { FileIndex } from '../format/file-index.js';
import type { IndexedFile } from '../format/index-reader.js';
import { problemOf } from '../open-index.js';
import type { IndexOptions } from '../options.js';
import { fingerprintsOf, isListedAs, pinOf } from '../pins.js';
import { type ChosenColumn, chooseIndexColumns } from './columns.js';
import { shapeSchema } from './embedded.js';
import { type FileContents, IndexWriter } from './index-writer.js';
import { type FileStep, type ReadContents, readFile } from './read-file.js';
import { reuseFile } from './reuse-file.js';
import { StoredFilters } from './stored-filters.js';

export interface FileToIndex {
  readonly object: StoredObject;
  readonly path: string;
  readonly listed: ListedFile | undefined;
  /** What an earlier index has under its name. */
  readonly earlier: IndexedFile | undefined;
}

export interface IndexBuildOptions extends IndexOptions {
  /** Takes a file for the one that the earlier index knew where size and samples agree, and keeps its columns. */
  readonly trustCopy?: boolean | undefined;
}

/** Bytes of the index, and how far it has come. */
export interface BuildStep {
  readonly chunks: readonly Uint8Array[];
  readonly rows: number;
  readonly fraction: number;
  /** Of those so far, how many were taken from the earlier index. */
  readonly reused: number;
}

interface Begun extends Pick<FileContents, 'path' | 'pin' | 'fingerprints'> {
  readonly stored: StoredSchema;
  readonly columns: readonly ChosenColumn[];
  readonly steps: AsyncIterator<FileStep, ReadContents>;
  readonly isReused: boolean;
}

/** A file of up to this size is read ahead of its turn. */
const SMALL_FILE_BYTES = 2 ** 22;

export async function* buildSteps(
  files: readonly FileToIndex[],
  options: IndexBuildOptions,
  run: Run,
): AsyncGenerator<BuildStep> {
  const writer = new IndexWriter();
  const filters = new StoredFilters(run);
  const tasks = files.map((file) => ({
    share: 1 / FILES_AHEAD,
    async start() {
      const own = run.fork();
      own.defer(() => file.object.forget());
      const begun = await begin(file, options, filters, own).catch((error) =>
        Promise.reject(file.object.placed(error)),
      );
      return { ...begun, own, object: file.object };
    },
  }));
  let [done, rows, reused] = [0, 0, 0];
  for await (const { own, object, stored, columns, steps, isReused, ...known } of inOrder(tasks)) {
    const shape = writer.shape(shapeSchema(stored.schema), stored.bigEndian, columns);
    const next = (): ReturnType<typeof steps.next> =>
      steps.next().catch((error) => Promise.reject(object.placed(error)));
    let step = await next();
    for (let fraction = 0; !step.done; step = await next()) {
      for (const [column, filter] of step.value.filters) shape.addFilter(column, filter);
      rows += step.value.rows;
      fraction = step.value.fraction ?? fraction;
      yield { chunks: writer.take(), rows, fraction: (done + fraction) / files.length, reused };
    }
    shape.addFile({ ...known, ...step.value });
    done++;
    reused += +isReused;
    await own.end();
  }
  yield { chunks: writer.finish(), rows, fraction: 1, reused };
}

async function begin(file: FileToIndex, options: IndexBuildOptions, filters: StoredFilters, run: Run): Promise<Begun> {
  const { object, path, listed, earlier } = file;
  /** Undefined where the earlier index is damaged, lacks a column, or knew other bytes. */
  const reuse = async (indexed: IndexedFile, now?: Pick<Begun, 'pin' | 'fingerprints'>): Promise<Begun | undefined> => {
    const { stored, root } = indexed.shape;
    const keepsColumns = options.trustCopy && !options.columns && !options.bloom;
    const columns = keepsColumns
      ? root.columns.map(({ path, hasBloom }) => ({ path, hasBloom }))
      : chooseIndexColumns(stored.schema.fields, options);
    try {
      const contents = await FileIndex.read(indexed, run);
      const { size, openedTag, listedTag } = indexed;
      const before = { pin: { size, openedTag, listedTag }, fingerprints: contents.directory.fingerprints };
      const { pin, fingerprints } = now ?? before;
      const isSame =
        pin.size === size && (['tail', 'samples'] as const).every((of) => fingerprints[of] === before.fingerprints[of]);
      const steps = isSame ? await reuseFile(contents, columns, filters, run) : undefined;
      return steps && { path, pin, fingerprints, stored, columns, steps, isReused: true };
    } catch (error) {
      return void problemOf(error, run);
    }
  };
  const unchanged = earlier && listed && isListedAs(earlier, listed) && (await reuse(earlier));
  if (unchanged) return unchanged;

  const reader = await object.open(run);
  const { fetcher } = object.found;
  if (!fetcher) throw new ArrowError('UNSUPPORTED', 'it cannot seek, so an index would be of no use to it');
  const now = { pin: pinOf(fetcher.source, listed), fingerprints: await fingerprintsOf(fetcher, run) };
  const copied = earlier && options.trustCopy && (await reuse(earlier, now));
  if (copied) return copied;
  const { stored } = reader;
  const columns = chooseIndexColumns(stored.schema.fields, options);
  const steps = readFile(object, reader, columns, run);
  return {
    path,
    ...now,
    stored,
    columns,
    steps: now.pin.size > SMALL_FILE_BYTES ? steps : await readAhead(steps),
    isReused: false,
  };
}

async function readAhead<T, R>(steps: AsyncIterator<T, R>): Promise<AsyncIterator<T, R>> {
  const results = [await steps.next()];
  while (!results[results.length - 1].done) results.push(await steps.next());
  results.reverse();
  return { next: async () => results.pop() as IteratorResult<T, R> };
}
