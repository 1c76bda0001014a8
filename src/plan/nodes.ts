// A plan is a tree of operators, each of which takes its rows from its `input`. For example,
//
//   { columns: ['fare'], where: { payment: 'card' }, orderBy: 'fare', limit: 10 }
//
// is planned as Limit(Sort(Filter(Scan))), and `pushDown` makes that TopK(Scan), with the filter inside the scan.
import type { Aggregation } from '../exec/aggregate/aggregation.js';
import type { SampleOptions } from '../exec/sample.js';
import type { ScanSpec } from '../exec/scan/spec.js';
import type { OrderColumn } from '../exec/select/selection.js';
import type { CompiledFilter } from '../filter/compile.js';

export interface ScanNode {
  readonly op: 'scan';
  readonly spec: ScanSpec;
}

/** A plan as the options spell it out. */
export type LogicalPlan =
  | ScanNode
  | { readonly op: 'filter'; readonly input: LogicalPlan; readonly filter: CompiledFilter }
  | { readonly op: 'sort'; readonly input: LogicalPlan; readonly order: readonly OrderColumn[] }
  | { readonly op: 'sample'; readonly input: LogicalPlan; readonly sample: SampleOptions }
  | { readonly op: 'take'; readonly input: LogicalPlan; readonly rows: ArrayLike<unknown> }
  | { readonly op: 'aggregate'; readonly input: LogicalPlan; readonly aggregation: Aggregation }
  | { readonly op: 'limit'; readonly input: LogicalPlan; readonly offset: number; readonly limit: number };

/** The rows of an operator's result from `offset` up to `end`. */
interface Slice {
  readonly offset: number;
  readonly end: number;
}

/**
 * A plan that can be run: filters and limits have moved into the operators below them. An aggregate takes any input.
 * That of each other operator is a scan, which it may run more than once, for fewer columns or fewer rows.
 */
export type PhysicalPlan =
  | ScanNode
  | (Slice & { readonly op: 'topK'; readonly input: ScanNode; readonly order: readonly OrderColumn[] })
  | (Slice & { readonly op: 'sample'; readonly input: ScanNode; readonly sample: SampleOptions })
  | { readonly op: 'take'; readonly input: ScanNode; readonly rows: ArrayLike<unknown> }
  | { readonly op: 'count'; readonly input: ScanNode }
  | { readonly op: 'aggregate'; readonly input: PhysicalPlan; readonly aggregation: Aggregation };

/** The scan at the bottom of a plan. */
export const sourceOf = (plan: LogicalPlan | PhysicalPlan): ScanSpec =>
  plan.op === 'scan' ? plan.spec : sourceOf(plan.input);
