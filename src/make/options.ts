// The options of the functions that make batches.
import { checkOptions, isObject, type Rules, rule } from '../arguments.js';
import { errorAt, invalidArgument, quote } from '../errors.js';
import { checkSchema } from '../types/check-schema.js';
import { type DataType, type Field, hasDictionary, makeField, type Schema } from '../types/data-type.js';
import { mapType } from '../types/map-type.js';
import { parseType } from '../types/parse-type.js';
import { kindOf } from './kinds.js';

/** Types by column: each a `DataType`, or text that `parseType` reads. */
export type Types = Readonly<Record<string, string | DataType>>;

export interface BuildOptions {
  /** The types of some columns. Those of the others follow from their values. */
  types?: Types | undefined;
  /** All the columns, in order. */
  schema?: Schema | undefined;
}

const BUILD_RULES: Rules = {
  types: rule('an object with a type for each column', (value) => isObject(value) && kindOf(value) === 'Object'),
  schema: rule('a Schema', isObject),
};

/** Checks the options, and gives a field for each column that `types` names. */
export function namedFields(options: BuildOptions | undefined, moreRules: Rules = {}): Map<string, Field> {
  checkOptions(options, { ...BUILD_RULES, ...moreRules });
  const { types, schema } = options ?? {};
  if (schema && types) throw invalidArgument('give types or schema, not both: a schema has the type of every column');
  if (schema) checkSchema(schema);
  const ids = new Set<number>();
  const fields = Object.entries(types ?? {}).map(([name, type]): [string, Field] => {
    try {
      const field = makeField(name, typeof type === 'string' ? parseType(type) : type);
      checkSchema({ fields: [field], metadata: new Map() });
      return [name, withFreeIds(field, ids)];
    } catch (error) {
      throw errorAt(`the type of ${quote(name)}`, error);
    }
  });
  return new Map(fields);
}

/** Columns that have one dictionary id share their values in a file. This gives a field ids that are not `taken`, and takes them. */
export function withFreeIds(field: Field, taken: Set<number>): Field {
  if (!hasDictionary(field.type)) return field;
  let isChanged = false;
  const type = mapType(field.type, (each) => {
    if (each.kind !== 'dictionary') return each;
    let id = Number.isSafeInteger(each.id) ? each.id : 0;
    while (taken.has(id)) id++;
    taken.add(id);
    isChanged ||= id !== each.id;
    return { ...each, id };
  });
  return isChanged ? { ...field, type } : field;
}
