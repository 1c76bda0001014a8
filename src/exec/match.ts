// The stage between finding and reading: test the filter's columns, and keep the matching rows that are in the window.
import { countSetBits } from '../columns/bitmap.js';
import { countSpanned, isScattered, maskSpans, type Spans, sliceSpans } from '../columns/spans.js';
import type { ColumnMapping } from '../dataset/dataset.js';
import type { CompiledFilter } from '../filter/compile.js';
import type { Piece } from '../formats/ipc/body-loader.js';
import { Cutter } from '../formats/ipc/cut.js';
import { kernelsFor } from '../kernels/table.js';
import type { ScanPlan } from '../plan/plan.js';
import type { NodeTree } from '../types/nodes.js';
import { batchOf } from './batch.js';
import { isCautious } from './find.js';
import { loadInOrder } from './load.js';
import { type OpenFragment, type Work, withPieces } from './work.js';

/** A mask and its spans take several bytes a row, and a bool column that compresses well takes next to none. */
const MOST_ROWS_TESTED = 2 ** 19;

const treeOf = ({ tested }: OpenFragment): NodeTree => (tested as ColumnMapping).projection;

/** `share` is of `readAhead`. */
export async function* matchRows(works: AsyncIterable<Work>, plan: ScanPlan, share: number): AsyncGenerator<Work> {
  const read = (work: Work): Promise<Work> => testRows(work, plan);
  const stage = { share, cautious: isCautious(plan), mostRows: MOST_ROWS_TESTED, treeOf, read };
  let skip = plan.offset;
  let count = plan.limit;
  for await (const work of loadInOrder(new Cutter(plan, treeOf).cut(works), stage)) {
    const pieces = work.pieces.flatMap(({ batch, spans }) => {
      const kept = skip > 0 || count < Infinity ? sliceSpans(spans, skip, count) : spans;
      skip = Math.max(0, skip - countSpanned(spans));
      count -= countSpanned(kept);
      return kept.length > 0 ? [{ batch, spans: kept }] : [];
    });
    // Damage past the last row that is wanted is no concern of this scan.
    yield withPieces(work, pieces, count > 0 ? work.failure : undefined);
    if (count === 0) return;
  }
}

/** The same work, over only the rows that match. */
async function testRows(work: Work, { use }: ScanPlan): Promise<Work> {
  const { source, loader } = work;
  if (!loader) return work;
  const { projection, schema, complete } = source.tested as ColumnMapping;
  const read = await loader.read(work.pieces, projection, { passing: true });
  const pieces: Piece[] = [];
  try {
    for (const { piece, columns, lease } of read.pieces) {
      const { batch, spans } = piece;
      const numRows = countSpanned(spans);
      const tested = batchOf(source, piece, schema, complete(columns, numRows), lease);
      for (let pause = source.reading.pace?.(); pause; pause = source.reading.pace?.()) await pause;
      const mask = (source.filter as CompiledFilter).matches(tested.data(), numRows);
      const matching = use === 'count' ? asManyRows(mask) : matchingRows(spans, mask);
      if (matching.length > 0) pieces.push({ batch, spans: matching });
      tested.release();
    }
  } catch (error) {
    return withPieces(work, pieces, error);
  }
  return withPieces(work, pieces, read.failure ?? work.failure);
}

function matchingRows(spans: Spans, mask: Uint8Array): Spans {
  const kernels = isScattered(spans) ? undefined : kernelsFor(mask.length);
  return kernels?.spansOfMask(mask, spans[0]) ?? maskSpans(spans, mask);
}

/** A count reads no column, so any rows can stand for those that match. */
function asManyRows(mask: Uint8Array): Spans {
  const count = countSetBits(mask, 0, 8 * mask.length);
  return count > 0 ? [0, count] : [];
}
