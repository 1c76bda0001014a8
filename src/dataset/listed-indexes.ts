import type { Context } from '../formats/context.js';
import type { ListedIndex } from '../indexes/locate.js';
import { FOLDER_INDEX, namesIndex, sidecarOf } from '../indexes/names.js';
import { loaded } from '../runtime/loaded.js';
import type { Run } from '../runtime/run.js';
import type { Listing } from './listing.js';

/** For each file of a listing. An index is asked for only where the listing shows it, or could not. */
export async function listedIndexes(
  listing: Listing,
  context: Context,
  run: Run,
): Promise<(ListedIndex | undefined)[]> {
  const { files, seen, prefix } = listing;
  if (context.index === false) return [];
  const paths = new Set(seen.map(({ path }) => path));
  const shows = (path: string): boolean | undefined => paths.has(path) || (path.startsWith(prefix) ? false : undefined);
  const asks = namesIndex(context) || shows(FOLDER_INDEX) !== false;
  const indexes = asks ? await (await loaded(import('./folder-index.js'))).folderIndexes(listing, context, run) : [];
  return files.map(({ path }, i) => ({
    ...indexes[i],
    hasSidecar: shows((sidecarOf(`./${path}`) as string).slice(2)),
  }));
}
