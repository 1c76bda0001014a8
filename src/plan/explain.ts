// A plan as text, an operator a line, for tests and for debugging.
import type { OrderColumn } from '../exec/select/selection.js';
import type { CompiledFilter } from '../filter/compile.js';
import { type ColumnPath, nameAt } from '../types/column-path.js';
import { type LogicalPlan, type PhysicalPlan, sourceOf } from './nodes.js';

type AnyPlan = LogicalPlan | PhysicalPlan;

export function explain(plan: AnyPlan, indent = ''): string {
  const line = indent + [plan.op, ...detailsOf(plan)].filter(Boolean).join(' ');
  return plan.op === 'scan' ? line : `${line}\n${explain(plan.input, `${indent}  `)}`;
}

function detailsOf(plan: AnyPlan): (string | false | undefined)[] {
  const name = (path: ColumnPath): string => nameAt(sourceOf(plan).dataset.columns.schema.fields, path);
  const filterOn = (filter?: CompiledFilter): string | undefined => filter && `where=${filter.columns.map(name)}`;
  const key = ({ path, descending }: OrderColumn): string => (descending ? '-' : '') + name(path);
  const slice = (offset: number, end: number): string | false => (offset > 0 || end < Infinity) && `${offset}..${end}`;
  if (plan.op === 'scan') {
    const { columns, rows, filter, offset, limit } = plan.spec;
    const range = !rows.isAll && `range=${rows.start}..${rows.end}`;
    return [`columns=${columns.flat().map(name)}`, range, filterOn(filter), slice(offset, offset + limit)];
  }
  if (plan.op === 'aggregate') {
    const { schema, offset, end } = plan.aggregation;
    return [`columns=${schema.fields.map((field) => field.name)}`, slice(offset, end)];
  }
  return [
    'filter' in plan && filterOn(plan.filter),
    'order' in plan && `by=${plan.order.map(key)}`,
    'sample' in plan && `rows=${plan.sample.rows}`,
    'rows' in plan && `rows=${plan.rows.length}`,
    'offset' in plan && slice(plan.offset, 'end' in plan ? plan.end : plan.offset + plan.limit),
  ];
}
