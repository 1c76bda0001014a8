import type { ColumnData } from '../columns/data.js';
import type { ColumnPath } from '../types/column-path.js';
import { childFields, type Field, type Schema, valueType, withChildFields } from '../types/data-type.js';
import { nativeType, nativeTypeKey } from '../types/native-type.js';
import { isSameType } from '../types/same-type.js';
import { evaluatorOf } from './evaluate.js';
import { type FilterTerms, parseWhere } from './parse.js';
import type { Predicate } from './predicate.js';

export interface CompiledFilter {
  /** The filter as data, with paths and keys in the terms of the schema that it was compiled for. */
  readonly predicate: Predicate;
  /** The distinct columns that the filter reads. */
  readonly columns: readonly ColumnPath[];
  /**
   * A byte a row: 1 where the filter is true, and 0 where it is false or unknown. `columns[i]` is the validated
   * top-level column of path i, in any layout of its logical type or of the null type. Each struct on the way down
   * has only the child on the path.
   */
  matches(columns: readonly ColumnData[], numRows: number): Uint8Array;
  /** False only when no row can match. `known[i]`, if given, has one row, whose value holds for all rows. */
  mayMatch(known: readonly (ColumnData | undefined)[]): boolean;
  /**
   * The same filter for a file whose columns have other types, such as int32 for float64 or ns for us. `fields[i]` is
   * the top-level field of path i, cut as for `matches`.
   */
  forColumns(fields: readonly Field[]): CompiledFilter;
}

/** Makes every check that needs no data, so that a wrong filter is refused before a body is read. */
export function compileFilter(where: unknown, schema: Schema, terms?: FilterTerms): CompiledFilter {
  const { predicate, columns } = parseWhere(where, schema.fields, terms);
  const evaluate = evaluatorOf(predicate, columns);
  const variants = new Map<string, CompiledFilter>();
  const filter: CompiledFilter = {
    predicate,
    columns,
    matches: evaluate,
    mayMatch: (known) => evaluate(known, 1)[0] === 1,
    forColumns(tested) {
      const leaves = columns.map((path, i) =>
        path.slice(1).reduce(({ type }) => childFields(valueType(type))[0], tested[i]),
      );
      const fields = columns.reduce((all, path, i) => withLeaf(all, path, leaves[i]), schema.fields);
      if (fields === schema.fields) return filter;
      const key = leaves.map(({ type }) => nativeTypeKey(nativeType(type))).join();
      const fileTerms = { ...terms, scanFields: schema.fields };
      const variant = variants.get(key) ?? compileFilter(where, { ...schema, fields }, fileTerms);
      variants.set(key, variant);
      return variant;
    },
  };
  return filter;
}

/**
 * The fields with `leaf` at the path. It returns `fields` itself where the type there is the leaf's already, or is a
 * struct, which other paths may lead through.
 */
function withLeaf(fields: readonly Field[], [position, ...below]: ColumnPath, leaf: Field): readonly Field[] {
  const field = fields[position];
  if (below.length === 0) {
    const stays = field.type === leaf.type || field.type.kind === 'struct' || isSameType(field.type, leaf.type);
    return stays ? fields : fields.with(position, { ...leaf, name: field.name });
  }
  const members = childFields(field.type);
  const changed = withLeaf(members, below, leaf);
  return changed === members ? fields : fields.with(position, { ...field, type: withChildFields(field.type, changed) });
}
