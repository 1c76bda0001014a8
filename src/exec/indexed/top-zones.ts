// The first pass of an order over indexed files. It reads the most promising zones first, in rounds that grow, and stops
// once no other could hold a row that beats the last of the winners so far.

import { intersectRows, type RowSelection, rowRange } from '../../columns/row-selection.js';
import { addSpan } from '../../columns/spans.js';
import { type Bound, compareBounds } from '../../compute/bounds.js';
import { storedValues } from '../../compute/stored-values.js';
import { FILES_AHEAD } from '../../dataset/visits.js';
import { fieldAt } from '../../indexes/build/columns.js';
import type { ScanPlan } from '../../plan/plan.js';
import type { Run } from '../../runtime/run.js';
import { summarize } from '../../statistics/summarize.js';
import { hasBounded, type Statistics } from '../../statistics/summary.js';
import { type Field, valueType } from '../../types/data-type.js';
import { type BatchGroup, runPipeline } from '../pipeline.js';
import { findWinners, rowsWanted } from '../select/winners.js';
import { rowsInSpans } from './pruning.js';
import { haveSameBounds, type Stretch, stretchesOf } from './stretches.js';

const GROWTH = 4;

/** A place in the order: a value, `first` before all values, or `last` after them, where nulls are. */
type Place = Bound | 'first' | 'last';

/** As `findWinners`. */
export async function* findWinnersByZones(plan: ScanPlan, run: Run): AsyncGenerator<BatchGroup, Float64Array> {
  const [{ path, descending, isBool8 }] = plan.order;
  const wanted = rowsWanted(plan);
  let rest = isBool8 ? undefined : await stretchesOf(plan, path, run);
  if (!rest) return yield* findWinners(plan, run);

  const compare = (a: Place, b: Place): number => {
    if (typeof a !== 'string' && typeof b !== 'string') return (descending ? -1 : 1) * compareBounds(a, b);
    return +(a === 'last') - +(a === 'first') - (+(b === 'last') - +(b === 'first'));
  };
  const earliest = ({ statistics }: Stretch): Place => (statistics ? reachOf(statistics, descending)[0] : 'first');
  const byPromise = (a: Stretch, b: Stretch): number => compare(earliest(a), earliest(b)) || a.start - b.start;
  const inRange = ({ start, end }: Stretch): boolean => start < plan.rows.end && end > plan.rows.start;
  const read: Stretch[] = [];
  let winners: Float64Array = new Float64Array(0);
  for (let rows = wanted; ; ) {
    rest = rest.filter(inRange).sort(byPromise);
    let count = countForRound(rest, rows);
    // Past this, more rounds would cost more than they could save.
    if (count > Math.max(FILES_AHEAD, rest.length / GROWTH)) count = rest.length;
    else if (rest.slice(0, count).some(({ zones }) => zones)) {
      const divided: Stretch[][] = await Promise.all(
        rest.slice(0, count).map((stretch) => stretch.zones?.() ?? [stretch]),
      );
      rest = [...divided.flat(), ...rest.slice(count)];
      continue;
    }
    if (count === 0) return winners.subarray(plan.offset);

    const round = rest.splice(0, count);
    const entrants = intersectRows(plan.rows, rowsOf(round, winners));
    winners = yield* findWinners({ ...plan, rows: entrants, offset: 0, limit: wanted }, run);
    for (const stretch of round) read.push(stretch);
    rows = GROWTH * round.reduce((sum, { start, end }) => sum + end - start, 0);
    if (winners.length < wanted) continue;

    const last = winners[wanted - 1];
    const mayBeat = (stretches: readonly Stretch[], statistics: Statistics | undefined): Stretch[] => {
      const latest = statistics ? reachOf(statistics, descending)[1] : 'last';
      const winsTies = ({ start }: Stretch): boolean => start < last || plan.order.length > 1 || latest === 'last';
      return stretches.filter((stretch) => {
        const sign = compare(earliest(stretch), latest);
        return sign < 0 || (sign === 0 && winsTies(stretch));
      });
    };
    // In a sorted column the bounds of its zone settle it, and the value itself need not be read.
    rest = mayBeat(rest, read.find(({ start, end }) => start <= last && last < end)?.statistics);
    if (rest.length > 0) rest = mayBeat(rest, await statisticsOfRow(plan, last, run));
  }
}

/** How many of the first stretches it takes to have so many rows, and all those of which nothing is known. */
function countForRound(stretches: readonly Stretch[], rows: number): number {
  let count = 0;
  for (let taken = 0; count < stretches.length && taken < rows; count++) {
    taken += stretches[count].end - stretches[count].start;
  }
  while (count < stretches.length && !stretches[count].statistics) count++;
  return count;
}

/** The winners so far enter each round again. */
function rowsOf(round: readonly Stretch[], winners: Float64Array): RowSelection {
  const spans: number[] = [];
  const entrants = [...round, ...Array.from(winners, (row) => ({ start: row, end: row + 1 }))];
  for (const { start, end } of entrants.sort((a, b) => a.start - b.start)) addSpan(spans, start, end);
  return rowsInSpans(spans);
}

/** The earliest and the latest places that its cells can have. */
function reachOf(statistics: Statistics, descending: boolean): [Place, Place] {
  const { nulls, nans, min, max } = statistics;
  const isBounded = hasBounded(statistics);
  if (!isBounded && nans === 0) return ['last', 'last'];
  const [least, greatest] = [isBounded ? min : NaN, nans > 0 ? NaN : max];
  const [earliest = 'first', latest = 'last'] = descending ? [greatest, least] : [least, greatest];
  return [earliest, nulls > 0 ? 'last' : latest];
}

/** Of the order's first column. Undefined for a null. */
async function statisticsOfRow(plan: ScanPlan, row: number, run: Run): Promise<Statistics | undefined> {
  const [{ path }] = plan.order;
  const { type } = fieldAt(plan.dataset.columns.schema.fields, path) as Field;
  const one = { choices: [[path]], rows: rowRange(row, row + 1), rowIndex: undefined, offset: 0, limit: 1 };
  for await (const { batches } of runPipeline(
    { ...plan, ...one, filter: undefined, testsRows: false, use: 'cells' },
    run,
  )) {
    for (const batch of batches) {
      // Each struct on the way down has only the child on the path.
      const [values] = storedValues(batch.data()[0], path.slice(1).fill(0), [0]);
      return values && haveSameBounds(values.column.type, valueType(type)) ? summarize(values) : undefined;
    }
  }
  return undefined;
}
