// From inputs that may hold batches to fragments.
import { isObject } from '../arguments.js';
import { DataBatch } from '../batch/record-batch.js';
import { hasSchema, isTable, mayHoldBatches } from '../formats/batches/shapes.js';
import type { Context } from '../formats/context.js';
import type { Fragment } from '../formats/fragment.js';
import { isReadOnce } from '../io/address.js';
import type { ByteStream } from '../io/sequence.js';
import { loaded } from '../runtime/loaded.js';
import { checkSchema } from '../types/check-schema.js';
import type { Schema } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import type { DatasetOptions } from './dataset.js';
import type { Input } from './input.js';
import { StreamFragment } from './stream-fragment.js';

const loadFormat = () => loaded(import('../formats/batches/fragments.js'));

/** Of one input for which `mayHoldBatches` is true. */
export async function batchFragment(input: object, context: Context): Promise<Fragment> {
  const mayBeBytes = isReadOnce(input) && !hasSchema(input) && !('yieldsBatches' in input);
  if (mayBeBytes) return new StreamFragment(input as ByteStream, context);
  const { tableFragment, IteratedFragment } = await loadFormat();
  return isTable(input) ? tableFragment(input, context) : new IteratedFragment(input, context);
}

/** Of a list in which some inputs may hold batches. `listFiles` gives the fragments of the others. */
export async function mixedFragments(
  inputs: readonly Input[],
  { schema }: DatasetOptions,
  context: Context,
  listFiles: (inputs: readonly Input[]) => Promise<Fragment[]>,
): Promise<Fragment[]> {
  if (isObject(schema)) checkSchema(schema);
  const fragments: Fragment[][] = [];
  for (let start = 0, end = 1; start < inputs.length; start = end++) {
    const first = inputs[start];
    while (end < inputs.length && goTogether(first, inputs[end])) end++;
    const group = inputs.slice(start, end);
    if (first instanceof DataBatch)
      fragments.push([(await loadFormat()).heldFragment(group as DataBatch[], context, start)]);
    else
      fragments.push(mayHoldBatches(first) ? [await batchFragment(first as object, context)] : await listFiles(group));
  }
  return fragments.flat();
}

/** Neighbouring files are listed together, and neighbouring batches with one schema make one fragment. */
function goTogether(a: Input, b: Input): boolean {
  if (a instanceof DataBatch && b instanceof DataBatch) return haveSameColumns(a.schema, b.schema);
  return !mayHoldBatches(a) && !mayHoldBatches(b);
}

function haveSameColumns(a: Schema, b: Schema): boolean {
  const text = ({ fields }: Schema): string =>
    JSON.stringify(fields.map(({ name, type, nullable, metadata }) => [name, formatType(type), nullable, ...metadata]));
  return a === b || text(a) === text(b);
}
