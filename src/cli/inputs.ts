import { type BigIntStats, statSync } from 'node:fs';
import type { InputFile, ObjectInput } from '../api/inner.js';

export const STANDARD_STREAM = '-';

export const inputOf = (name: string): ObjectInput => (name === STANDARD_STREAM ? process.stdin : name);

export const labelOf = ({ address, name }: InputFile): string => (address === undefined ? STANDARD_STREAM : name);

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
