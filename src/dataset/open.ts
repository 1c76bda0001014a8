import { isObject } from '../arguments.js';
import type { Context } from '../formats/context.js';
import { addressOf } from '../io/open.js';
import type { ObjectInput } from '../io/source.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import { type DatasetOptions, datasetOfOne, type FragmentSet } from './dataset.js';
import { FileFragment } from './file-fragment.js';
import { type Input, isPattern, mayBeFolder } from './input.js';
import { StoredObject } from './stored-object.js';

/**
 * Returns the way to open some input as a dataset. After a failure it can be tried again, and what it has learnt
 * stays. The code for folders and for unifying schemas is loaded only where the input is more than one plain file.
 */
export function datasetOpener(
  input: Input | readonly Input[],
  options: DatasetOptions,
  context: Context,
): (run: Run) => Promise<FragmentSet<FileFragment>> {
  const address = addressOf(input);
  const isPlain =
    !Array.isArray(input) && !isPattern(address) && options.fileName === undefined && !isObject(options.schema);
  const object = isPlain ? new StoredObject(input as ObjectInput, context) : undefined;
  let fragments: FileFragment[] | undefined;
  return async (run) => {
    let notFound: unknown;
    try {
      if (object && !fragments) return datasetOfOne(new FileFragment(object), (await object.open(run)).stored, context);
    } catch (error) {
      if (!mayBeFolder(address, error)) throw error;
      notFound = error;
    }
    const [{ listFragments }, { unifyFragments }] = await loaded(
      Promise.all([import('./inputs.js'), import('./unified.js')]),
    );
    fragments ??= await listFragments(Array.isArray(input) ? input : [input], options, context, run, notFound);
    return unifyFragments({ fragments, context }, options, run);
  };
}
