// pandas stores a period as the number of periods since the one that holds 1970-01-01.
import { Timestamp, type TimeUnit } from '../../node.js';

const WEEKDAYS = ['SUN', 'MON', 'TUE', 'WED', 'THU', 'FRI', 'SAT'];

/** The names before pandas 2.2. */
const RENAMED = new Map(Object.entries({ A: 'Y', H: 'h', T: 'min', S: 's', L: 'ms', U: 'us', N: 'ns' }));

const modulo = (value: number, divisor: number): number => ((value % divisor) + divisor) % divisor;
const clock = (count: bigint, unit: TimeUnit): string =>
  new Timestamp(count, unit, null).toISOString().replace('T', ' ');
const formatDate = (days: number): string => clock(BigInt(days) * 86_400n, 's').split(' ')[0];

/** Prints as pandas does. Undefined for a frequency that pandas lacks. */
export function periodPrinter(frequency: string): ((ordinal: bigint) => string) | undefined {
  const [, name, anchor = 'SUN'] = /^\d*([A-Za-z]+)(?:-([A-Z]{3}))?$/.exec(frequency) ?? [];
  const unit = RENAMED.get(name) ?? name;
  if (unit === 's' || unit === 'ms' || unit === 'us' || unit === 'ns') return (ordinal) => clock(ordinal, unit);
  const print = coarsePrinter(unit, anchor);
  return print && ((ordinal) => (Math.abs(Number(ordinal)) < 2 ** 40 ? print(Number(ordinal)) : `${ordinal}`));
}

function coarsePrinter(unit: string, anchor: string): ((ordinal: number) => string) | undefined {
  switch (unit) {
    case 'Y':
      return (years) => `${1970 + years}`;
    case 'Q':
      return (quarters) => `${1970 + Math.floor(quarters / 4)}Q${modulo(quarters, 4) + 1}`;
    case 'M':
      return (months) => `${1970 + Math.floor(months / 12)}-${`${modulo(months, 12) + 1}`.padStart(2, '0')}`;
    case 'W': {
      // Week 1 is the first that ends on or after Sunday 1970-01-04, which is day 3.
      const lastDay = (weeks: number): number => 7 * weeks + WEEKDAYS.indexOf(anchor) - 4;
      if (!WEEKDAYS.includes(anchor)) return undefined;
      return (weeks) => `${formatDate(lastDay(weeks) - 6)}/${formatDate(lastDay(weeks))}`;
    }
    case 'B':
      // Day 0 is a Thursday, three days into its week.
      return (weekdays) => formatDate(7 * Math.floor((weekdays + 3) / 5) + modulo(weekdays + 3, 5) - 3);
    case 'D':
      return formatDate;
    case 'h':
    case 'min':
      return (count) => clock(BigInt(count) * (unit === 'h' ? 3600n : 60n), 's').slice(0, -3);
    default:
      return undefined;
  }
}
