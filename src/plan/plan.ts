// From a query and a dataset's schema to a plan, and from that to what is read of each fragment.

import { type RowSelection, rowRange } from '../columns/row-selection.js';
import { prepareCells } from '../columns/scalars.js';
import type { ColumnMapping, Dataset, Fragment } from '../dataset/dataset.js';
import { discardUnread } from '../dataset/dataset.js';
import { type Choice, chooseColumns, project } from '../decode/projection.js';
import { errorAt, hint, invalidArgument, quote } from '../errors.js';
import type { CompiledFilter } from '../filter/compile.js';
import type { Filter } from '../filter/filter-type.js';
import type { MessageObserver } from '../formats/ipc/batch-reader.js';
import { loaded } from '../runtime/loaded.js';
import type { ColumnKey } from '../types/column-path.js';
import { type Field, makeField, type Schema } from '../types/data-type.js';
import type { StoredSchema } from '../types/nodes.js';
import type { OrderColumn } from './order-columns.js';

/** A column's name, or a path into structs like `'user.name'`. */
export type Order = string | { column: string; descending?: boolean };

/** Which rows and columns are wanted, and in what form. */
export interface Query {
  /** Names, positions or paths into structs, in output order. It may be empty. */
  columns?: readonly ColumnKey[];
  /** Only the rows numbered from `start` up to but not including `end`, as `take` counts them. It comes before `where`. */
  range?: { start?: number; end?: number };
  where?: Filter;
  /** Compares as filters do. Nulls come last in both directions, and ties keep the stored order. */
  orderBy?: Order | readonly Order[];
  /** So many of the matching rows, uniformly, without repeats and in random order. It excludes `orderBy`. */
  sample?: { rows: number; seed?: number };
  /** As in SQL: `where`, then `orderBy` or `sample`, then `offset`, then `limit`. */
  offset?: number;
  limit?: number;
  /** Row numbers, in output order, repeats allowed. It excludes every other way to choose rows. */
  take?: ArrayLike<number>;
  /** Adds a last, float64 column of this name: the row's number as `take` counts it. */
  rowIndex?: string;
  /** At most this many rows a batch. A larger uncompressed batch is fetched piece by piece. */
  batchSize?: number;
}

/** What the caller sees of the rows. The less, the less is read. */
export type Use = 'batches' | 'cells' | 'count';

/** A query that has been checked against a dataset. The rows are chosen by `rows`, `filter`, the order or sample, and the window. */
export interface ScanPlan {
  readonly query: Query;
  readonly dataset: Dataset;
  /** Of the output. */
  readonly schema: Schema;
  readonly choices: readonly Choice[];
  readonly rowIndex: Field | undefined;
  /** By their numbers in the dataset. */
  readonly rows: RowSelection;
  readonly filter: CompiledFilter | undefined;
  /** Whether the filter must look at rows, because folders and file names do not settle it. */
  readonly testsRows: boolean;
  /** Empty for the stored order. */
  readonly order: readonly OrderColumn[];
  /** The window: from the matching row at `offset`, at most `limit`. */
  readonly offset: number;
  readonly limit: number;
  readonly batchSize: number;
  readonly use: Use;
  readonly observer?: MessageObserver;
}

/** What a plan reads of one fragment. */
export interface Binding {
  readonly output: ColumnMapping;
  /** The output's, with the row numbers. */
  readonly schema: Schema;
  /** The filter's columns, in the fragment's own types. */
  readonly tested: ColumnMapping | undefined;
  /** The filter for those types. Its paths are still the dataset's, and `filter.columns[i]` is column i of `tested`. */
  readonly filter: CompiledFilter | undefined;
}

export async function planScan(query: Query, dataset: Dataset): Promise<ScanPlan> {
  const { columns, where, orderBy, offset = 0, limit = Infinity, batchSize = Infinity } = query;
  const { start = 0, end = Infinity } = query.range ?? {};
  const all = dataset.columns.schema;
  try {
    await prepareCells(all);
    const choices = chooseColumns(all, columns);
    const last = all.fields.length - 1;
    if (dataset.fileName !== undefined && !choices.some(([[position]]) => position === last)) choices.push([[last]]);
    const filter = where && (await loaded(import('../filter/compile.js'))).compileFilter(where, all, dataset);
    const tested = filter?.columns ?? [];
    const order =
      orderBy === undefined ? [] : (await loaded(import('./order-columns.js'))).orderColumns(orderBy, all.fields);
    for (const [position] of [...choices.flat(), ...tested, ...order.map(({ path }) => path)]) {
      if (dataset.conflicts?.[position]) throw dataset.conflicts[position];
    }
    const output = project(dataset.columns, choices).schema;
    const rowIndex = rowIndexField(query.rowIndex, output);
    const testsRows = tested.some(([position]) =>
      dataset.fragments.some((each) => !dataset.constantOf(each, position)),
    );
    const schema = withField(output, rowIndex);
    return {
      query,
      dataset,
      schema,
      choices,
      rowIndex,
      rows: start < end ? rowRange(start, end) : rowRange(0, 0),
      filter,
      testsRows,
      order,
      offset,
      limit,
      batchSize,
      use: 'batches',
    };
  } catch (error) {
    discardUnread(dataset.fragments);
    throw placed(dataset, error);
  }
}

/** The same failure with the dataset's name in front, where it has one. */
export const placed = ({ place }: Dataset, error: unknown): unknown =>
  place === undefined ? error : errorAt(place, error);

/** False where the fragment's folders or name show that the filter matches none of its rows. */
export function mayMatch({ filter, dataset }: ScanPlan, fragment: Fragment): boolean {
  return filter?.mayMatch(filter.columns.map(([position]) => dataset.constantOf(fragment, position))) ?? true;
}

/** It fails where the fragment disagrees with the dataset on a column that the query uses, even in a count. */
export function bindPlan(plan: ScanPlan, fragment: Fragment, stored: StoredSchema): Binding {
  const { dataset, filter } = plan;
  const chosen = dataset.map(fragment, stored, plan.choices, !plan.query.columns);
  const output = plan.use === 'count' ? dataset.map(fragment, stored, [], false) : chosen;
  const schema = withField(output.schema, plan.rowIndex);
  if (!filter || !plan.testsRows) return { output, schema, tested: undefined, filter: undefined };
  const paths = filter.columns.map((path) => [path]);
  const tested = dataset.mapUnconverted?.(fragment, stored, paths) ?? dataset.map(fragment, stored, paths, false);
  return { output, schema, tested, filter: filter.forColumns(tested.schema.fields) };
}

function rowIndexField(name: string | undefined, { fields }: Schema): Field | undefined {
  if (name === undefined) return undefined;
  if (fields.some((field) => field.name === name)) {
    throw invalidArgument([hint('rowIndex'), ` is ${quote(name)}, but the output has a column of that name`]);
  }
  return makeField(name, { kind: 'float64' }, false);
}

const withField = (schema: Schema, field: Field | undefined): Schema =>
  field ? { ...schema, fields: [...schema.fields, field] } : schema;
