// The filter operator. It runs inside a scan, between finding chunks and reading them, so that the output's columns are
// fetched only for the rows that match. It also applies `offset` and `limit`, which count those rows.
import { countSetBits } from '../columns/bitmap.js';
import { maskSpans, sliceSpans } from '../columns/pick-spans.js';
import { countSpanned, isScattered, type Spans } from '../columns/spans.js';
import type { ColumnMapping } from '../dataset/dataset.js';
import type { CompiledFilter } from '../filter/compile.js';
import { kernelsFor } from '../kernels/table.js';
import { createPace, type Pace } from '../runtime/pace.js';
import { batchOf, type Morsel } from './scan/morsel.js';
import { readAhead } from './scan/read-ahead.js';
import { mayStopEarly, type ScanSpec } from './scan/spec.js';

/** A mask and its spans take several bytes a row, and a bool column that compresses well takes next to none. */
const MOST_ROWS_TESTED = 2 ** 19;

/** A morsel whose rows have been tested, with the spans that match in each of its batches. */
interface TestedMorsel extends Morsel {
  readonly matches: readonly Spans[];
}

/** `share` is of `readAhead`. */
export async function* filterRows(
  morsels: AsyncIterable<Morsel>,
  scan: ScanSpec,
  share: number,
): AsyncGenerator<Morsel> {
  const pace = createPace();
  const tested = readAhead(morsels, {
    share,
    mayStopEarly: mayStopEarly(scan),
    mostRows: MOST_ROWS_TESTED,
    columnsOf: (source) => (source.tested as ColumnMapping).projection,
    read: (morsel) => testRows(morsel, scan, pace),
  });
  let [toSkip, toKeep] = [scan.offset, scan.limit];
  for await (const { source, chunk, matches, failure, isEnd } of tested) {
    const kept = matches.map((spans) => {
      const inWindow = toSkip > 0 || toKeep < Infinity ? sliceSpans(spans, toSkip, toKeep) : spans;
      toSkip = Math.max(0, toSkip - countSpanned(spans));
      toKeep -= countSpanned(inWindow);
      return inWindow;
    });
    // Damage past the last row that is wanted is no concern of this scan.
    yield { source, chunk: chunk?.select(kept), failure: toKeep > 0 ? failure : undefined, isEnd };
    if (toKeep === 0) return;
  }
}

async function testRows(morsel: Morsel, { use }: ScanSpec, pace: Pace): Promise<TestedMorsel> {
  const { source, chunk } = morsel;
  const matches: Spans[] = [];
  if (!chunk) return { ...morsel, matches };
  const { projection, schema, complete } = source.tested as ColumnMapping;
  const read = await chunk.read(projection, true);
  try {
    for (const { columns, lease } of read.batches) {
      const rows = chunk.batches[matches.length];
      const numRows = countSpanned(rows.spans);
      const batch = batchOf(source, rows, schema, complete(columns, numRows), lease);
      for (let pause = pace(); pause; pause = pace()) await pause;
      const mask = (source.filter as CompiledFilter).matches(batch.data(), numRows);
      matches.push(use === 'count' ? asManyRows(mask) : matchingRows(rows.spans, mask));
      batch.release();
    }
  } catch (failure) {
    return { source, chunk, matches, failure };
  }
  return { source, chunk, matches, failure: read.failure };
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
