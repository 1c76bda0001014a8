import { isObject } from '../arguments.js';
import { ArrowError } from '../errors.js';
import type { BatchInput } from '../formats/batches/shapes.js';
import { canList, FolderError } from '../io/open.js';
import type { ObjectInput } from '../io/source.js';

/** A part of a scan that can be saved as JSON and read elsewhere. Its other members are opaque. */
export interface Split {
  readonly version: number;
  readonly id: string;
  readonly bytes: number;
}

/** A path or URL, which on disk and in object stores may be a folder or a glob; or bytes in some form; a split; or batches. */
export type Input = ObjectInput | Split | BatchInput;

export const isSplit = (input: unknown): input is Split => isObject(input) && 'version' in input && !('read' in input);

/** Whether an address can only be a folder or a glob. */
export const isPattern = (address: string | undefined): boolean =>
  !!address && canList(address) && /\*|\/$/.test(address);

/** Whether it has the wildcards that count only where no file has that very name. Longer text is no address at all. */
export const mayBeGlob = (address: string): boolean => address.length < 2 ** 14 && /[?[{]/.test(address);

/** An object store has no folders, only keys that start alike, so there any missing object may be one. */
export function mayBeFolder(address: string | undefined, error: unknown): boolean {
  if (!address || !canList(address) || !(error instanceof ArrowError)) return false;
  if (error.code === 'NOT_FOUND') return address.includes('://') || mayBeGlob(address);
  // Braces can make a name too long to open.
  return error instanceof FolderError || (error.code === 'INVALID_ARGUMENT' && mayBeGlob(address));
}
