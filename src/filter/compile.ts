import type { ColumnData } from '../columns/data.js';
import type { ColumnPath } from '../types/column-path.js';
import type { Schema } from '../types/data-type.js';
import { type Condition, FilterParser } from './parse.js';
import { checkSize } from './shape.js';

export interface CompiledFilter {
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
  checkSize(where);
  const parser = new FilterParser(schema.fields);
  const root = parser.parse(where, false, 'where');
  const paths = parser.columns;

  /** A test on a column that is not given counts as true. */
  function evaluate(condition: Condition, columns: readonly (ColumnData | undefined)[], numRows: number): Uint8Array {
    if ('test' in condition) {
      const column = columns[condition.column];
      return column ? condition.test.run(column, paths[condition.column].length - 1) : new Uint8Array(numRows).fill(1);
    }
    const { needsAll, parts } = condition;
    if (parts.length === 0) return new Uint8Array(numRows).fill(+needsAll);
    const mask = evaluate(parts[0], columns, numRows);
    // Once every row is settled, the other parts need not run.
    for (let i = 1; i < parts.length && mask.includes(+needsAll); i++) {
      merge(mask, evaluate(parts[i], columns, numRows), needsAll);
    }
    return mask;
  }

  return {
    columns: paths,
    matches: (columns, numRows) => evaluate(root, columns, numRows),
    mayMatch: (known) => evaluate(root, known, 1)[0] === 1,
  };
}

/** Four rows at a time: masks start their own buffers, so they are aligned. */
function merge(mask: Uint8Array, other: Uint8Array, needsAll: boolean): void {
  const words = new Int32Array(mask.buffer, 0, mask.length >>> 2);
  const others = new Int32Array(other.buffer, 0, words.length);
  for (let i = 0; i < words.length; i++) words[i] = needsAll ? words[i] & others[i] : words[i] | others[i];
  for (let i = 4 * words.length; i < mask.length; i++) mask[i] = needsAll ? mask[i] & other[i] : mask[i] | other[i];
}
