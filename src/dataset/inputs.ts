// From the inputs of a scan to the fragments of its dataset.
import { isObject } from '../arguments.js';
import { ArrowError, invalidArgument } from '../errors.js';
import type { Context } from '../formats/context.js';
import { addressOf, canList, FolderError, inputName } from '../io/open.js';
import type { ObjectInput } from '../io/source.js';
import { inOrder } from '../runtime/in-order.js';
import { withRun } from '../runtime/iterate.js';
import type { Run } from '../runtime/run.js';
import { checkSchema } from '../types/check-schema.js';
import type { DatasetOptions } from './dataset.js';
import { FileFragment } from './file-fragment.js';
import { partitionOf } from './hive.js';
import { type Input, isPattern, isSplit, mayBeFolder, mayBeGlob } from './input.js';
import { listedIndexes } from './listed-indexes.js';
import { listFiles } from './listing.js';
import { StoredObject } from './stored-object.js';

const LISTINGS_AT_ONCE = 16;

/** An address that ends like this is taken for a file. Any other in a list is opened, to see whether it is a folder. */
const FILE_NAME = /\.(arrows?|feather|fea|ftr|ipc)$/i;

/** The files behind some inputs, in order. `failure` is why a lone address, thus perhaps a folder, did not open. */
export async function listFragments(
  inputs: readonly Input[],
  options: DatasetOptions,
  context: Context,
  run: Run,
  failure?: unknown,
): Promise<FileFragment[]> {
  if (isObject(options.schema)) checkSchema(options.schema);
  if (inputs.length === 0) throw new ArrowError('NOT_FOUND', 'the list of inputs is empty');
  if (inputs.some(isSplit)) throw invalidArgument('a list cannot hold splits; scan each on its own');
  const expand = async (input: ObjectInput): Promise<FileFragment[]> => {
    const address = addressOf(input);
    if (address && (failure || isPattern(address))) return listFolder(address, options, context, run, failure);
    const object = new StoredObject(input, context);
    const isFile =
      !address || !canList(address) || (inputs.length > 1 && FILE_NAME.test(address) && !mayBeGlob(address));
    if (isFile) return [new FileFragment(object)];
    try {
      await withRun(run.fork(), (probe) => object.open(probe));
    } catch (error) {
      // Any other failure comes again when the file's turn does, after the rows before it.
      if (mayBeFolder(address, error)) return listFolder(address, options, context, run, error);
    }
    return [new FileFragment(object)];
  };
  const tasks = Array.from(inputs, (input) => ({
    share: 1 / LISTINGS_AT_ONCE,
    start: () => expand(input as ObjectInput),
  }));
  const fragments: FileFragment[] = [];
  for await (const found of inOrder(tasks)) for (const fragment of found) fragments.push(fragment);
  return fragments;
}

async function listFolder(
  address: string,
  { hive = true }: DatasetOptions,
  context: Context,
  run: Run,
  failure?: unknown,
): Promise<FileFragment[]> {
  const listing = await listFiles(address, context.storage, run, failure instanceof FolderError ? undefined : failure);
  for (const { code, message } of listing.warnings) context.warn(code, message);
  const indexes = await listedIndexes(listing, context, run);
  return listing.files.map((file, i) => {
    const object = new StoredObject(file.pinned ?? file.address, context, false, indexes[i]);
    const partition = partitionOf(file.path, hive);
    return new FileFragment(object, { name: inputName(file.address), partition, listed: { file, listing } });
  });
}
