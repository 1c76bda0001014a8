// From an aggregate query and the plan of its input to a plan. Every check that needs no data is made here.
import { prepareCells } from '../columns/scalars.js';
import { sumType } from '../compute/accumulators/sum.js';
import { plainField } from '../compute/plain-values.js';
import { hasOrder } from '../compute/row-keys.js';
import { isShorterThanDay } from '../compute/time-buckets.js';
import { discardUnread } from '../dataset/dataset.js';
import { type ArrowError, hint, invalidArgument, quote } from '../errors.js';
import {
  type Aggregation,
  accumulatorOf,
  type GroupKey,
  type Measure,
  type Operand,
} from '../exec/aggregate/aggregation.js';
import type { ScanSpec } from '../exec/scan/spec.js';
import { Pacer } from '../runtime/pace.js';
import type { Run } from '../runtime/run.js';
import { type ColumnPath, fieldAt, resolveColumn } from '../types/column-path.js';
import { childFields, type DataType, type Field, makeField, type Schema } from '../types/data-type.js';
import { formatType } from '../types/format-type.js';
import { zoneRules } from '../values/zone.js';
import { type AggregateQuery, type QueryTerms, termsOf } from './aggregate-query.js';
import { type LogicalPlan, sourceOf } from './nodes.js';
import { orderColumns } from './order-columns.js';
import { partialMetadata } from './partials.js';
import type { PlannedQuery } from './plan.js';

/** A larger batch is read piece by piece, so that memory stays flat for a file that is one huge batch. */
const INPUT_BATCH_ROWS = 2 ** 16;

export async function planAggregate(input: PlannedQuery, query: AggregateQuery, run: Run): Promise<PlannedQuery> {
  try {
    const terms = termsOf(query);
    const names = [...terms.by, ...terms.compute].flatMap(({ column }) => column ?? []);
    const { fields } = input.schema;
    const paths = names.map((name) => resolveColumn(fields, name));
    const narrowed = narrow(input, paths);
    const operandOf = (name: string, needsValues: boolean): Operand => {
      const position = names.indexOf(name);
      const [path, field] = [narrowed.paths[position], plainField(fieldAt(fields, paths[position]) as Field)];
      const parsedType = input.parsedTypes[paths[position][0]];
      if (parsedType && needsValues) return { path, field: { ...field, type: parsedType }, isParsedFirst: true };
      return { path, field, parsedType };
    };
    const keys = terms.by.map((term) => keyOf(term, operandOf(term.column, term.bucket !== undefined)));
    const measures = terms.compute.map((term) =>
      measureOf(
        term,
        term.column === undefined ? undefined : operandOf(term.column, term.kind === 'sum' || term.kind === 'mean'),
      ),
    );
    return await withAggregation({ ...input, plan: narrowed.plan }, query, terms, { keys, measures }, run);
  } catch (error) {
    discardUnread(input.dataset.fragments);
    throw error;
  }
}

/** Puts the aggregate on top of its input's plan. */
export async function withAggregation(
  { dataset, plan: input }: PlannedQuery,
  { orderBy, offset = 0, limit = Infinity, partial: isPartial = false }: AggregateQuery,
  terms: QueryTerms,
  work: Pick<Aggregation, 'keys' | 'measures' | 'isMerge'>,
  run: Run,
): Promise<PlannedQuery> {
  const { keys, measures } = work;
  const accumulators = measures.map((measure) => accumulatorOf(measure, { keys, isPartial }, new Pacer(run.signal)));
  const fieldsOf = (member: 'type' | 'stateType'): Field[] => [
    ...keys.map(({ output }) => output),
    ...measures.map(({ name, kind, operand }, i) => {
      const field = makeField(name, accumulators[i][member], !kind.startsWith('count'));
      return operand && (kind === 'min' || kind === 'max') ? { ...field, metadata: operand.field.metadata } : field;
    }),
  ];
  const parsedTypes = [
    ...keys.map(({ parsedType }) => parsedType),
    ...measures.map(({ kind, operand }) => (kind === 'min' || kind === 'max' ? operand?.parsedType : undefined)),
  ];
  const order = orderColumns(orderBy ?? [], fieldsOf('type'), (position) => parsedTypes[position]);
  const schema: Schema = isPartial
    ? { fields: fieldsOf('stateType'), metadata: partialMetadata(terms, work) }
    : { fields: fieldsOf('type'), metadata: new Map() };
  await prepareCells(schema);
  const slice = isPartial ? { order: [], offset: 0, end: Infinity } : { order, offset, end: offset + limit };
  const aggregation = { ...work, ...slice, isPartial, schema };
  return { query: {}, dataset, schema, parsedTypes, plan: { op: 'aggregate', input, aggregation } };
}

