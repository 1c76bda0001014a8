// Decides which fragments a scan must open, and holds each back until the rows so far suggest that it will be needed.
import { ALL_ROWS } from '../../columns/row-selection.js';
import type { Fragment } from '../../formats/fragment.js';
import { type Cursor, type PassedFragment, type Position, positionAfter, wantedRows } from './position.js';
import type { Pruning } from './pruning.js';
import { mayMatch, mayStopEarly, type ScanSpec } from './spec.js';

/** The number of rows in each fragment that a scan has passed. With it, a second pass opens only the fragments it needs. */
export type RowCounts = Map<Fragment, number>;

/** A fragment that must be opened. */
export interface ChosenFragment {
  /** Its place in the dataset, and among the fragments that the scan deals with. */
  readonly index: number;
  readonly ordinal: number;
  /** Where it starts, if the rows of all the fragments before it are known already. */
  readonly start: Position | undefined;
  /** Its folders or its name show that no row matches. It is still counted, for the numbers of the rows after it. */
  readonly isRuledOut: boolean;
}

/** Fragments that follow each other and have no rows to be read. They travel together, since there may be thousands. */
export interface SkippedFragments {
  readonly skipped: readonly (PassedFragment & { readonly index: number })[];
}

export interface Choosing {
  readonly cursor: Cursor;
  readonly rowCounts: RowCounts;
  /** Only the number of wanted rows matters, so a fragment whose size is known is never opened. */
  readonly countsOnly: boolean;
  pruning(): Promise<Pruning>;
}

export async function* chooseFragments(
  scan: ScanSpec,
  choosing: Choosing,
): AsyncGenerator<ChosenFragment | SkippedFragments> {
  const { cursor, rowCounts } = choosing;
  const numbersRows = !!scan.rowIndex || !scan.rows.isAll;
  const skipsRows = !scan.rows.isAll || (scan.offset > 0 && !scan.testsRows);
  const hasSizes = scan.dataset.fragments.every(({ size }) => size);
  /** The bytes before each fragment that is opened, and after the last. Where no listing gives sizes, each counts as 1. */
  const sizesBefore = [0];
  const skipped: SkippedFragments['skipped'][number][] = [];
  let ordinal = 0;
  let next: Position | undefined;
  for (const [index, fragment] of scan.dataset.fragments.entries()) {
    const isRuledOut = !mayMatch(scan, fragment);
    if (isRuledOut && !numbersRows) continue;
    const numRows = fragment.statistics?.numRows ?? rowCounts.get(fragment);
    // Knowing where this fragment starts may spare opening it, which is worth waiting for the ones before.
    while (numRows !== undefined && skipsRows && !next && cursor.position.fragments < ordinal) await cursor.moved();
    const start = cursor.position.fragments === ordinal ? cursor.position : next;
    const wanted = start ? wantedRows(scan, start) : ALL_ROWS;
    if (wanted.end <= 0) break;
    const known = numRows === undefined ? undefined : { index, numRows, isRuledOut, isOpened: false };
    next = start && known && positionAfter(scan, start, known);
    ordinal++;
    if (
      known &&
      (isRuledOut || (await maySkip(scan, fragment, wanted.within(0, known.numRows).length > 0, choosing)))
    ) {
      skipped.push(known);
      continue;
    }
    if (skipped.length > 0) yield { skipped: skipped.splice(0) };
    while ((!next || mayStopEarly(scan)) && isFarEnough(scan, cursor.position, sizesBefore)) await cursor.moved();
    if (wantedRows(scan, cursor.position).end <= 0) return;
    sizesBefore.push(sizesBefore[sizesBefore.length - 1] + (hasSizes ? (fragment.size as number) : 1));
    yield { index, ordinal: ordinal - 1, start, isRuledOut };
  }
  if (skipped.length > 0) yield { skipped };
}

/** Of a fragment whose number of rows is known. */
async function maySkip(
  scan: ScanSpec,
  fragment: Fragment,
  hasWantedRows: boolean,
  choosing: Choosing,
): Promise<boolean> {
  const { statistics } = fragment;
  if (!statistics) return !hasWantedRows;
  const pruning = await choosing.pruning();
  const isNeeded = hasWantedRows && !choosing.countsOnly && (await pruning.mayMatch(fragment, statistics));
  return pruning.agrees(fragment, statistics) && (!isNeeded || !!(await scan.isAnswered?.(fragment, statistics)));
}

/** Whether the fragments that are open ahead of `position` should hold all the rows that are wanted for now. */
function isFarEnough(scan: ScanSpec, position: Position, sizesBefore: readonly number[]): boolean {
  const { opened: passed, rows } = position;
  const { end } = wantedRows(scan, position);
  const count = sizesBefore.length - 1;
  // With nothing to estimate from, a scan that may end early widens its look-ahead step by step.
  if (end === Infinity || rows === 0) return (end < Infinity || mayStopEarly(scan)) && count > 5 * passed;
  const [passedBytes, bytesAhead] = [sizesBefore[passed], sizesBefore[count] - sizesBefore[passed]];
  // A small file is mostly metadata, and says little of the rows in a much larger one.
  const isUnlike = sizesBefore[count] - sizesBefore[count - 1] > 2 * passedBytes;
  return count > passed && (isUnlike || bytesAhead * rows >= end * passedBytes);
}
