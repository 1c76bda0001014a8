// The writers of dates and timestamps. They write the years 0 to 9999 without a bigint, and leave the others to
// `formatDate` and `Timestamp`, whose text is the same.
import { type ColumnData, hasValue, storedNumbers } from '../../columns/data.js';
import type { CellRecipe } from '../../kernels/print.js';
import type { TimeUnit, TypeOf } from '../../types/data-type.js';
import { Timestamp } from '../../values/timestamp.js';
import { FRACTION_DIGITS, formatDate, SECONDS_PER_DAY } from '../../values/units.js';
import { formatOffset, zoneRules } from '../../values/zone.js';
import { putDigits, putPair } from './digits.js';
import type { Literal, TextBuffer, ValueWriter } from './text-buffer.js';

const QUOTE = 34;
const DASH = 45;
const POINT = 46;
const COLON = 58;
const T = 84;

/** Counted from 1970, with a day to spare for any offset. */
const FIRST_DAY = -719_527;
const LAST_DAY = 2_932_895;

const MILLISECONDS_PER_DAY = 86_400_000n;

export class DateWriter implements ValueWriter {
  readonly #days: Int32Array;
  readonly #quote: string;

  constructor(column: ColumnData, quote: string) {
    this.#days = storedNumbers<Int32Array>(column);
    this.#quote = quote;
  }

