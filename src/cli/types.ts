// Questions about fields and their types.
import type { DataType, Field } from '../index.js';

/** The type of the values that a dictionary or run-end type stands for; any other type is its own. */
export function valueType(type: DataType): DataType {
  if (type.kind === 'dictionary') return valueType(type.valueType);
  return type.kind === 'runEndEncoded' ? valueType(type.values.type) : type;
}

export function childFields(type: DataType): readonly Field[] {
  if ('child' in type) return [type.child];
  if ('children' in type) return type.children;
  return type.kind === 'runEndEncoded' ? [type.runEnds, type.values] : [];
}

export const extensionName = (field: Field): string | undefined => field.metadata.get('ARROW:extension:name');

export const isNested = (type: DataType): boolean => 'child' in valueType(type) || 'children' in valueType(type);
export const isInteger = ({ kind }: DataType): boolean => /^u?int\d/.test(kind);
export const isFloat = ({ kind }: DataType): boolean => kind.startsWith('float');
export const isText = ({ kind }: DataType): boolean => /utf8/i.test(kind);
export const isBinary = ({ kind }: DataType): boolean => /binary/i.test(kind);

/** Whether the cells of a field are objects with `values: 'plain'`, which holds for a map whose keys are strings. */
export function isObjectMap({ type }: Field): boolean {
  if (type.kind !== 'map') return false;
  const [key] = childFields(type.child.type);
  return isText(valueType(key.type)) || extensionName(key) === 'arrow.uuid';
}

/** The keys that fields have in a row object: a repeated name takes the first unused `name_N`. */
export function uniqueNames(fields: readonly Pick<Field, 'name'>[]): string[] {
  const taken = new Set(fields.map(({ name }) => name));
  const lastSuffix = new Map<string, number>();
  return fields.map(({ name }) => {
    let suffix = lastSuffix.get(name) ?? 0;
    if (lastSuffix.has(name)) while (taken.has(`${name}_${++suffix}`));
    lastSuffix.set(name, suffix);
    const key = suffix > 0 ? `${name}_${suffix}` : name;
    taken.add(key);
    return key;
  });
}
