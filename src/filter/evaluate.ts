// A predicate and columns to the rows that match.
import type { ColumnData } from '../columns/data.js';
import type { ColumnPath } from '../types/column-path.js';
import { ColumnTest } from './column-test.js';
import { comparisonKernel } from './comparison.js';
import { likeKernel } from './like-kernel.js';
import { containsKernel } from './list-kernel.js';
import type { ColumnPredicate, Predicate } from './predicate.js';

/** A byte a row: 1 where the predicate is true. A test on a column that is not given counts as true. */
export type Evaluator = (columns: readonly (ColumnData | undefined)[], numRows: number) => Uint8Array;

/**
 * `paths` has every column of the predicate, in the order in which the evaluator is given them. Keep the evaluator
 * from batch to batch: it holds the hash tables of lists, and the results for dictionaries.
 */
export function evaluatorOf(predicate: Predicate, paths: readonly ColumnPath[]): Evaluator {
  const positions = new Map(paths.map((path, position) => [`${path}`, position]));
  const build = (part: Predicate): Evaluator => {
    if ('parts' in part) return junction(part.op === 'and', part.parts.map(build));
    const position = positions.get(`${part.column}`) as number;
    const test = columnTest(part);
    return (columns, numRows) => {
      const column = columns[position];
      return column ? test.run(column, part.column.length - 1) : new Uint8Array(numRows).fill(1);
    };
  };
  return build(predicate);
}

function columnTest(predicate: ColumnPredicate): ColumnTest {
  switch (predicate.op) {
    case 'compare':
      return new ColumnTest(comparisonKernel(predicate), 0);
    case 'like':
      return new ColumnTest(likeKernel(predicate), 0);
    case 'contains':
      return new ColumnTest(containsKernel(columnTest(predicate.item), predicate.negated), 0);
    case 'isNull':
      return new ColumnTest((_, mask) => mask.fill(0), 1);
    case 'notNull':
      return new ColumnTest((_, mask) => mask.fill(1), 0);
  }
}

function junction(needsAll: boolean, parts: readonly Evaluator[]): Evaluator {
  return (columns, numRows) => {
    if (parts.length === 0) return new Uint8Array(numRows).fill(+needsAll);
    const mask = parts[0](columns, numRows);
    // Once every row is settled, the other parts need not run.
    for (let i = 1; i < parts.length && mask.includes(+needsAll); i++) {
      merge(mask, parts[i](columns, numRows), needsAll);
    }
    return mask;
  };
}

/** Four rows at a time: masks start their own buffers, so they are aligned. */
function merge(mask: Uint8Array, other: Uint8Array, needsAll: boolean): void {
  const words = new Int32Array(mask.buffer, 0, mask.length >>> 2);
  const others = new Int32Array(other.buffer, 0, words.length);
  for (let i = 0; i < words.length; i++) words[i] = needsAll ? words[i] & others[i] : words[i] | others[i];
  for (let i = 4 * words.length; i < mask.length; i++) mask[i] = needsAll ? mask[i] & other[i] : mask[i] | other[i];
}
