// Rewrites a plan so that it reads less. Each rule moves an operator into the one below it, and keeps the result the same.
import type { ScanSpec, Use } from '../exec/scan/spec.js';
import type { CompiledFilter } from '../filter/compile.js';
import { type LogicalPlan, type PhysicalPlan, type ScanNode, sourceOf } from './nodes.js';

const changed = ({ spec }: ScanNode, changes: Partial<ScanSpec>): ScanNode => ({
  op: 'scan',
  spec: { ...spec, ...changes },
});

/** `use` is what the caller sees of the result. */
export function pushDown(plan: LogicalPlan, use: Use): PhysicalPlan {
  if (plan.op === 'aggregate') {
    const { columns, rowIndex } = sourceOf(plan);
    const onlyCounts = plan.input.op !== 'aggregate' && columns.length === 0 && !rowIndex;
    return { ...plan, input: pushDown(withoutSort(plan.input), onlyCounts ? 'count' : 'cells') };
  }
  const physical = merge(plan, use);
  return use === 'count' ? asCount(physical) : physical;
}

function merge(plan: LogicalPlan, use: Use): PhysicalPlan {
  if (plan.op === 'scan') return changed(plan, { use });
  if (plan.op === 'aggregate') return pushDown(plan, use);
  const below = merge(plan.input, use);
  if (plan.op === 'limit') return limited(below, plan.offset, plan.limit);
  // The options allow only one operator between a scan's filter and its limit.
  const input = below as ScanNode;
  switch (plan.op) {
    case 'filter':
      return changed(input, { filter: plan.filter, testsRows: testsRows(plan.filter, input.spec) });
    case 'sort':
      return { op: 'topK', input, order: plan.order, offset: 0, end: Infinity };
    case 'sample':
      return { op: 'sample', input, sample: plan.sample, offset: 0, end: plan.sample.rows };
    case 'take':
      return { op: 'take', input, rows: plan.rows };
  }
}

/** A filter on nothing but folder keys and file names is settled for each file before it is opened. */
const testsRows = ({ columns }: CompiledFilter, { dataset }: ScanSpec): boolean =>
  columns.some(([position]) => dataset.fragments.some((fragment) => !dataset.constantOf(fragment, position)));

function limited(plan: PhysicalPlan, offset: number, limit: number): PhysicalPlan {
  if ('end' in plan) return { ...plan, offset, end: Math.min(plan.end, offset + limit) };
  return changed(plan as ScanNode, { offset, limit });
}

/** How many rows there are does not depend on which they are, so an order or a sample comes down to a limit. */
function asCount(plan: PhysicalPlan): PhysicalPlan {
  const scan = changed({ op: 'scan', spec: sourceOf(plan) }, { rowIndex: undefined, batchSize: Infinity });
  // A take still has to check that its rows exist.
  if (plan.op === 'take') return { ...plan, input: scan };
  const limit = 'end' in plan && { offset: plan.offset, limit: plan.end > plan.offset ? plan.end - plan.offset : 0 };
  return { op: 'count', input: limit ? changed(scan, limit) : scan };
}

/** For a caller to whom the order of the rows does not matter. A sort stays where a limit lets it decide which they are. */
export const withoutSort = (plan: LogicalPlan): LogicalPlan => (plan.op === 'sort' ? plan.input : plan);
