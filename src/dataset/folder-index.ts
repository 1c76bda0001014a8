// Which files of a listing its index still speaks for. The listing's sizes and tags tell, so that none is opened.

import { hasCode, quote } from '../errors.js';
import type { Context } from '../formats/context.js';
import type { ListedIndex } from '../indexes/locate.js';
import { FOLDER_INDEX, mayBeForTwin, namesIndex } from '../indexes/names.js';
import { type FoundIndex, fileNamed, namedIndex, readIndex, stale, warnOf } from '../indexes/open-index.js';
import { isListedAs } from '../indexes/pins.js';
import { statisticsOf } from '../indexes/statistics.js';
import type { Run } from '../runtime/run.js';
import type { Listing } from './listing.js';

/** Undefined where there is none. */
async function folderIndex({ folder }: Listing, context: Context, run: Run): Promise<FoundIndex | undefined> {
  const opening = context.storage.open(folder + FOLDER_INDEX, run);
  const isMissing = (error: unknown): boolean => hasCode(error, 'NOT_FOUND', 'ACCESS_DENIED');
  if (await opening.then(() => false, isMissing)) return undefined;
  return readIndex(folder + FOLDER_INDEX, opening, context, run);
}

/** One for each file, where the folder has an index or the options name one. */
export async function folderIndexes(listing: Listing, context: Context, run: Run): Promise<ListedIndex[]> {
  const isNamed = namesIndex(context);
  const found = await (isNamed ? namedIndex(context, run) : folderIndex(listing, context, run));
  if (!found) return [];
  const { name, reader, problem } = found;
  if (!reader) {
    if (problem) warnOf(name, problem, context);
    return listing.files.map(() => ({ candidate: { name, problem, isListed: true } }));
  }
  const files = listing.files.map(({ path, address }) =>
    isNamed ? fileNamed(reader, address) : reader.files.get(path),
  );
  // One that is named may be for a folder further up, whose other files this listing does not show.
  const isForFolder = files.every((file, i) => !file || file.path === listing.files[i].path);
  const gone = isForFolder ? goneFiles([...reader.files.keys()], listing) : [];
  const drift = { new: [] as string[], changed: [] as string[], gone };
  const indexes = listing.files.map((listed, i): ListedIndex => {
    const file = files[i];
    if (file && isListedAs(file, listed)) {
      // Without statistics the file is opened, and its bytes are compared with those that were indexed.
      if (mayBeForTwin(context, file.path, listed.address)) return { candidate: { ...found, file } };
      return { candidate: { ...found, file, isListed: true }, statistics: statisticsOf(name, file, context) };
    }
    drift[file ? 'changed' : 'new'].push(listed.path);
    const problem = stale(file ? 'the file has changed since, or is a copy' : 'the file is new');
    return { candidate: { name, problem, isListed: true } };
  });
  const told = Object.entries(drift)
    .filter(([, paths]) => paths.length > 0)
    .map(
      ([how, paths]) => `${quote(paths[0])}${paths.length > 1 ? ` and ${paths.length - 1} more are` : ' is'} ${how}`,
    );
  if (told.length > 0)
    context.warn('STALE_INDEX', `${name} is out of date: ${told.join('; ')}. Build it again to read less`);
  return indexes;
}

/** Of the paths that the listing would have shown. */
function goneFiles(paths: readonly string[], { seen, files, prefix }: Listing): string[] {
  const depthOf = (path: string): number => path.split('/').length;
  const depth = files.reduce((most, { path }) => Math.max(most, depthOf(path)), 0);
  const present = new Set(seen.map(({ path }) => path));
  return paths.filter((path) => !present.has(path) && path.startsWith(prefix) && depthOf(path) <= depth);
}