/** Has the input read only the columns at these paths of its output, and gives their new paths. */
function narrow(
  { plan, schema }: PlannedQuery,
  paths: readonly ColumnPath[],
): { plan: LogicalPlan; paths: readonly ColumnPath[] } {
  if (plan.op === 'aggregate') return { plan, paths };
  const spec = sourceOf(plan);
  const isRowIndex = ([position]: ColumnPath): boolean => position === spec.columns.length;
  const stored = new Map(
    paths.flatMap((path) => (isRowIndex(path) ? [] : [[`${path}`, pathInDataset(spec, schema, path)]])),
  );
  const changes = {
    columns: [...stored.values()].map((path) => [path]),
    rowIndex: paths.some(isRowIndex) ? spec.rowIndex : undefined,
    isStrict: false,
    batchSize: INPUT_BATCH_ROWS,
  };
  const rebuilt = (node: LogicalPlan): LogicalPlan =>
    node.op === 'scan' ? { op: 'scan', spec: { ...spec, ...changes } } : { ...node, input: rebuilt(node.input) };
  // Each path is now a column of its own, whose structs have one member each.
  const positionOf = (path: ColumnPath): number =>
    isRowIndex(path) ? stored.size : [...stored.keys()].indexOf(`${path}`);
  return { plan: rebuilt(plan), paths: paths.map((path) => path.map((_, depth) => (depth ? 0 : positionOf(path)))) };
}

/** A struct of a scan's output may have only some of the members that it has in the dataset. */
function pathInDataset({ columns, dataset }: ScanSpec, output: Schema, path: ColumnPath): ColumnPath {
  const found = [columns[path[0]][0][0]];
  while (found.length < path.length) {
    const { name } = fieldAt(output.fields, path.slice(0, found.length + 1)) as Field;
    const { type } = fieldAt(dataset.columns.schema.fields, found) as Field;
    found.push(childFields(type).findIndex((member) => member.name === name));
  }
  return found;
}

function keyOf({ name, column, bucket, timeZone }: QueryTerms['by'][number], operand: Operand): GroupKey {
  const { field } = operand;
  const { type } = field;
  const keyWith = (output: Partial<Field>): GroupKey => ({
    ...operand,
    bucket,
    output: { ...field, name, nullable: true, ...output },
  });
  if (bucket === undefined || type.kind === 'null') return keyWith({});
  const refuse = (reason: string): ArrowError => wrongType('by', column, type, reason);
  if (typeof bucket === 'number') {
    if (type.kind !== 'bool' && sumType(type)) return keyWith(makeField(name, { kind: 'float64' }));
    throw refuse("only numbers have buckets of a width; dates and times have ones such as 'day'");
  }
  if (type.kind === 'timestamp') {
    const timezone = timeZone ?? type.timezone;
    // An unknown zone is refused now, and not at the first row.
    if (timeZone !== undefined) zoneRules(timeZone);
    return keyWith({ type: { ...type, timezone } });
  }
  const hasBucket = type.kind.startsWith('date') || (type.kind === 'time' && isShorterThanDay(bucket));
  if (!hasBucket) throw refuse(`it has no bucket of a ${bucket}`);
  if (timeZone !== undefined) throw refuse('only a timestamp can be put in a time zone');
  return keyWith({});
}

export function measureOf(
  { name, kind, column = '' }: QueryTerms['compute'][number],
  operand: Operand | undefined,
): Measure {
  const needs = kind === 'sum' || kind === 'mean' ? 'sum' : kind === 'min' || kind === 'max' ? 'order' : undefined;
  if (operand && needs && !(needs === 'sum' ? sumType(operand.field.type) : hasOrder(operand.field))) {
    throw wrongType('compute', column, operand.field.type, `its type has no ${needs === 'sum' ? kind : needs}`);
  }
  return { name, kind, operand };
}

const wrongType = (option: string, column: string, type: DataType, reason: string): ArrowError =>
  invalidArgument([hint(option), ` names ${quote(column)} (${quote(formatType(type)).slice(1, -1)}), but ${reason}`]);
