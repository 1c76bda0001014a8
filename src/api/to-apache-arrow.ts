import { describe } from '../arguments.js';
import type { RecordBatch } from '../batch/record-batch.js';
import type { Input } from '../dataset/input.js';
import { invalidArgument } from '../errors.js';
import { mayHoldBatches } from '../formats/batches/shapes.js';
import { isReadOnce } from '../io/address.js';
import { loaded } from '../runtime/loaded.js';
import { LazyScan } from './lazy-scan.js';
import { scan } from './scan.js';

type GivenBatches = RecordBatch<unknown> | Iterable<RecordBatch<unknown>> | AsyncIterable<RecordBatch<unknown>>;

/**
 * A Table of the caller's own apache-arrow, version 14 or later, over the batches' buffers. Only a layout that the
 * version lacks is converted. The memory is never reused, even if the batches are released.
 *
 * @example
 * import * as arrow from 'apache-arrow';
 * const table = await toApacheArrow(scan('trips.arrow', { columns: ['fare'] }), arrow);
 */
export async function toApacheArrow<T>(
  batches: GivenBatches,
  // biome-ignore lint/suspicious/noExplicitAny: only `any` matches every overload of a constructor
  arrow: { Table: new (...args: any[]) => T },
): Promise<T> {
  if (!mayHoldBatches(batches))
    throw invalidArgument(`toApacheArrow takes a scan or batches, not ${describe(batches)}`);
  const { checkModule, tableOf } = await loaded(import('../write/apache-arrow.js'));
  const module = checkModule(arrow);
  // The batches of this scan hold the memory of those that it was given, and are never released.
  const source = batches instanceof LazyScan ? batches : scan(asBatchInput(batches));
  const all: RecordBatch<unknown>[] = [];
  for await (const batch of source) all.push(batch);
  return tableOf(all, await source.schema(), module) as T;
}

/** On its own, an empty stream would be taken for empty bytes, and an empty array for a list with no inputs. */
function asBatchInput(batches: GivenBatches): Input {
  if (isReadOnce(batches)) return [batches].values() as Input;
  return Array.isArray(batches) && batches.length === 0 ? batches.values() : batches;
}
