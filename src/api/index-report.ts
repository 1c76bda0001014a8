// What `info` tells of a file's index, and how `validate` checks one.

import type { StoredObject } from '../dataset/stored-object.js';
import { corrupt, errorAt } from '../errors.js';
import { checkIndex } from '../indexes/build/check.js';
import { StoredFilters } from '../indexes/build/stored-filters.js';
import { INDEX_VERSION } from '../indexes/format/root.js';
import type { Run } from '../runtime/run.js';
import { nameAt } from '../types/column-path.js';

export type IndexReport =
  | {
      readonly name: string;
      readonly current: true;
      readonly embedded: boolean;
      readonly version: number;
      /** Of the whole index, which may be a folder's. */
      readonly bytes: number;
      readonly zones: number;
      readonly columns: readonly string[];
      readonly bloom: readonly string[];
    }
  | { readonly name: string; readonly current: false; readonly problem: string };

/** Of an object that has been opened. Undefined where no index was found for it. */
export function reportIndex({ found: { index, passedOver } }: StoredObject): IndexReport | undefined {
  if (!index)
    return passedOver?.problem && { name: passedOver.name, current: false, problem: passedOver.problem.reason };
  const { shape, numZones } = index.contents.file;
  const { columns } = shape.root;
  const namesOf = (some: typeof columns): string[] => some.map(({ path }) => nameAt(shape.stored.schema.fields, path));
  return {
    name: index.name,
    current: true,
    embedded: index.isEmbedded,
    version: INDEX_VERSION,
    bytes: shape.bytes.length,
    zones: numZones,
    columns: namesOf(columns),
    bloom: namesOf(columns.filter(({ hasBloom }) => hasBloom)),
  };
}

/** Checks the indexes of files one after another. */
export class IndexChecker {
  readonly #filters: StoredFilters;

  constructor(run: Run) {
    this.#filters = new StoredFilters(run);
  }

  /** Whether the object has an index. It fails where that is stale, damaged or untrue of `bare`, the same file without it. */
  async check(object: StoredObject, bare: StoredObject, run: Run): Promise<boolean> {
    await object.open(run);
    const { index, passedOver } = object.found;
    const failure = (name: string, error: unknown): unknown => object.placed(errorAt(name, error));
    if (passedOver?.problem) throw failure(passedOver.name, corrupt(`${passedOver.problem.reason}; build it again`));
    await (index &&
      checkIndex(index.contents, bare, this.#filters, run).catch((error) =>
        Promise.reject(failure(index.name, error)),
      ));
    return !!index;
  }
}
