// What statistics spare one scan: fragments that need not be opened, and zones that need not be read.
import { ALL_ROWS, type RowSelection, rowsFrom } from '../../columns/row-selection.js';
import { rowsInSpans } from '../../columns/scattered-rows.js';
import type { FragmentSet } from '../../dataset/dataset.js';
import { ArrowError } from '../../errors.js';
import type { Fragment } from '../../formats/fragment.js';
import type { Run } from '../../runtime/run.js';
import { Pruner } from '../../statistics/prune.js';
import type { ColumnStatistics, FileGroup, Statistics } from '../../statistics/statistics.js';
import type { ColumnPath } from '../../types/column-path.js';
import type { FieldNode } from '../../types/nodes.js';
import { bind, type ScanSpec } from './spec.js';

/** How a scan applies to the files of one group that have the same folder keys. */
interface GroupBinding {
  /** False where such a file is an error, which it must be opened to raise. */
  readonly agrees: boolean;
  /** Absent where no filter tests rows. */
  readonly pruner?: Pruner | undefined;
}

export class Pruning {
  readonly #run: Run;
  readonly #bindingOf: (fragment: Fragment, statistics: Statistics) => GroupBinding;

  constructor(scan: ScanSpec, run: Run) {
    this.#run = run;
    this.#bindingOf = perGroup((fragment, { group }) => bindGroup(scan, fragment, group, run));
  }

  /** Whether leaving the fragment unopened hides no conflict with the dataset's schema. */
  agrees(fragment: Fragment, statistics: Statistics): boolean {
    return this.#bindingOf(fragment, statistics).agrees;
  }

  async mayMatch(fragment: Fragment, statistics: Statistics): Promise<boolean> {
    const { pruner } = this.#bindingOf(fragment, statistics);
    return (pruner && (await statistics.attempt(pruner.mayMatchFile(statistics.position), this.#run))) ?? true;
  }

  /** Of a fragment that is open. The rows count from its first. */
  async rowsThatMayMatch(fragment: Fragment, statistics: Statistics): Promise<RowSelection> {
    const { zones, position, firstRow = 0, numRows } = statistics;
    const { pruner } = this.#bindingOf(fragment, statistics);
    const spans = pruner && zones && (await statistics.attempt(pruner.rowsThatMayMatch(position, zones), this.#run));
    const isAll = spans && spans[0] <= firstRow && spans[1] >= firstRow + numRows;
    return !spans || isAll ? ALL_ROWS : rowsFrom(firstRow, rowsInSpans(spans));
  }
}

/** Calls `compute` once for all the files of a group that have the same folder keys, since those have the same columns. */
export function perGroup<T>(compute: (fragment: Fragment, statistics: Statistics) => T): typeof compute {
  const results = new Map<FileGroup, Map<string, T>>();
  return (fragment, statistics) => {
    const byKeys = results.get(statistics.group) ?? new Map<string, T>();
    const keys = JSON.stringify([...fragment.partition.keys()]);
    if (!byKeys.has(keys)) results.set(statistics.group, byKeys.set(keys, compute(fragment, statistics)));
    return byKeys.get(keys) as T;
  };
}

function bindGroup(scan: ScanSpec, fragment: Fragment, group: FileGroup, run: Run): GroupBinding {
  try {
    const { filter } = bind(scan, fragment, group.stored);
    const columns = new Map(
      filter?.columns.map((path) => [`${path}`, statisticsAt(scan.dataset, fragment, group, path)]),
    );
    return {
      agrees: true,
      pruner: filter && new Pruner(filter.predicate, (path) => columns.get(`${path}`), group, run),
    };
  } catch (error) {
    if (error instanceof ArrowError) return { agrees: false };
    throw error;
  }
}

/** The statistics of a column of the dataset. Undefined where the file lacks the column, or its folder gives the value. */
export function statisticsAt(
  dataset: FragmentSet,
  fragment: Fragment,
  group: FileGroup,
  path: ColumnPath,
): ColumnStatistics | undefined {
  // The file may keep the column, and each struct member on the way to it, at another position than the dataset does.
  const storedPath: number[] = [];
  let siblings = group.stored.roots;
  let node: FieldNode | undefined = dataset.mapUnconverted(fragment, group.stored, [[path]]).projection.roots[0];
  for (; node && storedPath.length < path.length; node = node.children[0]) {
    const { index } = node;
    const position = siblings.findIndex((each) => each.index === index);
    storedPath.push(position);
    siblings = siblings[position].children;
  }
  return storedPath.length === path.length ? group.columnAt(storedPath) : undefined;
}
