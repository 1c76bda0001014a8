// The pattern of `$like` and `$ilike`, as the bytes to look for.
import { utf8 } from './keys.js';

/** Stands in a segment for `_`, which is one code point of any length. */
export const ANY_CHARACTER = -1;

/**
 * What lies before, between and after the pattern's `%` signs: UTF-8 bytes and `ANY_CHARACTER`. So `a_%c%` is
 * `[[0x61, -1], [0x63], []]`. Undefined where the pattern ends in a lone backslash.
 */
export function segmentsOf(pattern: string, ignoresCase: boolean): Int16Array[] | undefined {
  const segments: number[][] = [[]];
  let isEscaped = false;
  for (const character of pattern) {
    const segment = segments[segments.length - 1];
    if (isEscaped || !'\\%_'.includes(character)) {
      const point = character.codePointAt(0) as number;
      segment.push(...utf8(ignoresCase ? String.fromCodePoint(lowerCase(point)) : character));
    } else if (character === '_') segment.push(ANY_CHARACTER);
    else if (character === '%' && (segment.length > 0 || segments.length === 1)) segments.push([]);
    isEscaped = !isEscaped && character === '\\';
  }
  return isEscaped ? undefined : segments.map((segment) => Int16Array.from(segment));
}

/** The bytes of a segment up to its first `_`. */
export function fixedStart(segment: Int16Array): Uint8Array {
  const end = segment.indexOf(ANY_CHARACTER);
  return Uint8Array.from(end < 0 ? segment : segment.subarray(0, end));
}

/** Those of the code points below 2^16 that have been asked for; 0 for the others. */
let lowerCases: Uint16Array | undefined;

/** Unicode's simple mapping, which gives one code point for one and does not look at its neighbours. */
export function lowerCase(point: number): number {
  lowerCases ??= new Uint16Array(2 ** 16);
  if (point < lowerCases.length && lowerCases[point] !== 0) return lowerCases[point];
  const lower = String.fromCodePoint(point).toLowerCase().codePointAt(0) as number;
  if (point < lowerCases.length) lowerCases[point] = lower;
  return lower;
}
