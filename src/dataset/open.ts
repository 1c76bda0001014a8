import { isObject } from '../arguments.js';
import type { Context } from '../formats/context.js';
import { StoredObject } from '../formats/ipc/stored-object.js';
import { addressOf } from '../io/open.js';
import type { ObjectInput } from '../io/source.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import { type Dataset, type DatasetOptions, datasetOfOne, type Fragment, fragmentOf } from './dataset.js';
import { type Input, isPattern, mayBeFolder } from './input.js';

/**
 * Returns the way to open some input as a dataset. After a failure it can be tried again, and what it has learnt
 * stays. The code for folders and for unifying schemas is loaded only where the input is more than one plain file.
 */
export function datasetOpener(
  input: Input | readonly Input[],
  options: DatasetOptions,
  context: Context,
): (run: Run) => Promise<Dataset> {
  const address = addressOf(input);
  const isPlain =
    !Array.isArray(input) && !isPattern(address) && options.fileName === undefined && !isObject(options.schema);
  const object = isPlain ? new StoredObject(input as ObjectInput, context) : undefined;
  let fragments: Fragment[] | undefined;
  return async (run) => {
    let notFound: unknown;
    try {
      if (object && !fragments) return datasetOfOne(fragmentOf(object), (await object.open(run)).stored);
    } catch (error) {
      if (!mayBeFolder(address, error)) throw error;
      notFound = error;
    }
    const [{ listFragments }, { unifyFragments }] = await loaded(
      Promise.all([import('./inputs.js'), import('./unified.js')]),
    );
    fragments ??= await listFragments(Array.isArray(input) ? input : [input], options, context, run, notFound);
    return unifyFragments(fragments, options, run);
  };
}
