// The picture in a column's summary, from `aggregate`: a histogram of numbers and times, or else the commonest values.
import { type AggregateQuery, ArrowError, type Field, type RecordBatch, type Scan } from '../../node.js';
import { cellRows } from '../cells.js';
import { formatCount } from '../text.js';
import { isFloat, isInteger, valueType } from '../types.js';
import { columnInFilter, literalOf, narrowed } from './conditions.js';
import type { Opened } from './opened.js';
import type { Bar, Chart } from './protocol.js';

const COMMONEST_VALUES = 10;
const MOST_NUMBER_BARS = 30;
const MOST_TIME_BARS = 62;

const DAY_SECONDS = 86_400;
/** About how long each time bucket is. */
const BUCKET_SECONDS = {
  second: 1,
  minute: 60,
  hour: 3600,
  day: DAY_SECONDS,
  week: 7 * DAY_SECONDS,
  month: 30.44 * DAY_SECONDS,
  quarter: 91.31 * DAY_SECONDS,
  year: 365.2425 * DAY_SECONDS,
};
type TimeUnitName = keyof typeof BUCKET_SECONDS;

/** The bits of precision that must be left over, so that the edges of a histogram are values of the type. */
const PRECISION_BITS: Record<string, number> = { float16: 10, float32: 23 };

/** One column under one filter. */
export interface Charted {
  readonly opened: Opened;
  readonly column: number;
  readonly where: string;
  /** A scan of just that column, in the rows that also meet the condition. */
  scan(condition?: string): Scan;
}

/** `summary` is the column's, from `describe`. */
export async function chartOf(charted: Charted, summary: RecordBatch): Promise<Chart> {
  const { opened, column } = charted;
  const { type } = opened.dataset.schema.fields[column];
  const values = valueType(type);
  const isPlain = !opened.overview.columns[column].hasMeaning && summary.column('min').isValid(0);
  if (isPlain && (isInteger(values) || isFloat(values) || values.kind === 'decimal')) {
    const width = widthOf(values, await finiteRange(charted, summary));
    if (width) return numberHistogram(charted, width);
  } else if (isPlain && /^(date|time)/.test(values.kind)) {
    // The bucket of the earliest time that a type holds may start before it.
    return timeHistogram(charted, values, summary).catch((error) =>
      error instanceof ArrowError && error.code === 'OUT_OF_RANGE' ? commonestValues(charted) : Promise.reject(error),
    );
  }
  return commonestValues(charted);
}

const fieldOf = ({ opened, column }: Charted): Field => opened.dataset.schema.fields[column];

/** A filter cannot name a column that shares its name. */
function isNamed(charted: Charted): boolean {
  const { name } = fieldOf(charted);
  return charted.opened.dataset.schema.fields.filter((field) => field.name === name).length === 1;
}

/** The filter for the rows that pass these tests of the column too, such as `>= 10`. */
function whereWith(charted: Charted, ...tests: string[]): string | undefined {
  const column = columnInFilter(fieldOf(charted).name);
  return isNamed(charted) ? narrowed(charted.where, tests.map((test) => `${column} ${test}`).join(' and ')) : undefined;
}

/** The rows of a group. */
interface Tallied {
  readonly label: string | null;
  readonly literal: string | undefined;
  readonly value: unknown;
  readonly count: number;
}

async function tally(
  charted: Charted,
  bucket: number | TimeUnitName | undefined,
  more?: AggregateQuery,
): Promise<Tallied[]> {
  const { name } = fieldOf(charted);
  const query = { by: [{ column: name, bucket }], compute: { [countName(charted)]: 'count' as const }, ...more };
  const groups: Tallied[] = [];
  for await (const batch of charted.scan().aggregate(query)) {
    const [keys, counts] = batch.columns;
    // The notes that give values their meaning are in the input's metadata.
    const schema = { fields: batch.schema.fields, metadata: charted.opened.dataset.schema.metadata };
    for (const [row, [label]] of cellRows({ schema, columns: batch.columns, numRows: batch.numRows }).entries()) {
      const literal = literalOf(schema.fields[0], keys, row);
      groups.push({ label, literal, value: bucket && keys.at(row), count: Number(counts.at(row)) });
    }
  }
  return groups;
}

const countName = (charted: Charted): string => `count of ${fieldOf(charted).name}`;

async function commonestValues(charted: Charted): Promise<Chart> {
  const orderBy = { column: countName(charted), descending: true };
  const groups = await tally(charted, undefined, { orderBy, limit: COMMONEST_VALUES + 1 });
  const bars = groups.slice(0, COMMONEST_VALUES).map(({ label, literal, count }) => {
    // Each member of a union has a null of its own, which no filter tells apart.
    const test =
      label === null && valueType(fieldOf(charted).type).kind !== 'union' ? 'is null' : literal && `= ${literal}`;
    return { label, count, where: test && whereWith(charted, test) };
  });
  return { title: groups.length > bars.length ? `The ${bars.length} commonest values` : 'Rows by value', bars };
}

async function finiteRange(charted: Charted, summary: RecordBatch): Promise<number[]> {
  const rangeIn = (batch: RecordBatch): number[] => ['min', 'max'].map((end) => Number(`${batch.column(end).at(0)}`));
  const range = rangeIn(summary);
  if (range.every(Number.isFinite) || !isNamed(charted)) return range;
  const column = columnInFilter(fieldOf(charted).name);
  return rangeIn((await charted.scan(`${column} > -inf and ${column} < inf`).describe({ batches: true }))[0]);
}

