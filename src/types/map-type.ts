import { childFields, type DataType, type Field, type Schema, withChildFields } from './data-type.js';

type TypeChange = (type: DataType) => DataType;

/** Applies `change` to a type and to every type inside it, innermost first. */
export function mapType(type: DataType, change: TypeChange): DataType {
  if (type.kind === 'dictionary') return change({ ...type, valueType: mapType(type.valueType, change) });
  return change(withChildFields(type, mapFields(childFields(type), change)));
}

function mapFields(fields: readonly Field[], change: TypeChange): Field[] {
  return fields.map((field) => ({ ...field, type: mapType(field.type, change) }));
}

export function mapTypes({ fields, metadata }: Schema, change: TypeChange): Schema {
  return { fields: mapFields(fields, change), metadata };
}
