// Dates and timestamps of the years 0 to 9999 as bytes, without a bigint.
import { type ColumnData, storedNumbers } from '../../columns/data.js';
import type { TypeOf } from '../../types/data-type.js';
import { FRACTION_DIGITS, SECONDS_PER_DAY } from '../../values/units.js';
import { zoneRules } from '../../values/zone.js';
import { putDigits } from './digits.js';
import { knownZone, offsetText } from './scalar-text.js';
import type { Literal, TextBuffer } from './text-buffer.js';

/** Writes a row's value and returns true, or else writes nothing. */
export type QuickWriter = (row: number) => boolean;

const DASH = 45;
const POINT = 46;
const COLON = 58;
const T = 84;

/** Counted from 1970, with a day to spare for any offset. */
const FIRST_DAY = -719_527;
const LAST_DAY = 2_932_895;

export function dateWriter(column: ColumnData, out: TextBuffer): QuickWriter {
  const days = storedNumbers<Int32Array>(column);
  return (row) => {
    if (days[row] < FIRST_DAY || days[row] > LAST_DAY) return false;
    out.room(10);
    putDate(out.view, out.length, days[row]);
    out.length += 10;
    return true;
  };
}

export function timestampWriter(column: ColumnData, type: TypeOf<'timestamp'>, out: TextBuffer): QuickWriter {
  const words = storedNumbers<Int32Array>(column, Int32Array);
  const fractionDigits = FRACTION_DIGITS[type.unit];
  const perSecond = 10 ** fractionDigits;
  const offsetOn = dailyOffsets(type.timezone && knownZone(type.timezone), out);
  return (row) => {
    const low = words[2 * row];
    // A double may round the count, and so miss the second by one. The low word gives the remainder exactly.
    let seconds = Math.floor((words[2 * row + 1] * 2 ** 32 + (low >>> 0)) / perSecond);
    let fraction = (low - Math.imul(seconds, perSecond)) | 0;
    const miss = fraction < 0 ? -1 : fraction >= perSecond ? 1 : 0;
    seconds += miss;
    fraction -= miss * perSecond;
    const utcDay = Math.floor(seconds / SECONDS_PER_DAY);
    const offset = utcDay >= FIRST_DAY && utcDay <= LAST_DAY && offsetOn(utcDay | 0);
    if (!offset) return false;

    const day = Math.floor((seconds + offset.seconds) / SECONDS_PER_DAY) | 0;
    const clock = (seconds + offset.seconds - day * SECONDS_PER_DAY) | 0;
    const bytes = out.room(29);
    const { view, length: at } = out;
    putDate(view, at, day);
    bytes[at + 10] = T;
    putDigits(view, at + 11, (clock / 3600) | 0, 2);
    bytes[at + 13] = COLON;
    putDigits(view, at + 14, ((clock / 60) | 0) % 60, 2);
    bytes[at + 16] = COLON;
    putDigits(view, at + 17, clock % 60, 2);
    bytes[at + 19] = POINT;
    putDigits(view, at + 20, fraction, fractionDigits);
    out.length = at + (fractionDigits > 0 ? 20 + fractionDigits : 19);
    out.literal(offset.text);
    return true;
  };
}

interface Offset {
  readonly seconds: number;
  readonly text: Literal;
}

/** The offset that holds all through a day of UTC, or undefined for a day on which it changes. */
function dailyOffsets(zone: string | undefined | null, out: TextBuffer): (day: number) => Offset | undefined {
  const offsetAt = zoneRules(zone || 'UTC');
  const offsets = new Map<number, Offset>();
  const find = (day: number): Offset | undefined => {
    const seconds = offsetAt(BigInt(day * SECONDS_PER_DAY));
    if (seconds !== offsetAt(BigInt((day + 1) * SECONDS_PER_DAY))) return undefined;
    if (!offsets.has(seconds)) offsets.set(seconds, { seconds, text: out.literalOf(offsetText(zone, seconds)) });
    return offsets.get(seconds);
  };
  const isFixed = !zone || zone === 'UTC';
  let lastDay = 0;
  let last = find(0);
  return (day) => {
    if (day !== lastDay && !isFixed) last = find(day);
    lastDay = day;
    return last;
  };
}

/** YYYY-MM-DD. The years are counted from March, so that a leap day ends one. */
function putDate(view: DataView, at: number, daysFrom1970: number): void {
  // From 1 March of the year -400.
  const days = daysFrom1970 + 719_468 + 146_097;
  const centuries = ((4 * days + 3) / 146_097) | 0;
  const inCentury = days - ((146_097 * centuries) >> 2);
  const years = ((4 * inCentury + 3) / 1461) | 0;
  const inYear = inCentury - ((1461 * years) >> 2);
  const months = ((5 * inYear + 2) / 153) | 0;
  putDigits(view, at, 100 * centuries + years - 400 + (months >= 10 ? 1 : 0), 4);
  view.setUint8(at + 4, DASH);
  putDigits(view, at + 5, ((months + 2) % 12) + 1, 2);
  view.setUint8(at + 7, DASH);
  putDigits(view, at + 8, inYear - (((153 * months + 2) / 5) | 0) + 1, 2);
}
