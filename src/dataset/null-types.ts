// pandas gives the null type to a column that is all `None`. Such a column takes its type from a later file.
import { isObject } from '../arguments.js';
import type { Run } from '../runtime/run.js';
import { type Field, uniqueNames } from '../types/data-type.js';
import { holdsNullType, withNullsTyped } from '../types/wider-type.js';
import type { FragmentList } from './dataset.js';
import type { Declared } from './matching.js';
import { FILES_AHEAD } from './open-fragments.js';
import { schemasOf } from './schemas.js';

/** The parts of a query that name columns, not yet checked. */
export interface Mentions {
  readonly columns?: readonly unknown[];
  readonly where?: unknown;
  readonly orderBy?: unknown;
}

/** Opens the files after the first, until each null-typed column that the query may use has a type. */
export async function typeNullColumns(
  first: Declared,
  list: FragmentList,
  query: Mentions,
  run: Run,
): Promise<Declared> {
  const { fragments } = list;
  const fields = [...first.schema.fields];
  const origins = [...first.origins];
  const names = uniqueNames(fields);
  let untyped = [...fields.keys()].filter((at) => holdsNullType(fields[at].type) && mayUse(query, fields[at], at));
  if (untyped.length === 0 || fragments.length === 1) return first;
  const search = run.fork();
  try {
    // The next file mostly settles it, so the rounds start small. Each is finished, since to abort the opening of
    // input that is read once would lose it.
    for (let next = 1; untyped.length > 0 && next < fragments.length; ) {
      const indices = Array.from({ length: Math.min(next, FILES_AHEAD, fragments.length - next) }, (_, i) => next + i);
      next += indices.length;
      for await (const { fragment, schema } of schemasOf(list, indices, search)) {
        const stored = schema.fields;
        const byName = new Map(uniqueNames(stored).map((name, at) => [name, stored[at]]));
        for (const at of untyped) {
          const other = byName.get(names[at]);
          if (other) fields[at] = withNullsTyped(fields[at], other);
          if (!holdsNullType(fields[at].type)) origins[at] = fragment.place;
        }
        untyped = untyped.filter((at) => holdsNullType(fields[at].type));
      }
    }
  } catch {
    // A file that does not open fails in its turn, after the rows before it.
    run.signal.throwIfAborted();
  } finally {
    await search.end();
  }
  return { schema: { ...first.schema, fields }, origins };
}

function mayUse({ columns, where, orderBy }: Mentions, { name }: Field, position: number): boolean {
  if (!columns || orderBy) return true;
  const names = (key: unknown): boolean => key === position || key === name || `${key}`.startsWith(`${name}.`);
  if (columns.some((key) => names(Array.isArray(key) ? key[0] : key))) return true;
  // A set visits what is added to it meanwhile, and each only once.
  const filters = new Set([where]);
  for (const filter of filters) {
    for (const [key, value] of isObject(filter) ? Object.entries(filter) : []) {
      if (names(key)) return true;
      if (key.startsWith('$')) for (const inner of [value].flat()) filters.add(inner);
    }
  }
  return false;
}
