// What a schema itself promises: that a field has no nulls, that a map's keys are sorted, that a dictionary is in order.
import { type ColumnData, countNullBits } from '../../columns/data.js';
import { ArrowError, quote } from '../../errors.js';
import {
  childFields,
  type DataType,
  type Field,
  type Schema,
  uniqueNames,
  valueType,
  withChildFields,
} from '../../types/data-type.js';

/** The children of the values, behind any dictionary or runs. */
const partsOf = ({ type }: Field): readonly Field[] => childFields(valueType(type));

/** The same layout, with `change` applied to each child of its values. */
export function mapParts(type: DataType, change: (part: Field, position: number) => Field): DataType {
  if (type.kind === 'dictionary') return { ...type, valueType: mapParts(type.valueType, change) };
  if (type.kind !== 'runEndEncoded') return withChildFields(type, childFields(type).map(change));
  return { ...type, values: { ...type.values, type: mapParts(type.values.type, change) } };
}

const isOrdered = (type: DataType): boolean => type.kind === 'dictionary' && type.ordered;
const hasSortedKeys = (type: DataType): boolean => type.kind === 'map' && type.keysSorted;

/**
 * `schema` without the constraints that it has from `own` and that one of `others` lacks. Those that `own` lacks are the
 * caller's word. An undefined schema among `others` stands for a file that may hold anything.
 */
export function loosened(schema: Schema, own: Schema, others: readonly (Schema | undefined)[]): Schema {
  if (others.length === 0) return schema;
  const byName = others.map(
    (other) => other && new Map(uniqueNames(other.fields).map((name, i) => [name, other.fields[i]])),
  );
  const fields = uniqueNames(schema.fields).map((name, i) => {
    const counterparts = byName.flatMap((other) => (other ? (other.get(name) ?? []) : undefined));
    return loosenedField(schema.fields[i], own.fields[i], counterparts);
  });
  return { ...schema, fields };
}

/** `required` counts the levels from here down whose first field may never be null: a map's entries, and their key. */
function loosenedField(
  field: Field,
  own: Field | undefined,
  others: readonly (Field | undefined)[],
  required = 0,
): Field {
  if (!own) return field;
  const loses = (holds: (each: Field) => boolean): boolean =>
    holds(own) && others.some((other) => !other || !holds(other));
  const requiredBelow = valueType(field.type).kind === 'map' ? 2 : required - 1;
  let type = mapParts(field.type, (part, i) => {
    const counterparts = others.flatMap((other) => (other ? (partsOf(other)[i] ?? []) : undefined));
    return loosenedField(part, partsOf(own)[i], counterparts, i === 0 ? requiredBelow : 0);
  });
  if (type.kind === 'dictionary' && loses((each) => isOrdered(each.type))) type = { ...type, ordered: false };
  if (type.kind === 'map' && loses((each) => hasSortedKeys(valueType(each.type))))
    type = { ...type, keysSorted: false };
  return { ...field, type, nullable: field.nullable || (required <= 0 && loses((each) => !each.nullable)) };
}

/** Refuses nulls that the batch's field allows and the output's does not. `column` is in the output's layout. */
export function checkNulls(column: ColumnData, from: Field, to: Field): void {
  const isTighter = from.nullable && !to.nullable;
  if (!isTighter && column.children.length === 0) return;
  if (countNullBits(column) > 0) {
    // The children of a null hold leftovers, which may be nulls whatever their fields say.
    if (!isTighter) return;
    throw new ArrowError(
      'SCHEMA_MISMATCH',
      `a batch has nulls in ${quote(to.name)}, which is not nullable in the output; give the encoder a schema in which it is`,
    );
  }
  if (to.type !== valueType(to.type) || partsOf(from).length === 0) return;
  for (const [i, part] of partsOf(to).entries()) checkNulls(column.children[i], partsOf(from)[i], part);
}
