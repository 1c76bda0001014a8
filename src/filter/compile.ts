import type { ColumnData } from '../columns/data.js';
import type { ColumnPath } from '../types/column-path.js';
import type { Schema } from '../types/data-type.js';
import { evaluatorOf } from './evaluate.js';
import { parseWhere } from './parse.js';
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
}

/** Makes every check that needs no data, so that a wrong filter is refused before a body is read. */
export function compileFilter(where: unknown, schema: Schema): CompiledFilter {
  const { predicate, columns } = parseWhere(where, schema.fields);
  const evaluate = evaluatorOf(predicate, columns);
  return { predicate, columns, matches: evaluate, mayMatch: (known) => evaluate(known, 1)[0] === 1 };
}
