// The first stage: open the fragments, and find the batches that hold wanted rows.

import { ALL_ROWS, intersectRows, type RowSelection, rowRange, rowsFrom } from '../columns/row-selection.js';
import { isWholeFile } from '../dataset/indexed.js';
import { FILES_AHEAD, type Visit, visitFragments } from '../dataset/visits.js';
import { ArrowError } from '../errors.js';
import type { BatchRequest, DictionarySource, StoredGroup } from '../formats/ipc/batch-reader.js';
import { BodyLoader, type Piece, type Reading } from '../formats/ipc/body-loader.js';
import { StoredDictionaries } from '../formats/ipc/dictionaries.js';
import { lacksBatches } from '../formats/ipc/failures.js';
import { SeekingReader } from '../formats/ipc/seeking-reader.js';
import type { UsedValues } from '../formats/ipc/used-values.js';
import { type Binding, bindPlan, mayMatch, placed, type ScanPlan } from '../plan/plan.js';
import { inOrder, type Task } from '../runtime/in-order.js';
import { loaded } from '../runtime/loaded.js';
import { createPace, type Pace } from '../runtime/pace.js';
import { ignore, type Run } from '../runtime/run.js';
import type { Pruning } from './indexed/pruning.js';
import type { Work } from './work.js';

/** The share of `readAhead` for finding batches. */
export const FINDING_SHARE = 1 / 4;
/** A smaller dictionary costs less whole than a few of its values do. */
const LARGE_DICTIONARY_BYTES = 2 ** 18;

/** What lies before a fragment: so many of the visited files, so many rows, and so many of those in the window's count. */
interface Position {
  readonly files: number;
  readonly rows: number;
  readonly windowRows: number;
}

/** A fragment whose first headers are on their way. */
interface Begun {
  readonly visit: Visit;
  /** Absent where the filter skips the file, which is then only counted, for the numbers of the rows after it. */
  readonly binding: Binding | undefined;
  /** The rows that an index has not ruled out. */
  readonly candidates: RowSelection;
  readonly groups: AsyncGenerator<StoredGroup>;
  readonly first: Promise<IteratorResult<StoredGroup>>;
}

/**
 * Which rows of a file are wanted depends on the files before it, but its headers do not. So files are opened, and
 * their headers read, ahead of their turn: as many as the rows so far suggest will be needed.
 */
export class BatchFinder {
  readonly #plan: ScanPlan;
  readonly #run: Run;
  readonly #pace: Pace = createPace();
  #position: Position = { files: 0, rows: 0, windowRows: 0 };
  /** Files that an index lets go unopened, each waiting for the position to pass so many visited files. */
  readonly #unopened: { readonly files: number; readonly numRows: number; readonly counts: boolean }[] = [];
  #pruning: Promise<Pruning> | undefined;
  /** The bytes before each visited file, and after the last. Where no listing gives sizes, a file counts as 1. */
  readonly #sizesBefore = [0];
  #onMove = ignore;

  constructor(plan: ScanPlan, run: Run) {
    this.#plan = plan;
    this.#run = run;
  }

