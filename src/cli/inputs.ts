import { type BigIntStats, statSync } from 'node:fs';
import type { Member } from '../dataset/plan.js';
import type { ObjectInput } from '../sources/source.js';

export const STANDARD_STREAM = '-';

export const inputOf = (name: string): ObjectInput => (name === STANDARD_STREAM ? process.stdin : name);

export const labelOf = ({ object, name }: Member): string =>
  typeof object.input === 'string' ? name : STANDARD_STREAM;

/** True of standard input, and of the path of a pipe, such as a shell's `<(…)`. */
export function readsOnce(input: ObjectInput): boolean {
  if (typeof input !== 'string') return true;
  const stats = statOf(input);
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** Undefined for a URL, a glob or a missing file. */
export function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}
