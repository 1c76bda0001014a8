import { isObject } from '../arguments.js';
import { mayHoldBatches } from '../formats/batches/shapes.js';
import type { Context } from '../formats/context.js';
import type { Fragment } from '../formats/fragment.js';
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
): (run: Run) => Promise<FragmentSet> {
  const address = addressOf(input);
  const isPlain =
    !Array.isArray(input) && !isPattern(address) && options.fileName === undefined && !isObject(options.schema);
  const inputs: readonly Input[] = Array.isArray(input) ? input : [input];
  const hasBatches = inputs.some(mayHoldBatches);
  let lone: Promise<Fragment> | Fragment | undefined;
  let fragments: Fragment[] | undefined;
  return async (run) => {
    const batchInputs = hasBatches ? await loaded(import('./batch-inputs.js')) : undefined;
    let notFound: unknown;
    try {
      if (isPlain && !fragments) {
        lone ??=
          batchInputs?.batchFragment(input as object, context) ??
          new FileFragment(new StoredObject(input as ObjectInput, context));
        const fragment = await lone;
        return datasetOfOne(fragment, (await fragment.open(run)).stored, context);
      }
    } catch (error) {
      if (!mayBeFolder(address, error)) throw error;
      notFound = error;
    }
    const [{ listFragments }, { unifyFragments }] = await loaded(
      Promise.all([import('./inputs.js'), import('./unified.js')]),
    );
    const list = (files: readonly Input[]): Promise<Fragment[]> =>
      listFragments(files, options, context, run, notFound);
    fragments ??= await (batchInputs?.mixedFragments(inputs, options, context, list) ?? list(inputs));
    return unifyFragments({ fragments, context }, options, run);
  };
}
