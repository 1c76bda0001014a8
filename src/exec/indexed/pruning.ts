// What indexes spare one run of a plan: files that need not be opened, and zones that need not be read.

import { ALL_ROWS, type RowSelection, rowsFrom } from '../../columns/row-selection.js';
import { firstAbove } from '../../columns/search.js';
import { intersectSpans, type Spans } from '../../columns/spans.js';
import type { ColumnMapping, Dataset, Fragment } from '../../dataset/dataset.js';
import { ArrowError } from '../../errors.js';
import type { CurrentIndex } from '../../indexes/current.js';
import type { IndexedFile, ShapeReader } from '../../indexes/format/index-reader.js';
import { problemOf, warnOf } from '../../indexes/open-index.js';
import { bindPlan, type ScanPlan } from '../../plan/plan.js';
import type { Run } from '../../runtime/run.js';
import { Pruner } from '../../statistics/prune.js';
import type { ColumnPath } from '../../types/column-path.js';
import type { FieldNode, StoredSchema } from '../../types/nodes.js';

/** How a plan applies to the files of one shape that have the same folder keys. */
interface Bound {
  /** False where such a file is an error, which it must be opened to raise. */
  readonly agrees: boolean;
  readonly pruner?: Pruner | undefined;
}

export class Pruning {
  readonly #plan: ScanPlan;
  readonly #run: Run;
  readonly #bound = new Map<ShapeReader, Map<string, Bound>>();

  constructor(plan: ScanPlan, run: Run) {
    this.#plan = plan;
    this.#run = run;
  }

  /** Whether leaving the file unopened hides no conflict with the dataset's schema. */
  agrees(fragment: Fragment, file: IndexedFile): boolean {
    return this.#bind(fragment, file).agrees;
  }

  async mayMatch(fragment: Fragment, file: IndexedFile): Promise<boolean> {
    try {
      return (await this.#bind(fragment, file).pruner?.mayMatchFile(file)) ?? true;
    } catch (error) {
      const { context, listedIndex } = fragment.object;
      warnOf(listedIndex?.candidate?.name as string, problemOf(error, this.#run), context);
      return true;
    }
  }

  /** Counted from the fragment's first row. */
  async rowsThatMayMatch(fragment: Fragment, index: CurrentIndex): Promise<RowSelection> {
    const { file } = index.contents;
    const { pruner } = this.#bind(fragment, file);
    const firstBatch = fragment.batches?.[0] ?? fragment.part?.firstBatch;
    const firstRow = firstBatch ? index.firstRows?.[firstBatch] : 0;
    if (!pruner || firstRow === undefined) return ALL_ROWS;
    const spans = await index.use((contents) => pruner.rowsThatMayMatch(contents), this.#run);
    const isAll = spans?.[0] === 0 && spans[1] === file.numRows;
    return !spans || isAll ? ALL_ROWS : rowsFrom(firstRow, rowsInSpans(spans));
  }

  #bind(fragment: Fragment, { shape }: IndexedFile): Bound {
    const byKeys = this.#bound.get(shape) ?? new Map<string, Bound>();
    const keys = JSON.stringify([...fragment.partition.keys()]);
    const bound = byKeys.get(keys) ?? this.#bindAnew(fragment, shape);
    this.#bound.set(shape, byKeys.set(keys, bound));
    return bound;
  }

  #bindAnew(fragment: Fragment, shape: ShapeReader): Bound {
    const { dataset } = this.#plan;
    try {
      const { filter } = bindPlan(this.#plan, fragment, shape.stored);
      const paths = new Map(
        filter?.columns.map((path) => [`${path}`, storedPathOf(dataset, fragment, shape.stored, path)]),
      );
      const pruner = filter && new Pruner(filter.predicate, (path) => paths.get(`${path}`), shape, this.#run);
      return { agrees: true, pruner };
    } catch (error) {
      if (error instanceof ArrowError) return { agrees: false };
      throw error;
    }
  }
}

/** Where a file keeps a column of the dataset. Undefined where it lacks it, or its folder gives the value. */
export function storedPathOf(
  dataset: Dataset,
  fragment: Fragment,
  stored: StoredSchema,
  path: ColumnPath,
): ColumnPath | undefined {
  const mapping: ColumnMapping =
    dataset.mapUnconverted?.(fragment, stored, [[path]]) ?? dataset.map(fragment, stored, [[path]], false);
  const found: number[] = [];
  let level = stored.roots;
  for (
    let node: FieldNode | undefined = mapping.projection.roots[0];
    node && found.length < path.length;
    node = node.children[0]
  ) {
    const { index } = node;
    found.push(level.findIndex((each) => each.index === index));
    level = level[found[found.length - 1]].children;
  }
  return found.length === path.length ? found : undefined;
}

/** `spans` rise and do not touch. */
export function rowsInSpans(spans: Spans): RowSelection {
  return {
    start: spans[0] ?? 0,
    end: spans[spans.length - 1] ?? 0,
    within(firstRow, numRows) {
      const [from, to] = [firstAbove(spans, firstRow), firstAbove(spans, firstRow + numRows - 1)];
      const near = spans.slice(from - (from % 2), to + (to % 2)).map((row) => row - firstRow);
      return intersectSpans(near, [0, numRows]);
    },
  };
}
