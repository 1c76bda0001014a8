// The work of `buildIndex`: which files, where the index goes, and which earlier one can help.

import type { FragmentList } from '../dataset/dataset.js';
import type { FileFragment } from '../dataset/file-fragment.js';
import { type Input, isSplit } from '../dataset/input.js';
import { listFragments } from '../dataset/inputs.js';
import { openFragments } from '../dataset/open-fragments.js';
import { StoredObject } from '../dataset/stored-object.js';
import { ArrowError, arrowError, errorAt, hasCode, invalidArgument, RECOVER } from '../errors.js';
import type { Context } from '../formats/context.js';
import { buildSteps } from '../indexes/build/build.js';
import { checkIndexColumns } from '../indexes/build/columns.js';
import type { IndexReader } from '../indexes/format/index-reader.js';
import { namesIndex } from '../indexes/names.js';
import { fileFor, namedIndex, readIndex } from '../indexes/open-index.js';
import type { IndexOptions } from '../indexes/options.js';
import { addressOf, isReadOnce } from '../io/address.js';
import type { Destination } from '../io/sink.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import type { Field } from '../types/data-type.js';
import { checkHoldsNoData, openDestination, placeBeside } from './index-destination.js';
import type { BuildIndexOptions } from './index-options.js';
import { contextOf } from './options.js';

export interface WrittenIndex {
  readonly files: number;
  readonly rows: number;
  readonly bytes: number;
  /** How many of the files an earlier index spoke for. */
  readonly reused: number;
  readonly to: Destination;
}

/** Without `to`, each input gets an index of its own. */
export async function writeIndexes(
  inputs: readonly Input[],
  options: BuildIndexOptions,
  run: Run,
): Promise<WrittenIndex[]> {
  const groups = options.to === undefined && inputs.length > 1 ? inputs.map((input) => [input]) : [inputs];
  const written: WrittenIndex[] = [];
  for (const group of groups) {
    const onProgress: BuildIndexOptions['onProgress'] = ({ bytesRead, rows, fraction = 0 }) =>
      options.onProgress?.({
        bytesRead,
        rows: written.reduce((sum, each) => sum + each.rows, rows),
        fraction: (written.length + fraction) / groups.length,
      });
    written.push(await writeIndex(group, { ...options, onProgress }, run).catch(explainRecovery));
  }
  return written;
}

/** A reader advises `recover` for input that is cut off, which indexing ignores. */
function explainRecovery(error: unknown): never {
  const parts = error instanceof ArrowError && error.parts;
  if (!parts || ![parts.reason].flat().includes(RECOVER)) throw error;
  const advice = '. Only whole input can be indexed, so write those batches to a new file, and index that';
  throw arrowError(error.code, [parts.reason, advice], { cause: error.cause }, parts.places);
}

async function writeIndex(inputs: readonly Input[], options: BuildIndexOptions, run: Run): Promise<WrittenIndex> {
  if (inputs.some(isSplit)) throw invalidArgument('a split cannot be indexed; index its file');
  if (inputs.some(isReadOnce))
    throw invalidArgument('the input can be read only once, so an index would be of no use to it');
  if (inputs.length > 1 && !inputs.every(addressOf)) throw invalidArgument('a list to index must hold paths or URLs');
  // What is cut off must fail here, or its index would hide that from later reads.
  const context = contextOf({ ...options, recover: false });
  const bare = { ...context, index: false };
  const fragments = await listFragments(inputs, {}, bare, run);
  const beside = inputs.length === 1 ? placeBeside(fragments[0]) : undefined;
  const to = options.to ?? beside;
  const sink = await openDestination(to, fragments, { ...options, ...options.destination, signal: run.signal });
  // The run's end comes before its caller hears of a failure or an abort.
  const keep = run.defer(() => sink.abort(run.signal.reason));
  const address = sink.isPipe ? undefined : addressOf(to);
  const atDestination = contextOf({ ...options, ...options.destination, onWarning: undefined });
  if (address !== undefined && address !== beside) await checkHoldsNoData(address, atDestination, run);
  await checkColumns({ fragments, context }, options, run);
  const isFolder = !!fragments[0].listed;
  const places = new Map([
    [address, atDestination],
    [beside, context],
  ]);
  const earlier = isFolder || options.trustCopy ? await earlierIndex(places, context, run) : undefined;
  const paths = pathsOf(fragments, inputs.length);
  const files = [...new Map(fragments.map((fragment, i) => [paths[i], fragment]))].map(
    ([path, { object, listed }]) => ({
      // An index in the file says where the pieces of its buffers are, which the new one should keep.
      object: new StoredObject(object.input, { ...context, index: undefined, warn() {} }, false, {
        hasSidecar: false,
      }),
      path,
      listed: listed?.file,
      earlier: earlier && (fragments.length === 1 && !listed ? fileFor(earlier, path) : earlier.files.get(path)),
    }),
  );
  let written = { rows: 0, bytes: 0, reused: 0 };
  for await (const { chunks, rows, fraction, reused } of buildSteps(files, options, run)) {
    if (chunks.length > 0) await sink.write(chunks);
    written = { rows, reused, bytes: chunks.reduce((sum, { length }) => sum + length, written.bytes) };
    options.onProgress?.({ bytesRead: run.bytesRead, rows, fraction });
  }
  await sink.commit();
  keep();
  return { ...written, files: files.length, to: to as Destination };
}

/** A name must be in some file. Most often the first has them all. */
async function checkColumns(list: FragmentList, { columns = [], bloom = [] }: IndexOptions, run: Run): Promise<void> {
  let unchecked: IndexOptions[] = [
    ...columns.map((key) => ({ columns: [key] })),
    ...bloom.map((key) => ({ bloom: [key] })),
  ];
  let failure: unknown;
  for (const indices of [[0], [...list.fragments.keys()].slice(1)]) {
    if (unchecked.length === 0) return;
    await withRun(run.fork(), async (looking) => {
      for await (const { fragment, reader, close } of openFragments(list, indices, looking)) {
        const failures = unchecked.map((one) => missingColumn(reader.stored.schema.fields, one));
        failure = errorAt(fragment.place, failures.find(Boolean)) ?? failure;
        unchecked = unchecked.filter((_, i) => failures[i]);
        await close();
        if (unchecked.length === 0) return;
      }
    });
  }
  if (unchecked.length > 0) throw failure;
}

function missingColumn(fields: readonly Field[], options: IndexOptions): unknown {
  try {
    return checkIndexColumns(fields, options);
  } catch (error) {
    if (hasCode(error, 'NO_SUCH_COLUMN')) return error;
    throw error;
  }
}

/** The first that can be read. A damaged one only means that every file is read again. */
async function earlierIndex(
  places: ReadonlyMap<string | undefined, Context>,
  context: Context,
  run: Run,
): Promise<IndexReader | undefined> {
  if (context.index === false) return undefined;
  if (namesIndex(context)) return (await namedIndex(context, run)).reader;
  for (const [place, there] of places) {
    if (place === undefined) continue;
    const { reader } = await readIndex(place, there.storage.open(place, run), there, run);
    if (reader) return reader;
  }
  return undefined;
}

/** Below the folder, or for a list below what its names have in common. */
function pathsOf(fragments: readonly FileFragment[], inputCount: number): string[] {
  const parts = fragments.map(({ name, listed }) =>
    inputCount === 1 && listed ? [listed.file.path] : name.split(/[/\\]/),
  );
  let common = 0;
  while (parts.every((each) => common < each.length - 1 && each[common] === parts[0][common])) common++;
  return parts.map((each) => each.slice(common).join('/'));
}
