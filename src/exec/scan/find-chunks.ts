// The first stage of a scan: opens the fragments, and finds the chunks that hold wanted rows. No column is read here.
// Several fragments are opened, and start looking for their first chunk, ahead of their turn.
import { ALL_ROWS, intersectRows, type RowSelection, rowRange } from '../../columns/row-selection.js';
import { countSpanned } from '../../columns/spans.js';
import { filesAhead, type OpenFragment, openFragment } from '../../dataset/open-fragments.js';
import { errorAt } from '../../errors.js';
import type { Chunk, ChunkRequest } from '../../formats/fragment.js';
import { ReadBudget } from '../../io/costs.js';
import { inOrder, type Task } from '../../runtime/in-order.js';
import { loaded } from '../../runtime/loaded.js';
import { createPace } from '../../runtime/pace.js';
import { ignore, type Run } from '../../runtime/run.js';
import {
  type Choosing,
  type ChosenFragment,
  chooseFragments,
  type RowCounts,
  type SkippedFragments,
} from './choose-fragments.js';
import type { BoundFragment, Morsel } from './morsel.js';
import { Cursor, positionAfter, wantedRows } from './position.js';
import type { Pruning } from './pruning.js';
import { type Binding, bind, mayStopEarly, type ScanSpec } from './spec.js';

/** The share of `readAhead` for finding chunks. */
export const FINDING_SHARE = 1 / 4;

/** A fragment that has started to look for its first chunk. */
interface Search {
  readonly opened: OpenFragment;
  /** Absent where the fragment is only counted. */
  readonly binding: Binding | undefined;
  /** The rows that statistics have not ruled out. */
  readonly candidates: RowSelection;
  readonly chunks: AsyncGenerator<Chunk>;
  readonly first: Promise<IteratorResult<Chunk>>;
}

/** What the fragments of one scan share. */
interface Finding extends Choosing {
  readonly scan: ScanSpec;
  readonly run: Run;
  readonly request: Omit<ChunkRequest, 'rows'>;
}

/**
 * With `onKnownRows`, only the number of rows is wanted. Where statistics give that for a fragment, it is told there, and
 * no chunks are yielded for the fragment.
 */
export async function* findChunks(
  scan: ScanSpec,
  run: Run,
  rowCounts: RowCounts,
  onKnownRows?: (count: number) => void,
): AsyncGenerator<Morsel> {
  const cursor = new Cursor();
  if (wantedRows(scan, cursor.position).end <= 0) return;
  let pruning: Promise<Pruning> | undefined;
  const finding: Finding = {
    scan,
    run,
    cursor,
    rowCounts,
    countsOnly: !!onKnownRows && !scan.testsRows,
    request: commonRequest(scan),
    pruning: () => (pruning ??= loaded(import('./pruning.js')).then(({ Pruning }) => new Pruning(scan, run))),
  };
  for await (const step of inOrder(startSearches(finding))) {
    let { position } = cursor;
    if ('skipped' in step) {
      for (const passed of step.skipped) {
        const { index, numRows, isRuledOut } = passed;
        rowCounts.set(scan.dataset.fragments[index], numRows);
        if (finding.countsOnly && !isRuledOut)
          onKnownRows?.(countSpanned(wantedRows(scan, position).within(0, numRows)));
        position = positionAfter(scan, position, passed);
      }
    } else {
      try {
        const numRows = yield* morselsOf(step, finding);
        position = positionAfter(scan, position, { numRows, isRuledOut: !step.binding, isOpened: true });
      } catch (error) {
        throw errorAt(step.opened.fragment.place, error);
      }
    }
    cursor.moveTo(position);
    if (wantedRows(scan, position).end <= 0) return;
  }
}

function commonRequest(scan: ScanSpec): Finding['request'] {
  const { dataset, rows, testsRows, limit } = scan;
  return {
    // Several fragments look ahead at once, so that none may take all the room.
    share: dataset.fragments.length > 1 ? FINDING_SHARE / 2 : FINDING_SHARE,
    batchSize: scan.batchSize,
    isScattered: testsRows || scan.isTake,
    mayStopEarly: mayStopEarly(scan),
    usedValuesOnly: scan.use === 'cells' && (testsRows || limit < Infinity || !rows.isAll),
    budget: new ReadBudget(),
    pace: createPace(),
  };
}

async function* startOpening(
  finding: Finding,
): AsyncGenerator<Task<SkippedFragments | (ChosenFragment & { opened: OpenFragment })>> {
  const { scan, run } = finding;
  const { fragments, context } = scan.dataset;
  const share = 1 / filesAhead(context);
  for await (const chosen of chooseFragments(scan, finding)) {
    if ('skipped' in chosen) yield { share: 0, start: async () => chosen };
    else yield { share, start: async () => ({ ...chosen, opened: await openFragment(fragments, chosen.index, run) }) };
  }
}

