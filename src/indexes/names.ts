// The names under which indexes lie beside their data.

import type { Context } from '../formats/context.js';
import { addressOf, canList, schemeOf } from '../io/address.js';
import { platform } from '../platform.js';

export const FOLDER_INDEX = '_longbow.index';

/** `dir/NAME` has the sidecar `dir/_NAME.index`. A web address keeps its query, which may be what lets it be read. */
export function sidecarOf(address: string): string | undefined {
  const isWeb = /^https?$/.test(schemeOf(address));
  const name = isWeb ? /^([^?#]*\/)([^/?#]+)/ : /^(.*\/|[a-z]:.*\\|\.*\\(?:.*\\)?|)(.+)$/is;
  return isWeb || canList(address) ? address.replace(name, '$1_$2.index') : undefined;
}

/** Whether the `index` option names one, which then stands in for any beside the data. */
export const namesIndex = ({ index }: Context): boolean => index !== undefined && typeof index !== 'boolean';

/**
 * Whether the index that the options name may have been built for another file that only looks like this one. On disk a
 * version is a size and a time, which files that were unpacked together share, along with their names. So a named index
 * is taken on trust only where it lies in the folder that its `path` for the file starts from.
 */
export function mayBeForTwin(context: Context, path: string, address: string): boolean {
  if (!namesIndex(context) || schemeOf(address) !== 'file') return false;
  const [indexAddress, resolve] = [addressOf(context.index), platform.absolutePath];
  return !indexAddress || !resolve || resolve(indexAddress, '..', path) !== resolve(address);
}
