import { datasetOfOne } from '../dataset/dataset.js';
import { FileFragment } from '../dataset/file-fragment.js';
import type { Input } from '../dataset/input.js';
import { StoredObject } from '../dataset/stored-object.js';
import { ArrowError } from '../errors.js';
import { addressOf } from '../io/address.js';
import { isPipe } from '../io/pipes.js';
import { planQuery } from '../plan/plan.js';
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { IndexChecker } from './index-report.js';
import { LazyScan } from './lazy-scan.js';
import { listWithPipes } from './list-with-pipes.js';
import { contextOf, type ReadOptions, type ScanOptions } from './options.js';

export type ValidateOptions = ReadOptions & Pick<ScanOptions, 'columns' | 'selectColumns' | 'onProgress'>;

export interface Validation {
  readonly name: string;
  readonly address: string | undefined;
  /** Undefined where the file is valid. */
  readonly error: ArrowError | undefined;
  /** Those that were found valid. */
  readonly rows: number;
  readonly batches: number;
  /** Whether the file has an index that was found true. */
  readonly hasIndex: boolean;
}

export async function* validateFiles(
  inputs: readonly Input[],
  options: ValidateOptions,
  run: Run,
): AsyncIterable<Validation> {
  const context = contextOf(options);
  const { columns, selectColumns, onProgress } = options;
  const withoutIndex = ({ input }: StoredObject): StoredObject => new StoredObject(input, { ...context, index: false });
  let checker: IndexChecker | undefined;

  async function checkIndex(object: StoredObject, checking: Run): Promise<boolean> {
    await object.open(checking);
    if (!object.found.index && !object.found.passedOver) return false;
    checker ??= new (await loaded(import('./index-report.js'))).IndexChecker(run);
    return checker.check(object, withoutIndex(object), checking);
  }

  for (const { name, object } of await listWithPipes(inputs, context, run)) {
    const readsOnce = await isPipe(object.input);
    // An index holds copies of the headers, and it is the file's own that must be checked.
    const bare = readsOnce ? object : withoutIndex(object);
    const query = { columns, selectColumns, onProgress };
    const scan = new LazyScan({
      options: query,
      begin: () => run.fork(),
      plan: async (opening) =>
        planQuery(query, datasetOfOne(new FileFragment(bare), (await bare.open(opening)).stored, bare.context)),
    });
    const found = { name, address: addressOf(object.input), rows: 0, batches: 0, hasIndex: false };
    let error: ArrowError | undefined;
    try {
      for await (const batch of scan) {
        batch.validate();
        found.rows += batch.numRows;
        found.batches++;
        batch.release();
      }
      if (!readsOnce && context.index !== false)
        found.hasIndex = await withRun(run.fork(), (checking) => checkIndex(object, checking));
    } catch (failure) {
      if (!(failure instanceof ArrowError)) throw failure;
      error = failure;
    }
    object.forget();
    yield { ...found, error };
  }
}
