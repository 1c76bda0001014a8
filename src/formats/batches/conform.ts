// The batches of an iterable need not agree on their columns, and a fragment has one schema. This gives them that one.
import type { BatchParts } from '../../batch/record-batch.js';
import type { ColumnData } from '../../columns/data.js';
import { validate } from '../../columns/validate.js';
import { convert } from '../../compute/cast.js';
import { nullData } from '../../compute/null-data.js';
import { OverflowError } from '../../compute/overflow.js';
import { ArrowError, quote } from '../../errors.js';
import { type Field, type Schema, uniqueNames } from '../../types/data-type.js';
import { formatType } from '../../types/format-type.js';
import { convertedField, widerField } from '../../types/wider-type.js';

const mismatch = (problem: string): ArrowError =>
  new ArrowError(
    'SCHEMA_MISMATCH',
    `${problem}; give all the batches one schema, or pass an array with schema: 'union'`,
  );

/** Where each of the schema's columns is in the batch, or -1. With `isStrict` the batch may have no others. */
export function matchColumns(batch: Schema, schema: Schema, isStrict: boolean): number[] {
  const positions = new Map(uniqueNames(batch.fields).map((name, position) => [name, position]));
  const matched = uniqueNames(schema.fields).map((name) => {
    const position = positions.get(name) ?? -1;
    positions.delete(name);
    return position;
  });
  const [other] = positions.keys();
  if (isStrict && other !== undefined) throw mismatch(`it has a column ${quote(other)}, which the first batch lacks`);
  return matched;
}

/** The batch's column at `position` in just the type of `field`. One that it lacks is nulls. */
export function conformColumn({ schema, columns, numRows }: BatchParts, position: number, field: Field): ColumnData {
  if (position < 0) return nullData(field.type, numRows);
  const own = schema.fields[position];
  const [found, expected] = [formatType(own.type), formatType(field.type)];
  if (found === expected) return columns[position];
  if (!widerField(field, own) || !convertedField(own, field))
    throw mismatch(`it is ${quote(found)}, but ${quote(expected)} in the first batch`);
  try {
    return convert(validate(columns[position]), field.type);
  } catch (error) {
    throw error instanceof OverflowError ? mismatch(`${error.message}, the type of the first batch`) : error;
  }
}
