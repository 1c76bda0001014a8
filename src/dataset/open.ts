// From the inputs of a scan to the files of its dataset.

import type { Context, DatasetOptions, ScanOptions } from '../api/options.js';
import { isObject } from '../arguments.js';
import { inOrder } from '../async/in-order.js';
import { withRun } from '../async/iterate.js';
import type { Run } from '../async/run.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { ArrowObject } from '../reader/stored-object.js';
import { addressOf, canList, FolderError } from '../sources/open.js';
import type { ObjectInput } from '../sources/source.js';
import { checkSchema } from '../types/check-schema.js';
import { Dataset } from './dataset.js';
import { partitionOf } from './hive.js';
import { type Input, isPattern, isSplit, mayBeFolder } from './input.js';
import { listFiles } from './listing.js';
import type { Member } from './plan.js';
import { loadSplit } from './saved-split.js';

type Options = ScanOptions & DatasetOptions;

const LISTINGS_AT_ONCE = 16;

/** An address that ends like this is taken for a file. Any other in a list is opened, to see whether it is a folder. */
const FILE_NAME = /\.(arrows?|feather|fea|ftr|ipc)$/i;

const memberOf = (object: ArrowObject, path = ''): Member => ({
  object,
  name: object.name,
  partition: partitionOf(path),
});

export function datasetOfObject(object: ArrowObject, options: ScanOptions, context: Context): Dataset {
  return new Dataset({ members: [memberOf(object)], options, context });
}

/** `failure` is why a single address, which is thus perhaps a folder, did not open as a file. */
export async function openDataset(
  input: Input | readonly Input[],
  options: Options,
  context: Context,
  run: Run,
  failure?: unknown,
): Promise<Dataset> {
  if (isSplit(input)) return new Dataset(loadSplit(input, options, context));
  if (isObject(options.schema)) checkSchema(options.schema);
  const members = failure
    ? await membersOfFolder(addressOf(input) as string, options, context, run, failure)
    : await membersOf(Array.isArray(input) ? input : [input], options, context, run);
  return new Dataset({ members, options, context });
}

/** The files behind a list of inputs, in order. */
export async function membersOf(
  inputs: readonly Input[],
  options: Options,
  context: Context,
  run: Run,
): Promise<Member[]> {
  if (inputs.length === 0) throw new ArrowError('NOT_FOUND', 'the list of inputs is empty');
  if (inputs.some(isSplit)) throw invalidArgument('a list cannot hold splits; scan each on its own');
  const expand = async (input: ObjectInput): Promise<Member[]> => {
    const address = addressOf(input);
    if (address && isPattern(address)) return membersOfFolder(address, options, context, run);
    const object = new ArrowObject(input, context);
    if (!address || !canList(address) || (inputs.length > 1 && FILE_NAME.test(address))) return [memberOf(object)];
    try {
      await withRun(run.fork(), (probe) => object.open(probe));
    } catch (error) {
      // Any other failure comes again when the file's turn does, after the rows before it.
      if (mayBeFolder(address, error)) return membersOfFolder(address, options, context, run, error);
    }
    return [memberOf(object)];
  };
  const tasks = Array.from(inputs, (input) => ({ size: 0, start: () => expand(input as ObjectInput) }));
  const members: Member[] = [];
  for await (const found of inOrder(tasks, { size: Infinity, tasks: LISTINGS_AT_ONCE, first: Infinity }))
    for (const member of found) members.push(member);
  return members;
}

async function membersOfFolder(
  address: string,
  { hive = true }: Options,
  context: Context,
  run: Run,
  failure?: unknown,
): Promise<Member[]> {
  try {
    const files = await listFiles(address, context.storage, run);
    return files.map(({ address, path }) => memberOf(new ArrowObject(address, context), hive ? path : ''));
  } catch (error) {
    // Where it was only a guess that the address is a folder, the missing file is the news.
    throw !failure || failure instanceof FolderError ? error : failure;
  }
}