  async *works(): AsyncGenerator<Work> {
    const { dataset, query, rows } = this.#plan;
    if (this.#wanted().end <= 0) return;
    for await (const begun of inOrder(this.#beginnings())) {
      try {
        yield* this.#worksOf(begun);
      } catch (error) {
        throw begun.visit.fragment.object.placed(error);
      }
      if (this.#wanted().end <= 0) return;
      this.#onMove();
    }
    if (!query.take || this.#wanted().end <= 0) return;
    const total = this.#position.rows;
    const problem = `take asks for row ${total + rows.within(total, rows.end - total)[0]}, but there are only ${total} rows`;
    throw placed(dataset, new ArrowError('OUT_OF_RANGE', problem));
  }

  /** The rows of the next fragment. Where no filter looks at rows, the window is a range like any other. */
  #wanted(position = this.#position): RowSelection {
    const { rows, testsRows, offset, limit } = this.#plan;
    const start = this.#rowsBeforeRange(position) + offset - position.windowRows;
    const window = limit === 0 ? rowRange(0, 0) : testsRows ? ALL_ROWS : rowRange(start, start + limit);
    return intersectRows(rowsFrom(position.rows, rows), window);
  }

  /** How many rows lie between the start of the next fragment and that of the range. The window counts none of them. */
  #rowsBeforeRange(position: Position): number {
    return Math.max(0, this.#plan.rows.start - position.rows);
  }

  /** The window `counts` the rows of a file unless its folders rule it out. */
  #after(position: Position, numRows: number, counts: boolean): Position {
    const windowRows = counts ? Math.max(0, numRows - this.#rowsBeforeRange(position)) : 0;
    return { ...position, rows: position.rows + numRows, windowRows: position.windowRows + windowRows };
  }

  #moveTo(position: Position): void {
    this.#position = position;
    const ready = this.#unopened.findIndex(({ files }) => files > position.files);
    for (const { numRows, counts } of this.#unopened.splice(0, ready < 0 ? Infinity : ready))
      this.#position = this.#after(this.#position, numRows, counts);
  }

  #moved(): Promise<void> {
    return new Promise((resolve) => (this.#onMove = resolve));
  }

  #prune(): Promise<Pruning> {
    this.#pruning ??= loaded(import('./indexed/pruning.js')).then(({ Pruning }) => new Pruning(this.#plan, this.#run));
    return this.#pruning;
  }

  /** Whether the files that are open, beyond those passed, should hold all the rows that are wanted for now. */
  #isFarEnough(): boolean {
    const { files, rows } = this.#position;
    const { end } = this.#wanted();
    const sizes = this.#sizesBefore;
    const count = sizes.length - 1;
    if (end === Infinity || rows === 0) return (end < Infinity || isCautious(this.#plan)) && count > 5 * files;
    // A small file is mostly metadata, and says little of the rows in a much larger one.
    const isUnlike = sizes[count] - sizes[count - 1] > 2 * sizes[files];
    return count > files && (isUnlike || (sizes[count] - sizes[files]) * rows >= end * sizes[files]);
  }

  async *#indices(): AsyncGenerator<number> {
    const plan = this.#plan;
    const numbersRows = !!plan.rowIndex || plan.rows !== ALL_ROWS;
    const skipsRows = plan.rows !== ALL_ROWS || (plan.offset > 0 && !plan.testsRows);
    const hasSizes = plan.dataset.fragments.every(({ listed }) => listed?.file.size);
    let count = 0;
    /** Where the next fragment starts, if an index has the rows of all that are still to be passed. */
    let ahead: Position | undefined;
    for (const [index, fragment] of plan.dataset.fragments.entries()) {
      const counts = mayMatch(plan, fragment);
      if (!numbersRows && !counts) continue;
      const file = fragment.object.listedFile;
      if (!file) ahead = undefined;
      else {
        while (!ahead && skipsRows && count > this.#position.files) await this.#moved();
        if (count === this.#position.files) ahead = this.#position;
        const wanted = ahead ? this.#wanted(ahead) : ALL_ROWS;
        if (wanted.end <= 0) return;
        ahead &&= this.#after(ahead, file.numRows, counts);
        const pruning = await this.#prune();
        const isWanted = wanted.within(0, file.numRows).length > 0 && (await pruning.mayMatch(fragment, file));
        if (!counts || (!isWanted && pruning.agrees(fragment, file))) {
          this.#unopened.push({ files: count, numRows: file.numRows, counts });
          this.#moveTo(this.#position);
          continue;
        }
      }
      while ((!ahead || isCautious(plan)) && this.#isFarEnough()) await this.#moved();
      this.#sizesBefore.push(this.#sizesBefore[count++] + (hasSizes ? (fragment.listed?.file.size as number) : 1));
      yield index;
    }
  }

  async *#beginnings(): AsyncGenerator<Task<Begun>> {
    const plan = this.#plan;
    const { fragments } = plan.dataset;
    let count = 0;
    for await (const visit of visitFragments(fragments, this.#indices(), this.#run)) {
      const { fragment, reader } = visit;
      const room = reader.cost.readAhead * FINDING_SHARE;
      let binding: Binding | undefined;
      try {
        // A stream that can seek tells as it finds its batches.
        const batchCount = reader.table?.recordBatches.length ?? (reader.fetcher ? Infinity : -1);
        if (fragment.batches && fragment.batches[1] > batchCount) throw lacksBatches();
        if (mayMatch(plan, fragment)) binding = bindPlan(plan, fragment, reader.stored);
      } catch (error) {
        throw fragment.object.placed(error);
      }
      // Ahead of its turn, all that is known of a file's rows is where they end at the latest.
      // That must not pass for ALL_ROWS, or a stream that an offset skips would be fetched whole.
      const wanted = this.#wanted();
      const isExact = wanted === ALL_ROWS || count === this.#position.files;
      const rows = !binding ? ALL_ROWS : isExact ? wanted : rowRange(0, Math.min(wanted.end, Number.MAX_SAFE_INTEGER));
      count++;
      const isAll = wanted === ALL_ROWS && !plan.testsRows && plan.batchSize === Infinity;
      const outputNodes = new Set(binding?.output.projection.nodes.map(({ index }) => index));
      const request: BatchRequest = {
        trees: [binding?.output, binding?.tested].flatMap((mapping) => mapping?.projection ?? []),
        rows,
        batches: fragment.batches,
        part: fragment.part,
        wholeBodies: isAll && outputNodes.size === reader.stored.nodes.length,
        cautious: isCautious(plan),
        room: fragments.length > 1 ? room / 2 : room,
        observer: plan.observer,
      };
      const share = Math.max(1 / FILES_AHEAD, Math.min(1 / 2, reader.bytesAhead(request) / (room || 1) / 2));
      yield { share, start: () => this.#begin(visit, binding, request) };
    }
  }

  async #begin(visit: Visit, binding: Binding | undefined, request: BatchRequest): Promise<Begun> {
    const { fragment, reader, run } = visit;
    await fragment.object.read(run);
    const { index } = fragment.object.found;
    const candidates =
      index && binding?.tested ? await (await this.#prune()).rowsThatMayMatch(fragment, index) : ALL_ROWS;
    const groups = reader.groups({ ...request, rows: intersectRows(request.rows, candidates) }, run);
    const first = groups.next();
    first.catch(ignore);
    // The dictionaries of the first stage come with the headers. Those of the output wait for a row that matches.
    if (reader instanceof SeekingReader && reader.table.format !== 'stream') {
      const needed =
        binding?.tested ?? (this.#readsUsedValues(visit, reader.dictionaries) ? undefined : binding?.output);
      if (needed) reader.dictionaries.load(needed.projection, run).catch(ignore);
    }
    return { visit, binding, candidates, groups, first };
  }

  async *#worksOf({ visit, binding, candidates, groups, first }: Begun): AsyncGenerator<Work> {
    const { dataset, testsRows, batchSize, observer } = this.#plan;
    const { fragment, reader, run } = visit;
    const { context, recent } = fragment.object;
    const before = this.#position;
    const wanted = binding ? intersectRows(this.#wanted(), candidates) : ALL_ROWS;
    const reading = { reader, context, run, pool: context.pool, recent, pace: this.#pace };
    const firstRow = (dataset.firstRow ?? 0) + before.rows;
    let lookups: UsedValues | undefined;
    const source = binding && { ...visit, ...binding, reading, firstRow };
    const keepsEmpty = !testsRows && batchSize === Infinity;
    let endRow = 0;
    for (let next = await first; !next.done; next = await groups.next()) {
      const group = next.value;
      if (observer) for (const batch of group.batches) observer.batch(batch);
      const pieces = source ? piecesOf(group, wanted, keepsEmpty) : [];
      const fraction = group.batches.at(-1)?.progress?.[1];
      if (source && pieces.length > 0) {
        const { dictionaries } = group;
        const looksUp = this.#readsUsedValues(visit, dictionaries);
        if (looksUp) lookups = lookups?.over(dictionaries) ?? (await usedValuesOf(dictionaries, reading));
        const usedValues = looksUp ? lookups : undefined;
        yield { source, pieces, loader: new BodyLoader(reading, group), usedValues, fraction };
      } else group.loaded?.lease.release();
      endRow = group.endRow;
      if (endRow >= wanted.end) break;
    }
    // The last zones may have been ruled out, and not reached.
    const numRows = (isWholeFile(fragment) && fragment.object.found.index?.contents.file.numRows) || endRow;
    this.#moveTo({ ...this.#after(before, numRows, !!source), files: before.files + 1 });
    if (!source) await visit.close();
    else if (dataset.fragments.length > 1) yield { source, pieces: [], isEnd: true };
  }

  /** Whether to look values up in a large dictionary, rather than fetch it. */
  #readsUsedValues({ reader }: Visit, dictionaries: DictionarySource): dictionaries is StoredDictionaries {
    const { use, testsRows, limit, rows } = this.#plan;
    const isLarge = dictionaries instanceof StoredDictionaries && dictionaries.largestBytes > LARGE_DICTIONARY_BYTES;
    const isSelective = testsRows || limit < Infinity || rows !== ALL_ROWS;
    return use === 'cells' && isSelective && isLarge && !reader.fetcher?.source.memory;
  }
}

function piecesOf({ batches }: StoredGroup, wanted: RowSelection, keepsEmpty: boolean): Piece[] {
  const pieces: Piece[] = [];
  for (const batch of batches) {
    const spans = wanted.within(batch.firstRow, batch.header.numRows);
    if (spans.length > 0 && (batch.header.numRows > 0 || keepsEmpty)) pieces.push({ batch, spans });
  }
  return pieces;
}

/** A filter with a limit may be satisfied at any moment. */
export const isCautious = ({ testsRows, limit }: ScanPlan): boolean => testsRows && limit < Infinity;

async function usedValuesOf(dictionaries: StoredDictionaries, reading: Reading): Promise<UsedValues> {
  return new (await loaded(import('../formats/ipc/used-values.js'))).UsedValues(dictionaries, reading);
}
