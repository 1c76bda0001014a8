import { ArrowError, quote } from '../../errors.js';
import type { Field } from '../../types/data-type.js';

/** Refuses a batch whose columns are not those that the output began with. */
export function checkSameNames(batch: readonly Field[], output: readonly Field[]): void {
  const nameOf = (field: Field | undefined): string => (field ? quote(field.name) : 'missing');
  for (let i = 0; i < Math.max(batch.length, output.length); i++) {
    if (batch[i]?.name === output[i]?.name) continue;
    throw new ArrowError(
      'SCHEMA_MISMATCH',
      `column ${i} is ${nameOf(batch[i])} in a batch but ${nameOf(output[i])} in the output; ` +
        'give one encoder the same columns in the same order',
    );
  }
}
