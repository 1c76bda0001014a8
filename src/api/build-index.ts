import { aBoolean, aFunction, checkOptions, isObject, optionsOf, rule } from '../arguments.js';
import type { Input } from '../dataset/input.js';
import { INDEX_RULES } from '../indexes/options.js';
import { inputName } from '../io/address.js';
import { withRun } from '../runtime/iterate.js';
import { loaded } from '../runtime/loaded.js';
import { Run } from '../runtime/run.js';
import type { BuildIndexOptions } from './index-options.js';
import { DATASET_RULES, READ_RULES } from './options.js';
import { snapshot } from './snapshot.js';

/**
 * Indexes files and folders in one pass. Each gets an index beside it, or all share the one at `to`. Run again on a folder,
 * it reads only the files that are new or have changed. `bytes` is the size of the index.
 *
 * @example
 * await buildIndex('s3://bucket/sales/', { bloom: ['order_id'] });
 */
export async function buildIndex(
  input: Input | readonly Input[],
  options?: BuildIndexOptions,
): Promise<{ files: number; rows: number; bytes: number }> {
  const to = rule('a path, a URL or a WritableStream', (value) => typeof value === 'string' || isObject(value));
  checkOptions(options, {
    ...INDEX_RULES,
    ...READ_RULES,
    ...DATASET_RULES,
    to,
    destination: optionsOf({ http: READ_RULES.http, s3: READ_RULES.s3 }),
    trustCopy: aBoolean,
    onProgress: aFunction,
    onIndex: aFunction,
  });
  const [inputs, settled] = [[input].flat(), snapshot(options ?? {})];
  const { writeIndexes } = await loaded(import('./write-index.js'));
  const written = await withRun(new Run().follow(settled.signal), (run) => writeIndexes(inputs, settled, run));
  for (const { to, files, reused, rows, bytes } of written)
    settled.onIndex?.({ name: inputName(to), files, reused, rows, bytes });
  const [files, rows, bytes] = (['files', 'rows', 'bytes'] as const).map((key) =>
    written.reduce((sum, each) => sum + each[key], 0),
  );
  return { files, rows, bytes };
}