  write(row: number, out: TextBuffer): void {
    const day = this.#days[row];
    if (this.#quote) out.byte(QUOTE);
    if (day < FIRST_DAY || day > LAST_DAY) out.text(formatDate(day));
    else {
      out.room(10);
      putDate(out.view, out.length, day);
      out.length += 10;
    }
    if (this.#quote) out.byte(QUOTE);
  }
}

/** A date64 should be a whole day, and shows its time where it is not. */
export function date64Reader(column: ColumnData): (row: number) => string {
  const counts = storedNumbers<BigInt64Array>(column);
  return (row) =>
    counts[row] % MILLISECONDS_PER_DAY === 0n
      ? formatDate(Number(counts[row] / MILLISECONDS_PER_DAY))
      : new Timestamp(counts[row], 'ms', 'UTC').toISOString();
}

export class TimestampWriter implements ValueWriter {
  readonly #column: ColumnData;
  readonly #counts: BigInt64Array;
  readonly #words: Int32Array;
  readonly #unit: TimeUnit;
  readonly #fractionDigits: number;
  readonly #perSecond: number;
  readonly #zone: string | null;
  readonly #quote: string;
  readonly #literalOf: (text: string) => Literal;

  /** The last row's day of UTC, the offset that holds all through it, and the text that ends its timestamps. */
  #day = FIRST_DAY - 1;
  #offset = 0;
  #end: Literal | undefined;

  constructor(column: ColumnData, type: TypeOf<'timestamp'>, quote: string, literalOf: (text: string) => Literal) {
    this.#column = column;
    this.#counts = storedNumbers<BigInt64Array>(column);
    this.#unit = type.unit;
    this.#words = storedNumbers<Int32Array>(column, Int32Array);
    this.#fractionDigits = FRACTION_DIGITS[type.unit];
    this.#perSecond = (10 ** this.#fractionDigits) | 0;
    this.#zone = type.timezone && knownZone(type.timezone);
    this.#quote = quote;
    this.#literalOf = literalOf;
  }

  write(row: number, out: TextBuffer): void {
    if (this.#writeDigits(row, out)) return;
    out.text(this.#quote + new Timestamp(this.#counts[row], this.#unit, this.#zone).toISOString() + this.#quote);
  }

  recipe(start: number, end: number): CellRecipe | undefined {
    const isFixed = !this.#zone || this.#zone === 'UTC';
    const days = isFixed ? ([FIRST_DAY, LAST_DAY] as const) : this.#likelyDays(start, end);
    if (!days) return undefined;
    this.#goTo(days[0]);
    const [offset, ending] = [this.#offset, this.#end?.bytes];
    for (let day = days[0] + 1; !isFixed && day <= days[1] && this.#end; day++) this.#goTo(day);
    if (!ending || !this.#end) return undefined;
    const { values } = this.#column;
    const fractionDigits = this.#fractionDigits;
    return { kind: 'timestamps', values, width: 8, fractionDigits, days, offset, inQuotes: !!this.#quote, ending };
  }

  /** The days of UTC that hold these rows if they are roughly in order, unless there are more days than rows. */
  #likelyDays(start: number, end: number): [number, number] | undefined {
    let [first, last] = [start, end - 1];
    while (first < last && !hasValue(this.#column, first)) first++;
    while (first < last && !hasValue(this.#column, last)) last--;
    const days = [first, last].map((row) => Math.floor(Number(this.#counts[row]) / this.#perSecond / SECONDS_PER_DAY));
    const [least, most] = [Math.min(...days) - 1, Math.max(...days) + 1];
    return least >= FIRST_DAY && most <= LAST_DAY && most - least < end - start ? [least, most] : undefined;
  }

  /** Adds nothing and returns false for a far year, and for a day on which the zone's offset changes. */
  #writeDigits(row: number, out: TextBuffer): boolean {
    const perSecond = this.#perSecond;
    const low = this.#words[2 * row];
    // A double may round the count, and so miss the second by one. The low word gives the remainder exactly.
    let seconds = Math.floor((this.#words[2 * row + 1] * 2 ** 32 + (low >>> 0)) / perSecond);
    let fraction = (low - Math.imul(seconds, perSecond)) | 0;
    const miss = fraction < 0 ? -1 : fraction >= perSecond ? 1 : 0;
    seconds += miss;
    fraction -= miss * perSecond;
    const utcDay = Math.floor(seconds / SECONDS_PER_DAY);
    if (utcDay < FIRST_DAY || utcDay > LAST_DAY) return false;
    if (utcDay !== this.#day) this.#goTo(utcDay | 0);
    if (!this.#end) return false;

    const day = Math.floor((seconds + this.#offset) / SECONDS_PER_DAY) | 0;
    const clock = (seconds + this.#offset - day * SECONDS_PER_DAY) | 0;
    if (this.#quote) out.byte(QUOTE);
    out.room(29);
    putDate(out.view, out.length, day);
    putTime(out.view, out.length + 10, clock);
    out.length += 19;
    if (this.#fractionDigits > 0) {
      out.bytes[out.length] = POINT;
      putDigits(out.view, out.length + 1, fraction, this.#fractionDigits);
      out.length += 1 + this.#fractionDigits;
    }
    out.literal(this.#end);
    return true;
  }

  /** A day on which the offset changes has no `#end`. */
  #goTo(day: number): void {
    const zone = this.#zone;
    this.#day = day;
    if (this.#end && (!zone || zone === 'UTC')) return;
    const offsetAt = zoneRules(zone || 'UTC');
    const offset = offsetAt(BigInt(day * SECONDS_PER_DAY)) | 0;
    if (offset !== offsetAt(BigInt((day + 1) * SECONDS_PER_DAY))) this.#end = undefined;
    else if (!this.#end || offset !== this.#offset) {
      this.#end = this.#literalOf((zone === 'UTC' ? 'Z' : zone ? formatOffset(offset) : '') + this.#quote);
    }
    this.#offset = offset;
  }
}

/** An instant in a zone that this runtime does not know is still that instant in UTC. */
function knownZone(zone: string): string {
  try {
    zoneRules(zone);
    return zone;
  } catch {
    return 'UTC';
  }
}

/** THH:MM:SS */
function putTime(view: DataView, at: number, seconds: number): void {
  const minutes = (seconds / 60) | 0;
  const hours = (minutes / 60) | 0;
  view.setUint8(at, T);
  putPair(view, at + 1, hours);
  view.setUint8(at + 3, COLON);
  putPair(view, at + 4, minutes - 60 * hours);
  view.setUint8(at + 6, COLON);
  putPair(view, at + 7, seconds - 60 * minutes);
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
  putPair(view, at + 5, months < 10 ? months + 3 : months - 9);
  view.setUint8(at + 7, DASH);
  putPair(view, at + 8, inYear - (((153 * months + 2) / 5) | 0) + 1);
}
