// What the scan operator is asked for, and what that comes to for one fragment.
import { ALL_ROWS, type RowSelection } from '../../columns/row-selection.js';
import type { ColumnMapping, FragmentSet } from '../../dataset/dataset.js';
import type { Choice } from '../../decode/projection.js';
import type { CompiledFilter } from '../../filter/compile.js';
import type { Fragment } from '../../formats/fragment.js';
import type { Statistics } from '../../statistics/statistics.js';
import type { Field, Schema } from '../../types/data-type.js';
import type { StoredSchema } from '../../types/nodes.js';

/** What the caller sees of the rows: whole batches, only their cells, or only their number. The less, the less is read. */
export type Use = 'batches' | 'cells' | 'count';

/** Rows are chosen by `rows`, then by `filter`, and then by `offset` and `limit`. They come in stored order, each once. */
export interface ScanSpec {
  readonly dataset: FragmentSet;
  readonly columns: readonly Choice[];
  /** Whether a file with a column that the dataset lacks is an error, as it is when the caller asks for all columns. */
  readonly isStrict: boolean;
  /** A last column that holds each row's number in the dataset. */
  readonly rowIndex: Field | undefined;
  /** By their numbers in the dataset. */
  readonly rows: RowSelection;
  /** Whether `rows` is a list of single rows, which may lie far apart. */
  readonly isTake: boolean;
  readonly filter: CompiledFilter | undefined;
  /** Whether the filter must look at rows, because folders and file names do not settle it. */
  readonly testsRows: boolean;
  readonly offset: number;
  readonly limit: number;
  readonly batchSize: number;
  readonly use: Use;
  /** For a caller that wants every row of each fragment, but can do without those of which statistics tell it enough. */
  readonly isAnswered?: (fragment: Fragment, statistics: Statistics) => Promise<boolean>;
}

/** A scan of these columns in all rows, but for what `choices` say. */
export const scanOf = (dataset: FragmentSet, columns: readonly Choice[], choices?: Partial<ScanSpec>): ScanSpec => ({
  dataset,
  columns,
  isStrict: false,
  rowIndex: undefined,
  rows: ALL_ROWS,
  isTake: false,
  filter: undefined,
  testsRows: false,
  offset: 0,
  limit: Infinity,
  batchSize: Infinity,
  use: 'batches',
  ...choices,
});

/** What a scan reads of one fragment. */
export interface Binding {
  readonly output: ColumnMapping;
  /** The output's, with the row numbers. */
  readonly schema: Schema;
  /** The filter's columns, in the fragment's own types. */
  readonly tested: ColumnMapping | undefined;
  /** The filter for those types. Its paths are still the dataset's, and `filter.columns[i]` is column i of `tested`. */
  readonly filter: CompiledFilter | undefined;
}

/** A filter with a limit may be satisfied at any moment. */
export const mayStopEarly = ({ testsRows, limit }: ScanSpec): boolean => testsRows && limit < Infinity;

/** False where the fragment's folders or name show that the filter matches none of its rows. */
export function mayMatch({ filter, dataset }: ScanSpec, fragment: Fragment): boolean {
  return filter?.mayMatch(filter.columns.map(([position]) => dataset.constantOf(fragment, position))) ?? true;
}

/** It fails where the fragment disagrees with the dataset on a column that the scan names, even in a count. */
export function bind(scan: ScanSpec, fragment: Fragment, stored: StoredSchema): Binding {
  const { dataset, filter } = scan;
  const chosen = dataset.map(fragment, stored, scan.columns, scan.isStrict);
  const output = scan.use === 'count' ? dataset.map(fragment, stored, [], false) : chosen;
  const schema = withField(output.schema, scan.rowIndex);
  if (!filter || !scan.testsRows) return { output, schema, tested: undefined, filter: undefined };
  const paths = filter.columns.map((path) => [path]);
  const tested = dataset.mapUnconverted(fragment, stored, paths);
  return { output, schema, tested, filter: filter.forColumns(tested.schema.fields) };
}

export const withField = (schema: Schema, field: Field | undefined): Schema =>
  field ? { ...schema, fields: [...schema.fields, field] } : schema;
