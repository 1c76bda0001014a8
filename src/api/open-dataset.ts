/// <reference lib="esnext.disposable" preserve="true" />
import { aCount, checkArgument, checkOptions } from '../arguments.js';
import type { UnknownRow } from '../batch/record-batch.js';
import { cellReader } from '../columns/cells.js';
import { prepareCells } from '../columns/scalars.js';
import { parseConstant } from '../compute/constants.js';
import type { DatasetOptions, FragmentSet } from '../dataset/dataset.js';
import type { FileFragment } from '../dataset/file-fragment.js';
import { type Input, isSplit } from '../dataset/input.js';
import { datasetOpener } from '../dataset/open.js';
import { FILES_AHEAD } from '../dataset/open-fragments.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { mayHoldBatches } from '../formats/batches/shapes.js';
import type { FileInfo } from '../formats/ipc/info.js';
import { addressOf, isReadOnce, schemeOf } from '../io/address.js';
import { inOrder } from '../runtime/in-order.js';
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import { ignore, Run } from '../runtime/run.js';
import type { Field, Schema } from '../types/data-type.js';
import { Handle } from './handle.js';
import type { Scan } from './lazy-scan.js';
import { aSignal, DATASET_RULES, READ_RULES, type ReadOptions, type ScanOptions } from './options.js';
import { snapshot } from './snapshot.js';

/** Files that were listed once. Its scans share the listing, the trailers and the cache. */
export interface Dataset<Row = UnknownRow> extends AsyncDisposable {
  /** With the partition columns. */
  readonly schema: Schema;
  /** In the order of their rows. `size` is undefined for a URL in a list, until something has opened it. */
  readonly files: readonly { name: string; size: number | undefined; partition: Readonly<Record<string, unknown>> }[];
  /** For each file, text that differs between its versions, in any process. Undefined where that was not known at opening. */
  readonly versions: readonly (string | undefined)[];
  scan(options?: ScanOptions): Scan<Row>;
  /** As `ArrowFile.info`, of one of `files`. Undefined where that file cannot seek. */
  info(position: number, options?: { signal?: AbortSignal }): Promise<FileInfo | undefined>;
  /** Asks the store whether a file was added, changed or removed. */
  changed(): Promise<boolean>;
  /** Fails the scans that are still running. */
  close(): Promise<void>;
}

/**
 * Lists a folder, a glob or a list of files, and settles their schema, once for many scans.
 *
 * @example
 * const sales = await openDataset('s3://bucket/sales/', { cache: 256 * 2 ** 20 });
 * const page = await sales.scan({ where: { year: 2024 }, limit: 50 }).toRows();
 */
export async function openDataset<Row = UnknownRow>(
  input: Input | readonly Input[],
  given: ReadOptions & DatasetOptions = {},
): Promise<Dataset<Row>> {
  const inputs = [input].flat();
  for (const each of inputs) if (each instanceof Promise) each.catch(ignore);
  checkOptions(given, { ...READ_RULES, ...DATASET_RULES });
  if (inputs.some(isSplit)) throw cannotKeep('the input is a split');
  if (inputs.some(isReadOnce)) throw cannotKeep('the input can be read only once');
  if (inputs.some(mayHoldBatches)) throw new ArrowError('UNSUPPORTED', 'openDataset takes files; use scan for batches');
  const options = snapshot(given);
  const handle = new Handle(options);
  let dataset: FragmentSet<FileFragment>;
  try {
    dataset = await withRun(new Run().follow(options.signal), async (run) => {
      const open = datasetOpener(Array.isArray(input) ? inputs : input, options, handle.context);
      const opened = (await open(run)) as FragmentSet<FileFragment>;
      await pinPaths(opened.fragments, handle, run);
      await prepareCells(opened.columns.schema);
      return opened;
    });
  } catch (error) {
    await handle.life.end();
    throw error;
  }
  handle.watch(dataset.fragments);
  const { schema } = dataset.columns;
  const fields = new Map(schema.fields.map((field) => [field.name, field]));
  return {
    schema,
    files: dataset.fragments.map((fragment) => ({
      name: fragment.name,
      get size() {
        return handle.versions.sizeOf(fragment);
      },
      partition: partitionCells(fragment, fields),
    })),
    versions: dataset.fragments.map((fragment) => versionOf(fragment, handle.versions.sizeOf(fragment))),
    info: (position, infoOptions) => infoOf(dataset.fragments, position, handle.life, infoOptions),
    scan: (scanOptions) => handle.scan(dataset, scanOptions),
    ...handle.members(invalidArgument('the dataset is closed; open it again')),
  };
}

/** A size alone does not tell versions apart. */
function versionOf({ object, listed }: FileFragment, size: number | undefined): string | undefined {
  const tag = listed?.file.tag ?? object.identity?.trim();
  return tag && tag !== `${size}` ? `${size} ${tag}` : undefined;
}

async function infoOf(
  fragments: readonly FileFragment[],
  position: number,
  life: Run,
  options?: { signal?: AbortSignal },
): Promise<FileInfo | undefined> {
  checkArgument('position', position, aCount(0));
  checkOptions(options, { signal: aSignal });
  if (position >= fragments.length)
    throw new ArrowError('OUT_OF_RANGE', `there is no file ${position}; there are ${fragments.length}, from 0`);
  const { describeSeekable } = await loaded(import('./describe-object.js'));
  const { object } = fragments[position];
  return withRun(life.fork().follow(options?.signal), (run) => describeSeekable(object, run)).then(
    (found) => found && { size: found.size, columnBytes: found.columnBytes, batches: found.batches },
    (error) => Promise.reject(object.placed(error)),
  );
}

function cannotKeep(why: string): ArrowError {
  return new ArrowError('UNSUPPORTED', `openDataset needs input that can be read again, but ${why}; use scan`);
}

/** Notes the version of each file that is named by its path, which costs little. One that fails does so in its turn. */
async function pinPaths(fragments: readonly FileFragment[], { versions }: Handle, run: Run): Promise<void> {
  const isUnpinnedPath = ({ object, listed }: FileFragment): boolean => {
    const address = addressOf(object.input);
    return !listed && object.identity === undefined && address !== undefined && schemeOf(address) === 'file';
  };
  const tasks = fragments.filter(isUnpinnedPath).map(({ object }) => ({
    share: 1 / FILES_AHEAD,
    start: () => versions.open(object, run).catch(ignore),
  }));
  for await (const source of inOrder(tasks)) {
    await source?.close();
    if (source && source.identity === undefined) throw cannotKeep('the input is a pipe');
  }
}

/** The values of a file's folders, as cells of their columns; as text where a stored column's type cannot hold them. */
function partitionCells(
  { partition, object }: FileFragment,
  fields: ReadonlyMap<string, Field>,
): Record<string, unknown> {
  const cellOf = (name: string, text: string | null): unknown => {
    const field = fields.get(name) as Field;
    const value = parseConstant(field.type, text);
    return value ? cellReader(field, value, object.context.modes)(0) : text;
  };
  return Object.fromEntries(Array.from(partition, ([name, text]) => [name, cellOf(name, text)]));
}
