import { type Rules, rule } from '../arguments.js';
import { aColumnList } from '../decode/options.js';
import type { ColumnKey } from '../types/column-path.js';

export interface IndexOptions {
  /** Those that get statistics. The default is all that have an order; `[]` keeps positions only. */
  columns?: readonly ColumnKey[];
  /** Those that also get a Bloom filter, which finds one value in a column that is in no order. */
  bloom?: readonly string[];
}

export const INDEX_RULES: Rules = {
  columns: aColumnList,
  bloom: rule('an array of names', (value) => Array.isArray(value) && value.every((name) => typeof name === 'string')),
};
