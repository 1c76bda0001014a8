// Cuts a planned scan into splits, which other processes can read.
import type { FragmentSet } from '../dataset/dataset.js';
import { FileFragment } from '../dataset/file-fragment.js';
import { cutFile, firstRowsOf, sharedAddress } from '../dataset/file-parts.js';
import type { Split } from '../dataset/input.js';
import { type OpenFragment, openFragments } from '../dataset/open-fragments.js';
import { saveSplit } from '../dataset/saved-split.js';
import { errorAt, invalidArgument } from '../errors.js';
import { Pruning } from '../exec/scan/pruning.js';
import { bind, mayMatch, type ScanSpec } from '../exec/scan/spec.js';
import { filterForFragment } from '../filter/for-fragment.js';
import type { Run } from '../runtime/run.js';
import type { DataType } from '../types/data-type.js';
import { sourceOf } from './nodes.js';
import { type PlannedQuery, type Query, ROW_OPTIONS } from './plan.js';
import { pushDown } from './push-down.js';

const DEFAULT_BYTES = 2 ** 26;

export function checkSplittable(query: Query | undefined): void {
  const option = ([...ROW_OPTIONS, 'take'] as const).find((name) => query?.[name] !== undefined);
  if (option) throw invalidArgument(`a scan with ${option} cannot be split, since its parts depend on each other`);
}

/** Cuts at batch boundaries, into parts of about `bytes`. */
export async function splitScan({ query, plan }: PlannedQuery, run: Run, bytes = DEFAULT_BYTES): Promise<Split[]> {
  if (plan.op === 'aggregate') {
    throw invalidArgument('an aggregate cannot be split; split its scan, and aggregate each split with partial: true');
  }
  const scan = sourceOf(pushDown(plan, 'batches'));
  const { dataset, rowIndex } = scan;
  if (dataset.firstRow !== undefined) {
    throw invalidArgument('a split cannot be split again; split its scan with fewer bytes');
  }
  if (!isOfFiles(dataset)) throw invalidArgument('only files at a path or URL can be split');
  const parsedTypes = parsedTypesOf(dataset);
  const splits: Split[] = [];
  const indices = rowIndex ? dataset.fragments.keys() : await filesThatMayMatch(scan, run);
  let rowsBefore = 0;
  for await (const file of openFragments(dataset, indices, run)) {
    const { fragment, index, reader } = file;
    try {
      const address = sharedAddress(fragment);
      const parts = mayMatch(scan, fragment) ? await cutFile(file, bytes) : undefined;
      const firstRows = rowIndex ? await firstRowsOf(file, rowsBefore) : [];
      rowsBefore = firstRows.at(-1) ?? 0;
      // A conflict is better found now than by a worker.
      if (parts) bind(scan, fragment, reader.stored);
      const folderKeys = overriddenKeys(dataset, file);
      const where = query.where && filterForFragment(query.where, fragment.partition, parsedTypes);
      for (const part of parts ?? []) {
        const firstRow = firstRows[part.batches?.[0] ?? 0] ?? 0;
        splits.push(
          saveSplit({
            dataset,
            fragment,
            index,
            address,
            query: { ...query, where },
            firstRow,
            folderKeys,
            parsedTypes,
            ...part,
          }),
        );
      }
    } catch (error) {
      throw errorAt(fragment.place, error);
    }
    await file.close();
  }
  return splits;
}

function parsedTypesOf(dataset: FragmentSet): Map<string, DataType> {
  const types = new Map<string, DataType>();
  for (const [position, { name }] of dataset.columns.schema.fields.entries()) {
    const type = dataset.folderValues?.(position)?.parsedType;
    if (type) types.set(name, type);
  }
  return types;
}

const isOfFiles = (dataset: FragmentSet): dataset is FragmentSet<FileFragment> =>
  dataset.fragments.every((fragment) => fragment instanceof FileFragment);

async function filesThatMayMatch(scan: ScanSpec, run: Run): Promise<number[]> {
  const pruning = new Pruning(scan, run);
  const indices: number[] = [];
  for (const [index, fragment] of scan.dataset.fragments.entries()) {
    const { statistics } = fragment;
    if (mayMatch(scan, fragment) && (!statistics || (await pruning.mayMatch(fragment, statistics))))
      indices.push(index);
  }
  return indices;
}

/** The columns that a file stores and the dataset takes from its folders. */
function overriddenKeys(dataset: FragmentSet, { fragment, reader }: OpenFragment): string[] {
  const isStored = (name: string): boolean => reader.stored.schema.fields.some((field) => field.name === name);
  return dataset.columns.schema.fields.flatMap(({ name }, position) =>
    fragment.partition.has(name) && isStored(name) && dataset.constantOf(fragment, position) ? name : [],
  );
}
