// The names under which indexes lie beside their data.
import type { Context } from '../formats/context.js';
import { canList, schemeOf } from '../io/address.js';

export const FOLDER_INDEX = '_longbow.index';

/** `dir/NAME` has the sidecar `dir/_NAME.index`. A web address keeps its query, which may be what lets it be read. */
export function sidecarOf(address: string): string | undefined {
  const isWeb = /^https?$/.test(schemeOf(address));
  const name = isWeb ? /^([^?#]*\/)([^/?#]+)/ : /^(.*\/|[a-z]:.*\\|\.*\\(?:.*\\)?|)(.+)$/is;
  return isWeb || canList(address) ? address.replace(name, '$1_$2.index') : undefined;
}

/** Whether the `index` option names one, which then stands in for any beside the data. */
export const namesIndex = ({ index }: Context): boolean => index !== undefined && typeof index !== 'boolean';
