import { invalidArgument, quote } from '../errors.js';
import { DAYS_PER_400_YEARS, formatClock, SECONDS_PER_DAY } from './units.js';

/** The seconds that a zone's clocks are ahead of UTC, at an instant given in seconds from 1970. */
type ZoneRules = (instant: bigint) => number;

const CACHED_DAYS = 50_000;
const rulesByZone = new Map<string, ZoneRules>();

/** Seconds east of UTC for +HH, +HHMM, +HH:MM and +HH:MM:SS; undefined for other text. */
export function parseOffset(text: string): number | undefined {
  const parts = /^([+-])([01]\d|2[0-3])(?::?([0-5]\d)(?::([0-5]\d))?)?$/.exec(text);
  if (!parts) return undefined;
  const [, sign, hours, minutes = 0, seconds = 0] = parts;
  return (sign === '-' ? -1 : 1) * (+hours * 3600 + +minutes * 60 + +seconds);
}

/** +HH:MM, with seconds only for the local mean times that have them. */
export function formatOffset(seconds: number): string {
  return (seconds < 0 ? '-' : '+') + formatClock(Math.abs(seconds)).slice(0, seconds % 60 ? 8 : 5);
}

/** Julia and Java name a fixed zone UTC+03:00 or GMT+3. Its sign is the offset's, not the reverse as in Etc/GMT+3. */
function bareOffset(zone: string): string {
  return zone.replace(/^(?:UTC?|GMT)([+-])(\d(?=:|$))?/, (_, sign, hour) => (hour ? `${sign}0${hour}` : sign));
}

export function zoneRules(zone: string): ZoneRules {
  let rules = rulesByZone.get(zone);
  if (!rules) {
    const fixed = zone === 'UTC' || zone === 'Z' ? 0 : parseOffset(bareOffset(zone));
    rules = fixed === undefined ? namedZoneRules(zone) : () => fixed;
    rulesByZone.set(zone, rules);
  }
  return rules;
}

function namedZoneRules(timeZone: string): ZoneRules {
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  } catch {
    throw invalidArgument(`the time zone ${quote(timeZone)} is unknown; use a name like Europe/Paris, or +HH:MM`);
  }
  const lookUp = (seconds: number): number =>
    parseOffset(
      format
        .format(seconds * 1000)
        .split('GMT')[1]
        .replace('\u2212', '-'),
    ) ?? 0;

  // Intl takes microseconds a call, so it is asked once a day, and about an instant only on a day of change.
  const midnights = new Map<number, number>();
  const atMidnight = (day: number): number => {
    const offset = midnights.get(day) ?? lookUp(day * SECONDS_PER_DAY);
    if (midnights.size > CACHED_DAYS) midnights.clear();
    midnights.set(day, offset);
    return offset;
  };
  const cycle = BigInt(DAYS_PER_400_YEARS * SECONDS_PER_DAY);
  return (instant) => {
    // Intl stops at Date's range. No zone changes before 1570, and from 2370 on its rules repeat with the calendar.
    const seconds = Number(instant > cycle ? cycle + (instant % cycle) : instant < -cycle ? -cycle : instant);
    const day = Math.floor(seconds / SECONDS_PER_DAY);
    const offset = atMidnight(day);
    return offset === atMidnight(day + 1) ? offset : lookUp(seconds);
  };
}
