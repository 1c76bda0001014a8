import { type BigIntStats, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { Input, InputFile } from '../node.js';

export const STANDARD_STREAM = '-';

export const inputOf = (name: string): Input => (name === STANDARD_STREAM ? process.stdin : name);

export const labelOf = ({ address, name }: Pick<InputFile, 'address' | 'name'>): string =>
  address === undefined ? STANDARD_STREAM : name;

/** True of standard input, and of the path of a pipe, such as a shell's `<(…)`. */
export function readsOnce(name: string): boolean {
  if (name === STANDARD_STREAM) return true;
  const stats = statOf(name);
  return stats !== undefined && !stats.isFile() && !stats.isDirectory();
}

/** In lower case; `file` for a path. */
export const schemeOf = (address: string): string =>
  /^(?:[a-z][a-z\d+.-]+(?=:\/\/)|(?:blob|data)(?=:))/i.exec(address)?.[0].toLowerCase() ?? 'file';

/** The path that a `file:` URL stands for. Any other address stays as it is, and so does a malformed one. */
export function pathOf(address: string): string {
  try {
    return /^file:\//i.test(address) ? fileURLToPath(address) : address;
  } catch {
    return address;
  }
}

/** Undefined for a URL, a glob or a missing file. */
export function statOf(path: string): BigIntStats | undefined {
  try {
    return statSync(path, { bigint: true });
  } catch {
    return undefined;
  }
}
