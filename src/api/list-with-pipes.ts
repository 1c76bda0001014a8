import { FileFragment } from '../dataset/file-fragment.js';
import type { Input } from '../dataset/input.js';
import { listFragments } from '../dataset/inputs.js';
import { StoredObject } from '../dataset/stored-object.js';
import type { Context } from '../formats/context.js';
import { isPipe } from '../io/pipes.js';
import type { ObjectInput } from '../io/source.js';
import type { Run } from '../runtime/run.js';

/** As `listFragments`, which opens a path to see whether it is a folder, and so would use up the start of a pipe. */
export async function listWithPipes(inputs: readonly Input[], context: Context, run: Run): Promise<FileFragment[]> {
  const list = (some: readonly Input[]): Promise<FileFragment[]> => listFragments(some, {}, context, run);
  const arePipes = await Promise.all(inputs.map(isPipe));
  if (!arePipes.includes(true)) return list(inputs);
  const lists = inputs.map((input, i) =>
    arePipes[i] ? [new FileFragment(new StoredObject(input as ObjectInput, context))] : list([input]),
  );
  return (await Promise.all(lists)).flat();
}
