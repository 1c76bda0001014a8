import { describe } from '../arguments.js';
import type { RecordBatch } from '../batch/record-batch.js';
import { invalidArgument } from '../errors.js';
import { mayHoldBatches } from '../formats/batches/shapes.js';
import { loaded } from '../runtime/loaded.js';
import { LazyScan } from './lazy-scan.js';
import { scan } from './scan.js';

/**
 * A Table of the caller's own apache-arrow, version 14 or later, over the batches' buffers. Only a layout that the
 * version lacks is converted. The memory is never reused, even if the batches are released.
 *
 * @example
 * import * as arrow from 'apache-arrow';
 * const table = await toApacheArrow(scan('trips.arrow', { columns: ['fare'] }), arrow);
 */
export async function toApacheArrow<T>(
  batches: RecordBatch<unknown> | Iterable<RecordBatch<unknown>> | AsyncIterable<RecordBatch<unknown>>,
  // biome-ignore lint/suspicious/noExplicitAny: only `any` matches every overload of a constructor
  arrow: { Table: new (...args: any[]) => T },
): Promise<T> {
  if (!mayHoldBatches(batches))
    throw invalidArgument(`toApacheArrow takes a scan or batches, not ${describe(batches)}`);
  const { checkModule, tableOf } = await loaded(import('../write/apache-arrow.js'));
  const module = checkModule(arrow);
  // The batches of this scan hold the memory of those that it was given, and are never released.
  const source =
    batches instanceof LazyScan
      ? batches
      : scan(Array.isArray(batches) && !batches.length ? batches.values() : batches);
  const all: RecordBatch<unknown>[] = [];
  for await (const batch of source) all.push(batch);
  return tableOf(all, await source.schema(), module) as T;
}
