// From the options of a scan and a dataset's schema to a plan. Every check that needs no data is made here.

import { checkArgument } from '../arguments.js';
import { rowRange } from '../columns/row-selection.js';
import { prepareCells } from '../columns/scalars.js';
import { discardUnread, type FragmentSet, placeInDataset } from '../dataset/dataset.js';
import { aColumnList } from '../decode/options.js';
import { type Choice, chooseColumns, project } from '../decode/projection.js';
import { hint, invalidArgument, quote } from '../errors.js';
import { scanOf, withField } from '../exec/scan/spec.js';
import type { Filter } from '../filter/filter-type.js';
import { loaded } from '../runtime/loaded.js';
import type { ColumnKey } from '../types/column-path.js';
import { type DataType, type Field, makeField, type Schema } from '../types/data-type.js';
import type { LogicalPlan } from './nodes.js';
import type { Order } from './order-columns.js';

/** Which rows and columns are wanted, and in what form. */
export interface Query {
  /** Names, positions or paths into structs, in output order. It may be empty. */
  columns?: readonly ColumnKey[];
  /** In place of `columns`, where the choice depends on the input's schema. */
  selectColumns?(schema: Schema): readonly ColumnKey[];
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

/** With these, as with `take`, whether and where a row is in the result depends on other rows. */
export const ROW_OPTIONS = ['range', 'orderBy', 'sample', 'offset', 'limit'] as const;

/** A query that has been checked against a dataset. */
export interface PlannedQuery {
  readonly query: Query;
  readonly dataset: FragmentSet;
  /** Of the output. */
  readonly schema: Schema;
  /** For each column of the output whose text goes by the values that it spells, their type. */
  readonly parsedTypes: readonly (DataType | undefined)[];
  readonly plan: LogicalPlan;
}

export async function planQuery(query: Query, dataset: FragmentSet): Promise<PlannedQuery> {
  if (query.selectColumns) {
    const columns = query.selectColumns(dataset.columns.schema);
    checkArgument('the result of selectColumns', columns, aColumnList);
    query = { ...query, columns, selectColumns: undefined };
  }
  const { where, orderBy, sample, take, offset = 0, limit = Infinity, batchSize = Infinity } = query;
  const { start = 0, end = Infinity } = query.range ?? {};
  const all = dataset.columns.schema;
  const parsedTypeAt = (position: number): DataType | undefined => dataset.folderValues?.(position)?.parsedType;
  try {
    await prepareCells(all);
    const columns = outputColumns(query, dataset);
    const filter = where && (await loaded(import('../filter/compile.js'))).compileFilter(where, all, dataset);
    const order =
      orderBy === undefined
        ? []
        : (await loaded(import('./order-columns.js'))).orderColumns(orderBy, all.fields, parsedTypeAt);
    for (const [position] of [...columns.flat(), ...(filter?.columns ?? []), ...order.map(({ path }) => path)]) {
      if (dataset.conflicts?.[position]) throw dataset.conflicts[position];
    }
    const output = project(dataset.columns, columns).schema;
    const rowIndex = rowIndexField(query.rowIndex, output);
    const rows = start < end ? rowRange(start, end) : rowRange(0, 0);

    const spec = scanOf(dataset, columns, { isStrict: !query.columns, rowIndex, rows, batchSize });
    let plan: LogicalPlan = { op: 'scan', spec };
    if (filter) plan = { op: 'filter', input: plan, filter };
    if (order.length > 0) plan = { op: 'sort', input: plan, order };
    if (sample) plan = { op: 'sample', input: plan, sample };
    if (take) plan = { op: 'take', input: plan, rows: take };
    if (offset > 0 || limit < Infinity) plan = { op: 'limit', input: plan, offset, limit };
    const parsedTypes = columns.map(([[position]]) => parsedTypeAt(position));
    return { query, dataset, schema: withField(output, rowIndex), parsedTypes, plan };
  } catch (error) {
    discardUnread(dataset.fragments);
    throw placeInDataset(dataset, error);
  }
}

/** The column with the file's name is in every output, whether or not it was chosen. */
function outputColumns({ columns }: Query, { columns: { schema }, fileName }: FragmentSet): Choice[] {
  const choices = chooseColumns(schema, columns);
  const last = schema.fields.length - 1;
  if (fileName !== undefined && !choices.some(([[position]]) => position === last)) choices.push([[last]]);
  return choices;
}

function rowIndexField(name: string | undefined, { fields }: Schema): Field | undefined {
  if (name === undefined) return undefined;
  if (fields.some((field) => field.name === name)) {
    throw invalidArgument([hint('rowIndex'), ` is ${quote(name)}, but the output has a column of that name`]);
  }
  return makeField(name, { kind: 'float64' }, false);
}
