import { quote } from '../errors.js';
import type { Fragment } from '../formats/fragment.js';
import { type Schema, uniqueNames } from '../types/data-type.js';
import type { FragmentList } from './dataset.js';

/**
 * A column of a given schema that no file has is all nulls, which is mostly a misspelt or renamed one. The result is told
 * of each file that a scan opens, and warns once it has heard of them all.
 */
export function absentColumnWatcher(
  schema: Schema,
  { fragments, context }: FragmentList,
): (fragment: Fragment, stored: Schema) => void {
  const absent = new Set(uniqueNames(schema.fields));
  const unseen = new Set(fragments);
  return (fragment, stored) => {
    if (absent.size === 0 || !unseen.delete(fragment)) return;
    for (const name of [...uniqueNames(stored.fields), ...fragment.partition.keys()]) absent.delete(name);
    for (const name of unseen.size === 0 ? absent : [])
      context.warn(
        'MISSING_COLUMN',
        `the schema option names the column ${quote(name)}, which no file has, so it is all null`,
      );
  };
}