async function* startSearches(finding: Finding): AsyncGenerator<Task<Search | SkippedFragments>> {
  const { scan, countsOnly } = finding;
  const leastShare = 1 / filesAhead(scan.dataset.context);
  for await (const chosen of inOrder(startOpening(finding))) {
    if ('skipped' in chosen) {
      yield { share: 0, start: async () => chosen };
      continue;
    }
    const { index, isRuledOut, opened } = chosen;
    const { fragment, reader } = opened;
    let binding: Binding | undefined;
    try {
      if (!isRuledOut) binding = bind(scan, fragment, reader.stored);
    } catch (error) {
      throw errorAt(fragment.place, error);
    }
    if (reader.statistics && (countsOnly || !binding || (await scan.isAnswered?.(fragment, reader.statistics)))) {
      await opened.close();
      const { numRows } = reader.statistics;
      yield { share: 0, start: async () => ({ skipped: [{ index, numRows, isRuledOut, isOpened: true }] }) };
      continue;
    }
    const request = {
      ...finding.request,
      rows: binding ? rowsToRequest(chosen, finding) : ALL_ROWS,
      output: binding?.output.projection,
      tested: binding?.tested?.projection,
    };
    yield {
      // At most a half, so that the next fragment can always start beside this one.
      share: Math.max(leastShare, Math.min(1 / 2, (reader.cost(request) * request.share) / FINDING_SHARE / 2)),
      start: () => startSearch(opened, binding, request, finding),
    };
  }
}

/** Ahead of a fragment's turn, all that may be known of its wanted rows is where they end at the latest. */
function rowsToRequest({ start, ordinal }: ChosenFragment, { scan, cursor }: Finding): RowSelection {
  const wanted = wantedRows(scan, start ?? cursor.position);
  if (start || wanted.isAll || ordinal === cursor.position.fragments) return wanted;
  // The end stays finite, or a stream that an offset skips would be taken as wanted whole, and fetched.
  return rowRange(0, Math.min(wanted.end, Number.MAX_SAFE_INTEGER));
}

async function startSearch(
  opened: OpenFragment,
  binding: Binding | undefined,
  request: ChunkRequest,
  finding: Finding,
): Promise<Search> {
  const { fragment, reader, run } = opened;
  const statistics = binding?.tested && reader.statistics;
  const candidates = statistics ? await (await finding.pruning()).rowsThatMayMatch(fragment, statistics) : ALL_ROWS;
  const chunks = reader.chunks({ ...request, rows: intersectRows(request.rows, candidates) }, run);
  const first = chunks.next();
  first.catch(ignore);
  return { opened, binding, candidates, chunks, first };
}

/** Returns the number of rows in the fragment, or where the wanted rows end in it, at least as many as those. */
async function* morselsOf(search: Search, { scan, cursor, rowCounts }: Finding): AsyncGenerator<Morsel, number> {
  const { opened, binding, chunks } = search;
  const { dataset } = scan;
  const firstRow = (dataset.firstRow ?? 0) + cursor.position.rows;
  const source: BoundFragment | undefined = binding && {
    ...opened,
    ...binding,
    firstRow,
    modes: dataset.context.modes,
  };
  const wanted = source ? intersectRows(wantedRows(scan, cursor.position), search.candidates) : ALL_ROWS;
  const keepsEmptyBatches = !scan.testsRows && scan.batchSize === Infinity;
  let endRow = 0;
  let hasYielded = false;
  for (let next = await search.first; !next.done; next = await chunks.next()) {
    const found = next.value;
    const chunk = wanted.isAll && keepsEmptyBatches ? found : select(found, wanted);
    if (source && chunk.batches.length > 0) {
      hasYielded = true;
      yield { source, chunk };
    } else chunk.release();
    endRow = found.endRow;
    if (endRow >= wanted.end) break;
  }
  // The last zones may have been ruled out, and so not reached.
  const numRows = opened.reader.statistics?.numRows ?? (endRow < wanted.end ? endRow : undefined);
  if (numRows !== undefined) rowCounts.set(opened.fragment, numRows);
  if (!source || !hasYielded) await opened.close();
  else if (dataset.fragments.length > 1) yield { source, isEnd: true };
  return numRows ?? endRow;
}

const select = (chunk: Chunk, rows: RowSelection): Chunk =>
  chunk.select(chunk.batches.map(({ firstRow, numRows }) => (numRows > 0 ? rows.within(firstRow, numRows) : [])));
