// The first pass of a top-k over files that have statistics. It reads the most promising zones first, in rounds that
// grow, and stops once no other zone could hold a row that beats the last of the k rows so far.
import { intersectRows, type RowSelection, rowRange } from '../../columns/row-selection.js';
import { rowsInSpans } from '../../columns/scattered-rows.js';
import { addSpan } from '../../columns/spans.js';
import { type Bound, compareBounds } from '../../compute/bounds.js';
import { storedValues } from '../../compute/stored-values.js';
import { FILES_AHEAD, filesAhead } from '../../dataset/open-fragments.js';
import { inOrder } from '../../runtime/in-order.js';
import type { Run } from '../../runtime/run.js';
import { summarize } from '../../statistics/summarize.js';
import { hasBounded, type Summary } from '../../statistics/summary.js';
import { type ColumnPath, fieldAt } from '../../types/column-path.js';
import { type Field, valueType } from '../../types/data-type.js';
import type { RowCounts } from '../scan/choose-fragments.js';
import { type ScanSpec, scanOf } from '../scan/spec.js';
import { scanBatches } from '../scan.js';
import { type FirstPass, offerAllRows } from './first-pass.js';
import { filesAsZones, haveSameBounds, type Zone } from './zones.js';

/** Each round reads this many times the rows of the one before. */
const GROWTH = 4;

/** A place in the order: a value, `first` before all values, or `last` after them, where nulls are. */
type Rank = Bound | 'first' | 'last';

export const offerBestZonesFirst: FirstPass = async function* (scan, selection, run, rowCounts) {
  const [{ path, descending, isBool8, parse }] = selection.order;
  const k = selection.end;
  let unread = isBool8 || parse ? undefined : await filesAsZones(scan, path, run, rowCounts);
  if (!unread) return yield* offerAllRows(scan, selection, run, rowCounts);

  const compare = (a: Rank, b: Rank): number => {
    if (typeof a !== 'string' && typeof b !== 'string') return (descending ? -1 : 1) * compareBounds(a, b);
    return +(a === 'last') - +(a === 'first') - (+(b === 'last') - +(b === 'first'));
  };
  const earliest = ({ summary }: Zone): Rank => (summary ? ranksOf(summary, descending)[0] : 'first');
  const byPromise = (a: Zone, b: Zone): number => compare(earliest(a), earliest(b)) || a.start - b.start;
  const inRange = ({ start, end }: Zone): boolean => start < scan.rows.end && end > scan.rows.start;
  const read: Zone[] = [];
  let top: Float64Array = new Float64Array(0);
  for (let rows = k; ; ) {
    unread = unread.filter(inRange).sort(byPromise);
    let count = countForRound(unread, rows);
    // Past this, more rounds would cost more than they could save.
    if (count > Math.max(FILES_AHEAD, unread.length / GROWTH)) count = unread.length;
    else if (unread.slice(0, count).some(({ divide }) => divide)) {
      unread = (await divideAll(unread.slice(0, count), scan)).concat(unread.slice(count));
      continue;
    }
    if (count === 0) return top;

    const round = unread.splice(0, count);
    const offered = intersectRows(scan.rows, rowsOf(round, top));
    top = yield* offerAllRows({ ...scan, rows: offered }, selection, run, rowCounts);
    for (const zone of round) read.push(zone);
    rows = GROWTH * round.reduce((sum, { start, end }) => sum + end - start, 0);
    if (top.length < k) continue;

    const lastRow = top[k - 1];
    /** The zones that may hold a row which comes before `lastRow`, whose value is within `summary`. */
    const mayBeat = (zones: readonly Zone[], summary: Summary | undefined): Zone[] => {
      const latest = summary ? ranksOf(summary, descending)[1] : 'last';
      const winsTies = ({ start }: Zone): boolean => start < lastRow || selection.order.length > 1 || latest === 'last';
      return zones.filter((zone) => {
        const sign = compare(earliest(zone), latest);
        return sign < 0 || (sign === 0 && winsTies(zone));
      });
    };
    // In a sorted column the bounds of the last row's zone settle it, and the row's own value need not be read.
    unread = mayBeat(unread, read.find(({ start, end }) => start <= lastRow && lastRow < end)?.summary);
    if (unread.length > 0) unread = mayBeat(unread, await summaryOfCell(scan, path, lastRow, run, rowCounts));
  }
};

/** How many of the first zones it takes to have so many rows, and all those of which nothing is known. */
function countForRound(zones: readonly Zone[], rows: number): number {
  let count = 0;
  for (let taken = 0; count < zones.length && taken < rows; count++) taken += zones[count].end - zones[count].start;
  while (count < zones.length && !zones[count].summary) count++;
  return count;
}

async function divideAll(zones: readonly Zone[], { dataset }: ScanSpec): Promise<Zone[]> {
  const share = 1 / filesAhead(dataset.context);
  const divided: Zone[][] = [];
  const tasks = zones.map((zone) => ({ share, start: async () => zone.divide?.() ?? [zone] }));
  for await (const parts of inOrder(tasks)) divided.push(parts);
  return divided.flat();
}

/** The top rows so far are offered again in each round. */
function rowsOf(round: readonly Zone[], top: Float64Array): RowSelection {
  const spans: number[] = [];
  const ranges = [...round, ...Array.from(top, (row) => ({ start: row, end: row + 1 }))];
  for (const { start, end } of ranges.sort((a, b) => a.start - b.start)) addSpan(spans, start, end);
  return rowsInSpans(spans);
}

/** The earliest and the latest ranks that the summary's cells can have. */
function ranksOf(summary: Summary, descending: boolean): [Rank, Rank] {
  const { nulls, nans, min, max } = summary;
  const isBounded = hasBounded(summary);
  if (!isBounded && nans === 0) return ['last', 'last'];
  const [least, greatest] = [isBounded ? min : NaN, nans > 0 ? NaN : max];
  const [earliest = 'first', latest = 'last'] = descending ? [greatest, least] : [least, greatest];
  return [earliest, nulls > 0 ? 'last' : latest];
}

/** Reads one cell. Undefined for a null. */
async function summaryOfCell(
  { dataset }: ScanSpec,
  path: ColumnPath,
  row: number,
  run: Run,
  rowCounts: RowCounts,
): Promise<Summary | undefined> {
  const { type } = fieldAt(dataset.columns.schema.fields, path) as Field;
  const cell = scanOf(dataset, [[path]], { rows: rowRange(row, row + 1), use: 'cells' });
  for await (const { batches } of scanBatches(cell, run, rowCounts)) {
    for (const batch of batches) {
      // Each struct on the way down has only the child on the path.
      const [values] = storedValues(batch.data()[0], path.slice(1).fill(0), [0]);
      return values && haveSameBounds(values.column.type, valueType(type)) ? summarize(values) : undefined;
    }
  }
  return undefined;
}
