// Folders and globs to the files that they stand for.

import { ArrowError, errorAt, printable } from '../errors.js';
import { schemeOf } from '../io/address.js';
import { inputName, type Storage } from '../io/open.js';
import type { ListedFile, Transfer } from '../io/source.js';
import { platform } from '../platform.js';
import { loaded } from '../runtime/loaded.js';
import type { Glob } from './glob.js';
import { type Warning, withSavedStates } from './hugging-face.js';
import { mayBeGlob } from './input.js';
import { isBesideData } from './side-files.js';

export interface Listed extends ListedFile {
  readonly address: string;
  /** Its path below the folder, or below the part of the glob that has no wildcard. */
  readonly path: string;
}

export interface Listing {
  /** The folder or glob, as it was given. */
  readonly address: string;
  /** The address of the folder, or of the part of the glob that has no wildcard. */
  readonly folder: string;
  readonly files: readonly Listed[];
  /** All that the store named, data or not. A glob's listing may leave out what the glob cannot match. */
  readonly seen: readonly ListedFile[];
  /** What every path in `seen` may have been required to start with. */
  readonly prefix: string;
  readonly warnings: readonly Warning[];
}

/** One way to take an address: as a folder, or as a pattern below one. */
interface Reading {
  readonly folder: string;
  readonly pattern: string;
  /** Whether `?`, `[a-z]` and `{a,b}` are special too. */
  readonly isFull: boolean;
}

type GlobMatches = Pick<Listing, 'folder' | 'seen' | 'prefix'> & { readonly matches: (path: string) => boolean };

const WHOLE_FOLDER: Glob = { depth: Infinity, matches: (path) => !isBesideData(path.split('/')) };

/** A bucket, or the prefix of a long Windows path, in which nothing is a wildcard. */
const ROOT = /^(?:[a-z][a-z\d+.-]+:\/\/[^/]*|\/\/[?.](?=\/))/i;

/** In the order of code points, which for UTF-16 means moving the surrogates above all else. */
const sortKey = (path: string): string =>
  path.replace(/[\ud800-\uffff]/g, (unit) =>
    String.fromCharCode(unit.charCodeAt(0) + (unit < '\ue000' ? 0x2000 : -0x800)),
  );

/**
 * The files of a glob, or without a wildcard those of a folder, sorted. None is `NOT_FOUND`. Where it was only a guess
 * that the address is more than a file, `missing` is why that did not open, and is the news if the guess is wrong.
 */
export async function listFiles(
  address: string,
  storage: Storage,
  transfer: Transfer,
  missing?: unknown,
): Promise<Listing> {
  const place = printable(inputName(address));
  const { folder, seen, prefix, matches } = await findMatches(address, storage, transfer, missing).catch((error) => {
    throw errorAt(place, error);
  });
  const sorted = seen
    .filter(({ path }) => matches(path))
    .map((file) => ({ file, key: sortKey(file.path) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ file }) => file);
  const byPath = new Map(seen.map((file) => [file.path, file]));
  const { files, warnings } = await withSavedStates(
    sorted,
    { address: folder, seen: byPath, matches },
    storage,
    transfer,
  );
  const listed = files.map((file) => ({ ...file, address: folder + file.path }));
  return { address, folder, files: listed, seen, prefix, warnings };
}

/** Goes by the first reading of the address that matches a file. */
async function findMatches(
  address: string,
  storage: Storage,
  transfer: Transfer,
  missing: unknown,
): Promise<GlobMatches> {
  const readings = readingsOf(address);
  const lists = new Map<string, ListedFile[]>();
  for (const [i, { folder, pattern, isFull }] of readings.entries()) {
    const { depth, matches } = pattern
      ? (await loaded(import('./glob.js'))).compileGlob(pattern, isFull)
      : WHOLE_FOLDER;
    const [prefix] = pattern.split(isFull ? /[*?[{\\]/ : '*', 1);
    const key = JSON.stringify([folder, prefix, depth]);
    try {
      const seen = lists.get(key) ?? (await storage.list(folder, { prefix, depth }, transfer));
      lists.set(key, seen);
      if (seen.some(({ path }) => matches(path))) return { folder, seen, prefix, matches };
    } catch (error) {
      // A pattern may be longer than any name can be.
      if (Object(error).code !== 'INVALID_ARGUMENT' || i === readings.length - 1) throw missing ?? error;
    }
  }
  const problem = readings.at(-1)?.pattern ? 'no file matches' : 'the folder is missing or holds no data files';
  throw missing ?? new ArrowError('NOT_FOUND', `${problem}; check the address`);
}

/**
 * Names may hold `?`, `[` and `{`, so those are first taken as they are, and then as wildcards in ever more of the path.
 * `runs [old]/part-?.arrow` is a folder, then `part-?.arrow` in `runs [old]/`, and at last a pattern as a whole.
 */
function readingsOf(address: string): Reading[] {
  const path = (schemeOf(address) === 'file' && platform.withSlashes?.(address)) || address;
  const readingAt = (wildcard: number, isFull: boolean): Reading => {
    const start = path.lastIndexOf('/', wildcard) + 1;
    return { folder: address.slice(0, start), pattern: path.slice(start), isFull };
  };
  const star = path.indexOf('*');
  const folder = path.endsWith('/') ? address : `${address}/`;
  const literal = star < 0 ? { folder, pattern: '', isFull: false } : readingAt(star, false);
  const rootEnd = ROOT.exec(path)?.[0].length ?? 0;
  const byFolder = new Map<string, Reading>();
  for (const { index } of mayBeGlob(path) ? path.matchAll(/[?[{]/g) : []) {
    const reading = readingAt(star < 0 ? index : Math.min(index, star), true);
    if (index >= rootEnd) byFolder.set(reading.folder, reading);
  }
  return [literal, ...[...byFolder.values()].reverse()];
}
