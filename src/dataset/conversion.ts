// How one stored column becomes the dataset's, where their types differ.
import type { ColumnData } from '../columns/data.js';
import { validate } from '../columns/validate.js';
import { convert } from '../compute/cast.js';
import { OverflowError } from '../compute/overflow.js';
import { arrowError, errorAt, hint, quote, type Words } from '../errors.js';
import type { ColumnPath } from '../types/column-path.js';
import { childFields, type Field, uniqueNames, valueType } from '../types/data-type.js';
import { isSameType } from '../types/same-type.js';
import { convertedField, widerField } from '../types/wider-type.js';
import { conflictOf, READ_APART } from './matching.js';

/** In a path, a member that the file's struct lacks. The struct is then read for its nulls alone. */
const MISSING = -1;

/** The places in a stored column of the members that a path names in the dataset's. It ends early at what is no struct. */
export function storedPath(path: ColumnPath, declared: Field, position: number, stored: Field): ColumnPath {
  const positions = [position];
  let [wanted, found]: Field[] = [declared, stored];
  for (const member of path.slice(1)) {
    if (positions.at(-1) === MISSING || valueType(found.type).kind !== 'struct') break;
    const [members, storedMembers] = [wanted, found].map(({ type }) => childFields(valueType(type)));
    const at = uniqueNames(storedMembers).indexOf(uniqueNames(members)[member]);
    positions.push(at);
    [wanted, found] = [members[member], storedMembers[at]];
  }
  return positions;
}

/** Whether a stored path leads to values, and not to a missing member or one of the null type. */
export function reachesValues(path: ColumnPath, stored: Field): boolean {
  if (path.includes(MISSING)) return false;
  const end = path.slice(1).reduce((parent, at) => childFields(valueType(parent.type))[at], stored);
  return valueType(end.type).kind !== 'null';
}

export interface Conversion {
  readonly field: Field;
  apply(column: ColumnData): ColumnData;
}

/** `origin` says where the expected type is from. It throws where the types themselves rule a conversion out. */
export function conversionOf(stored: Field, expected: Field, origin: string): Conversion {
  if (isSameType(stored.type, expected.type)) return { field: stored, apply: (column) => column };
  const wider = widerField(expected, stored);
  if (!wider) throw conflictOf(stored, expected, origin);
  const remedy: Words = isSameType(wider.type, expected.type)
    ? READ_APART
    : ['use ', hint('schema=union', "schema: 'union'"), ' for a type that holds both'];
  const field = convertedField(stored, expected);
  if (!field) throw conflictOf(stored, expected, origin, remedy);
  return {
    field,
    apply(column) {
      try {
        return convert(validate(column), field.type);
      } catch (error) {
        const cause = error instanceof OverflowError && [`${error.message}, the type from ${origin}; `, remedy];
        throw errorAt(`column ${quote(field.name)}`, cause ? arrowError('SCHEMA_MISMATCH', cause) : error);
      }
    },
  };
}
