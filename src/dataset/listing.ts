// Folders and globs to the files that they stand for.
import { ArrowError, errorAt, printable } from '../errors.js';
import { inputName, type Storage } from '../sources/open.js';
import type { ListedFile, Transfer } from '../sources/source.js';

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
}

/** Where writers keep unfinished output and logs. A `_key=value` folder is a partition. */
const isSideFolder = (name: string): boolean => /^(\.|_[^=]*$)/.test(name);

/** Whether a file is, or is among, what writers leave beside their data: markers, checksums and notes. */
const isBesideData = (names: readonly string[]): boolean =>
  /^[_.]|\.(json|md)$/.test(names[names.length - 1]) || names.some(isSideFolder);

/** In the order of code points, which for UTF-16 means moving the surrogates above all else. */
const sortKey = (path: string): string =>
  path.replace(/[\ud800-\uffff]/g, (unit) =>
    String.fromCharCode(unit.charCodeAt(0) + (unit < '\ue000' ? 0x2000 : -0x800)),
  );

/** The files of a glob, or without a wildcard those of a folder, sorted. None is `NOT_FOUND`. */
export async function listFiles(address: string, storage: Storage, transfer: Transfer): Promise<Listing> {
  const star = address.indexOf('*');
  const folder = star < 0 ? address.replace(/\/?$/, '/') : address.slice(0, address.lastIndexOf('/', star) + 1);
  const pattern = address.slice(folder.length).replace(/\/$/, '/**');
  const parts = pattern.split('/');
  const hint = { prefix: pattern.split('*')[0], depth: star < 0 || pattern.includes('**') ? Infinity : parts.length };
  try {
    const seen = await storage.list(folder, hint, transfer);
    // A last part that is only a wildcard means all that is there, as a folder does.
    const takesAll = /^\**$/.test(parts[parts.length - 1]);
    const wanted = seen.filter(
      ({ path }) => !(takesAll && isBesideData(path.split('/'))) && (star < 0 || matchesGlob(parts, path.split('/'))),
    );
    if (wanted.length === 0) {
      const problem = star < 0 ? 'the folder is missing or holds no data files' : 'no file matches';
      throw new ArrowError('NOT_FOUND', `${problem}; check the address`);
    }
    const files = wanted
      .map((file) => ({ file, key: sortKey(file.path) }))
      .sort((a, b) => (a.key < b.key ? -1 : 1))
      .map(({ file }) => ({ ...file, address: folder + file.path }));
    return { address, folder, files, seen, prefix: hint.prefix };
  } catch (error) {
    throw errorAt(printable(inputName(address)), error);
  }
}

/** `**` stands for any number of folders, but not for side ones. As in a shell, a wildcard does not match a leading dot. */
function matchesGlob(parts: readonly string[], names: readonly string[]): boolean {
  // How many names the parts so far can have matched. A table keeps this quick, where backtracking would not.
  let counts = new Set([0]);
  for (const [i, part] of parts.entries()) {
    const isLast = i === parts.length - 1;
    if (part.startsWith('**')) {
      for (const count of counts) if (count < names.length && !isSideFolder(names[count])) counts.add(count + 1);
      if (part === '**' && !isLast) continue;
    }
    const matching = [...counts].filter((at) => at < names.length && matchesName(part, names[at]));
    counts = new Set(matching.map((count) => count + 1));
  }
  return counts.has(names.length);
}

function matchesName(pattern: string, name: string): boolean {
  const [first, ...rest] = pattern.split('*');
  const last = rest.pop();
  if (last === undefined) return name === pattern;
  if (!name.startsWith(first) || (first === '' && name.startsWith('.'))) return false;
  let at = first.length;
  for (const piece of rest) {
    at = name.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return name.length - last.length >= at && name.endsWith(last);
}