/**
 * A round width whose multiples are exact as floats, so that a bar and its filter have the same rows: below 1, a power
 * of two. Undefined where the values are too close together for a histogram.
 */
function widthOf(type: Field['type'], [min, max]: readonly number[]): number | undefined {
  const least = (max / 2 - min / 2) / ((MOST_NUMBER_BARS - 1) / 2);
  if (!(least > 0 && least < Infinity)) return undefined;
  const round = (): number =>
    [1, 2, 5, 10].map((digit) => digit * 10 ** Math.floor(Math.log10(least))).find((each) => each >= least) as number;
  const width = least > 1 ? round() : isInteger(type) ? 1 : 2 ** Math.ceil(Math.log2(least));
  return Math.max(-min, max) / width < 2 ** (PRECISION_BITS[type.kind] ?? 40) ? width : undefined;
}

async function numberHistogram(charted: Charted, width: number): Promise<Chart> {
  const groups = (await tally(charted, width)).filter(({ label }) => label !== null);
  const starts = groups.map(({ value }) => value as number).filter(Number.isFinite);
  const isWhole = isInteger(valueType(fieldOf(charted).type));
  const shown = (edge: number): string =>
    Number.isSafeInteger(edge) ? formatCount(edge) : `${Number(edge.toPrecision(12))}`;
  const slotOf = (start: number): number =>
    Math.round(start / width - starts[0] / width) + (groups[0].value === -Infinity ? 2 : 0);
  // The infinities and NaN stand apart at the ends.
  let spareSlot = slotOf(starts[starts.length - 1]) + 2;
  const bars = groups.map(({ value, label, literal, count }): Bar => {
    const start = value as number;
    if (!Number.isFinite(start))
      return { label, count, where: whereWith(charted, `= ${literal}`), slot: start < 0 ? 0 : spareSlot++ };
    const slot = slotOf(start);
    if (isWhole && width === 1) return { label: shown(start), count, where: whereWith(charted, `= ${start}`), slot };
    const end = (Math.round(start / width) + 1) * width;
    const range = `${shown(start)} to ${isWhole ? shown(end - 1) : `under ${shown(end)}`}`;
    return { label: range, count, where: whereWith(charted, `>= ${start}`, `< ${end}`), slot };
  });
  const isOne = isWhole && width === 1;
  const ends = [groups[0].value as number, (groups[groups.length - 1].value as number) + (isOne ? 0 : width)];
  return { title: isOne ? 'Rows by value' : `Rows in steps of ${shown(width)}`, bars, axis: ends.map(shown) };
}

async function timeHistogram(charted: Charted, type: Field['type'], summary: RecordBatch): Promise<Chart> {
  const [min, max] = ['min', 'max'].map((end) => secondsOf(summary.column(end).at(0)));
  const units = (Object.keys(BUCKET_SECONDS) as TimeUnitName[]).slice(type.kind.startsWith('date') ? 3 : 0);
  const unit = units.find((each) => max - min < MOST_TIME_BARS * BUCKET_SECONDS[each]) ?? 'year';
  if (!Number.isFinite(max - min)) return commonestValues(charted);
  const groups = (await tally(charted, unit)).filter(({ label }) => label !== null);
  // There is no bucket longer than a year, so several years may share a bar.
  const unitsABar = Math.max(1, Math.ceil((max - min) / BUCKET_SECONDS[unit] / MOST_TIME_BARS));
  const bySlot = new Map<number, Tallied>();
  for (const group of groups) {
    const place = Math.round((secondsOf(group.value) - secondsOf(groups[0].value)) / BUCKET_SECONDS[unit]);
    const slot = Math.floor(place / unitsABar);
    const before = bySlot.get(slot);
    bySlot.set(slot, before ? { ...before, count: before.count + group.count } : group);
  }
  const slots = [...bySlot];
  // A bar ends where the next starts, which takes no knowledge of calendars and clock changes.
  const bars = slots.map(([slot, { label, literal, count }], i): Bar => {
    const end = i + 1 < slots.length ? [`< ${slots[i + 1][1].literal}`] : [];
    return { label: timeLabel(label as string, unit), count, where: whereWith(charted, `>= ${literal}`, ...end), slot };
  });
  const axis = [bars[0], bars[bars.length - 1]].map(({ label }) => label as string);
  return { title: `Rows by ${unitsABar > 1 ? `${formatCount(unitsABar)} years` : unit}`, bars, axis };
}

/** Of a date, a timestamp or a time of day. */
function secondsOf(cell: unknown): number {
  if (cell instanceof Date) return cell.getTime() / 1000;
  const { value, unit } = cell as { value: bigint; unit: 's' | 'ms' | 'us' | 'ns' };
  return Number(value) / { s: 1, ms: 1e3, us: 1e6, ns: 1e9 }[unit];
}

/** A bucket's start, without the parts that are the same for every such bucket. */
function timeLabel(start: string, unit: TimeUnitName): string {
  if (BUCKET_SECONDS[unit] < DAY_SECONDS) return start.replace(/\.0+/, '');
  const day = start.replace(/[T ].*/, '');
  return unit === 'year' ? day.slice(0, -6) : unit === 'month' || unit === 'quarter' ? day.slice(0, -3) : day;
}
