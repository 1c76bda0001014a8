import { parseConstant } from '../compute/constants.js';
import { type DataType, makeField } from '../types/data-type.js';
import { compileFilter } from './compile.js';
import type { Filter } from './filter-type.js';

/**
 * The same filter for one fragment, with each test of a key that goes by value replaced by a test of plain text that has the same
 * outcome there. Under `day=2024-02-01`, `{ day: { $gt: someDate } }` becomes `{ day: { $eq: '2024-02-01' } }` or its
 * `$ne`. So a saved split needs no other folder's name to be filtered, and releases that compare only text can read it.
 */
export function filterForFragment(
  where: Filter,
  partition: ReadonlyMap<string, string | null>,
  parsedTypes: ReadonlyMap<string, DataType>,
): Filter {
  function textTest(key: string, operators: unknown, parsedType: DataType): unknown {
    const text = partition.get(key) ?? null;
    const terms = { folderValues: () => ({ texts: new Set(text === null ? [] : [text]), parsedType }) };
    const field = makeField(key, { kind: 'utf8' });
    const cell = parseConstant(field.type, text);
    const holds = (filter: unknown): boolean =>
      compileFilter(filter, { fields: [field], metadata: new Map() }, terms).mayMatch([cell]);
    if (holds({ [key]: operators })) return { $eq: text };
    // Where neither a test nor its negation holds, it has compared a null. Any comparison does the same.
    return holds({ $not: { [key]: operators } }) ? { $ne: text } : { $eq: '' };
  }
  function rewrite(filter: unknown): Filter {
    const entries = Object.entries(filter as Filter).map(([key, value]) => {
      if (key === '$not') return [key, rewrite(value)];
      if (key === '$and' || key === '$or') return [key, (value as unknown[]).map(rewrite)];
      const parsedType = parsedTypes.get(key);
      return [key, parsedType ? textTest(key, value, parsedType) : value];
    });
    return Object.fromEntries(entries);
  }
  return rewrite(where);
}
