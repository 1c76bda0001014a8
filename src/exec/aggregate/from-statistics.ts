// The states of a whole fragment from its statistics, so that it need not be read. That takes keys that its folders give,
// and measures that are counts, or minima and maxima whose bounds are known to be cells.
import type { ColumnData } from '../../columns/data.js';
import { countNulls } from '../../columns/nulls.js';
import { countColumn } from '../../compute/accumulators/count.js';
import { nullData } from '../../compute/null-data.js';
import { isBool8 } from '../../filter/keys.js';
import type { Fragment } from '../../formats/fragment.js';
import type { Run } from '../../runtime/run.js';
import { exactCell } from '../../statistics/exact-cell.js';
import type { Statistics } from '../../statistics/statistics.js';
import { isSameType } from '../../types/same-type.js';
import { perGroup, statisticsAt } from '../scan/pruning.js';
import type { ScanSpec } from '../scan/spec.js';
import type { Aggregation, Measure, Operand } from './aggregation.js';

/** One row of a partial result. */
export interface FragmentStates {
  readonly keys: readonly ColumnData[];
  readonly states: readonly ColumnData[];
}

/** The same scan, which leaves out the fragments that statistics answer for, and adds their states to `answers`. */
export function withStatistics(
  scan: ScanSpec,
  { keys, measures }: Aggregation,
  answers: FragmentStates[],
  run: Run,
): ScanSpec {
  const { dataset } = scan;
  const pathOf = ({ path }: Operand): readonly number[] => scan.columns[path[0]][0];
  const constantOf = (fragment: Fragment, operand: Operand): ColumnData | undefined =>
    operand.path.length === 1 ? dataset.constantOf(fragment, pathOf(operand)[0]) : undefined;
  const summariesOf = perGroup((fragment, statistics) =>
    measures.map(async ({ operand }) => {
      const column = operand && statisticsAt(dataset, fragment, statistics.group, pathOf(operand));
      // A column of another type is converted as it is read, which may fail.
      if (!column || !isSameType(column.type, operand.field.type)) return undefined;
      return { type: column.type, byFile: await statistics.attempt(column.byFile(run), run) };
    }),
  );

  async function stateOf(
    { kind, operand }: Measure,
    i: number,
    fragment: Fragment,
    statistics: Statistics,
  ): Promise<ColumnData | undefined> {
    const { numRows } = statistics;
    if (!operand) return countColumn(1, () => numRows);
    const constant = constantOf(fragment, operand);
    if (constant) return kind === 'count' ? countColumn(1, () => (countNulls(constant) ? 0 : numRows)) : constant;
    const column = (await Promise.all(summariesOf(fragment, statistics)))[i];
    const summary = column?.byFile?.[statistics.position];
    // The summary is of the whole file, of which a split has only some rows.
    if (!column || summary?.rows !== numRows) return undefined;
    if (kind === 'count') return countColumn(1, () => numRows - summary.nulls);
    if (summary.nulls === numRows) return nullData(operand.field.type, 1);
    return isBool8(operand.field) ? undefined : exactCell(summary, kind as 'min' | 'max', column.type);
  }

  async function isAnswered(fragment: Fragment, statistics: Statistics): Promise<boolean> {
    if (statistics.numRows === 0) return true;
    const constants = keys.map((key) => constantOf(fragment, key));
    if (!constants.every((cell) => cell !== undefined)) return false;
    const states = await Promise.all(measures.map((measure, i) => stateOf(measure, i, fragment, statistics)));
    if (!states.every((state) => state !== undefined)) return false;
    answers.push({ keys: constants, states });
    return true;
  }

  return { ...scan, isAnswered };
}
