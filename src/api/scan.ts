import { isObject } from '../arguments.js';
import { loaded } from '../async/loaded.js';
import { ignore, Run } from '../async/run.js';
import type { UnknownRow } from '../columns/record-batch.js';
import { type Input, isPattern, isSplit, mayBeFolder } from '../dataset/input.js';
import { ArrowObject } from '../reader/stored-object.js';
import { ObjectReader, type Reader } from '../scan/reader.js';
import { addressOf } from '../sources/open.js';
import type { ObjectInput } from '../sources/source.js';
import { LazyScan, type Scan } from './lazy-scan.js';
import {
  type Context,
  checkScanOptions,
  contextOf,
  DATASET_RULES,
  type DatasetOptions,
  READ_RULES,
  type ReadOptions,
  SCAN_RULES,
  type ScanOptions,
  snapshot,
} from './options.js';

/**
 * Describes a read of one input or of many as one. It does no I/O and never throws: errors come with the first pull.
 * `Row` is the caller's unchecked claim about the output.
 */
export function scan<Row = UnknownRow>(
  input: Input | readonly Input[],
  options: ScanOptions & ReadOptions & DatasetOptions = {},
): Scan<Row> {
  options = snapshot(options);
  // A promise that fails before the first pull is reported by that pull.
  for (const each of [input].flat()) if (each instanceof Promise) each.catch(ignore);
  let context: Context | undefined;
  let object: ArrowObject | undefined;

  async function reader(run: Run): Promise<Reader> {
    context ??= contextOf(options);
    const address = addressOf(input);
    let notFound: unknown;
    const isDataset = Array.isArray(input) || isSplit(input) || isPattern(address);
    if (!isDataset && options.fileName === undefined && !isObject(options.schema)) {
      object ??= new ArrowObject(input as ObjectInput, context);
      try {
        await object.open(run);
        return new ObjectReader(object, options, context);
      } catch (error) {
        if (!mayBeFolder(address, error)) throw error;
        notFound = error;
      }
    }
    return (await loaded(import('../dataset/open.js'))).openDataset(input, options, context, run, notFound);
  }

  return new LazyScan({
    options,
    reader,
    begin(stats) {
      checkScanOptions(options, { ...SCAN_RULES, ...READ_RULES, ...DATASET_RULES });
      const run = new Run(stats);
      run.defer(() => context?.pool.clear());
      return run.follow(options.signal);
    },
  });
}
