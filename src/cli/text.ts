// Text for people to read, in the terminal and in the viewer.

const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Control characters, line separators and the marks that reorder text. */
const CONTROLS = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;

const unicodeEscape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Writes what would act on a terminal as JSON's escapes, except for the characters in `keep`. */
export function escapeControls(text: string, keep = ''): string {
  return text.replace(CONTROLS, (character) =>
    keep.includes(character) ? character : (SHORT_ESCAPES[character] ?? unicodeEscape(character)),
  );
}

/** A file's name as the library's errors spell it. */
export const placeOf = (name: string): string => name.replace(CONTROLS, unicodeEscape);

/** A name in quotes, and short enough for a message. */
export const quote = (text: string): string => placeOf(JSON.stringify(shortenedTo(200, text)));

/** It does not end between the halves of a character. */
export const shortenedTo = (length: number, text: string): string =>
  text.length > length ? `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : text;

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

export function counted(count: number, one: string, many = `${one}s`): string {
  return `${formatCount(count)} ${count === 1 ? one : many}`;
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];
  let unit = 0;
  while (bytes >= 999.95 * 1000 ** unit && unit < units.length - 1) unit++;
  return `${(bytes / 1000 ** unit).toFixed(unit ? 1 : 0)} ${units[unit]}`;
}

export function formatShare(part: number, whole: number): string {
  const percent = whole ? (100 * part) / whole : 0;
  return percent > 0 && percent < 0.05 ? '<0.1%' : `${percent.toFixed(1)}%`;
}
