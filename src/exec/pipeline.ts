// The one pipeline, over any number of fragments: find batches, match rows, read them. Each stage runs ahead of the next.

import type { DataBatch } from '../batch/record-batch.js';
import type { ColumnData } from '../columns/data.js';
import { countSpanned } from '../columns/spans.js';
import { errorAt, quote } from '../errors.js';
import { type DecodedPiece, isCompressed } from '../formats/ipc/body-loader.js';
import type { UsedValues } from '../formats/ipc/used-values.js';
import type { ScanPlan } from '../plan/plan.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { NodeTree } from '../types/nodes.js';
import { batchOf, rowNumbers } from './batch.js';
import { BatchFinder, FINDING_SHARE } from './find.js';
import { loadInOrder } from './load.js';
import type { OpenFragment, Work } from './work.js';

/** Batches that were read together. */
export interface BatchGroup {
  readonly batches: readonly DataBatch[];
  /** The file that they are from, where they are from one, and the number of its first row. */
  readonly source?: Pick<OpenFragment, 'fragment' | 'firstRow'>;
  /** How much of the scan is done after them. */
  readonly fraction: number | undefined;
  /** Whether they were stored compressed. */
  readonly compressed?: boolean;
}

/** The share of `readAhead` for a filter's columns. Reading the output has what finding and this leave. */
const MATCHING_SHARE = 3 / 8;

const treeOf = ({ output }: OpenFragment): NodeTree => output.projection;

/** The rows of a plan, in stored order. */
export async function* runPipeline(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup> {
  const { dataset, testsRows } = plan;
  const fileCount = dataset.fragments.length;
  const mayCut = testsRows || plan.query.take || plan.batchSize < Infinity;
  const [matching, cutting] = await loaded(
    Promise.all([testsRows && import('./match.js'), mayCut && import('../formats/ipc/cut.js')]),
  );
  let works: AsyncIterable<Work> = new BatchFinder(plan, run).works();
  if (matching) works = matching.matchRows(works, plan, MATCHING_SHARE);
  if (cutting) works = new cutting.Cutter(plan, treeOf).cut(works);
  const share = 1 - FINDING_SHARE - (testsRows ? MATCHING_SHARE : 0);
  const stage = { share, cautious: false, treeOf, read: (work: Work) => readOutput(work, plan) };
  for await (const { work, batches, failure } of loadInOrder(works, stage)) {
    const { source, fraction } = work;
    if (work.isEnd) await source.close();
    else {
      const done = fileCount > 1 ? (source.index + (fraction ?? 0)) / fileCount : fraction;
      yield { batches, source, fraction: done, compressed: isCompressed(work.pieces) };
    }
    if (failure) throw source.fragment.object.placed(failure);
  }
}

async function readOutput(work: Work, plan: ScanPlan): Promise<{ work: Work; batches: DataBatch[]; failure: unknown }> {
  const { source, loader, usedValues } = work;
  const { projection } = source.output;
  const read = await loader?.read(work.pieces, projection, { dictionaries: usedValues });
  loader?.release();
  const pieces = read?.pieces ?? [];
  const batches: DataBatch[] = [];
  const add = (decoded: DecodedPiece, stored = decoded.columns): number =>
    batches.push(outputBatch(source, decoded, stored, plan));
  try {
    if (usedValues) for (const decoded of pieces) add(decoded, await withUsedValues(decoded, projection, usedValues));
    else pieces.forEach((decoded) => void add(decoded));
  } catch (failure) {
    return { work, batches, failure: errorAt(work.pieces[batches.length].batch.place, failure) };
  }
  return { work, batches, failure: read?.failure ?? work.failure };
}

function outputBatch(
  source: OpenFragment,
  { piece, lease }: DecodedPiece,
  stored: ColumnData[],
  plan: ScanPlan,
): DataBatch {
  let columns = source.output.complete(stored, countSpanned(piece.spans));
  if (plan.rowIndex) columns = [...columns, rowNumbers(piece.spans, source.firstRow + piece.batch.firstRow)];
  return batchOf(source, piece, source.schema, columns, lease);
}

function withUsedValues({ columns }: DecodedPiece, { roots }: NodeTree, values: UsedValues): Promise<ColumnData[]> {
  const place = (i: number): string => `column ${quote(roots[i].field.name)}`;
  return Promise.all(
    columns.map((column, i) => values.fill(column).catch((error) => Promise.reject(errorAt(place(i), error)))),
  );
}
