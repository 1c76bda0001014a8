// Folders that Hugging Face's `save_to_disk` wrote. `map` and `shuffle` leave caches beside the data, under any name
// that the data may have too, so only `state.json` tells them apart.

import { concatBytes } from '../bytes.js';
import { ArrowError, corrupt, errorAt, printable, quote } from '../errors.js';
import { inputName, type Storage } from '../io/open.js';
import type { ListedFile, Transfer } from '../io/source.js';
import { inOrder } from '../runtime/in-order.js';

const STATE = 'state.json';
/** It takes some 60 bytes a shard. */
const MOST_STATE_BYTES = 2 ** 22;
const STATES_AT_ONCE = 16;

export interface Warning {
  readonly code: string;
  readonly message: string;
}

interface Folder {
  readonly address: string;
  /** All that the listing showed, by path. */
  readonly seen: ReadonlyMap<string, ListedFile>;
  /** Whether the folder or glob would take a file of this path, if it were there. */
  matches(path: string): boolean;
}

interface State {
  readonly files: readonly string[];
  /** Old saves kept a shuffle or a selection as row numbers in a file of their own. */
  readonly hasIndices: boolean;
}

/** With its last slash, or empty at the root. */
const folderOf = (path: string): string => path.slice(0, path.lastIndexOf('/') + 1);

/** The same files, but beside each `state.json` just those that it lists, in its order. */
export async function withSavedStates(
  files: readonly ListedFile[],
  folder: Folder,
  storage: Storage,
  transfer: Transfer,
): Promise<{ files: ListedFile[]; warnings: Warning[] }> {
  const placeOf = (path: string): string => printable(inputName(folder.address + path));
  const parents = new Set(files.map(({ path }) => folderOf(path)));
  const tasks = [...parents]
    .filter((parent) => folder.seen.has(parent + STATE))
    .map((parent) => ({
      share: 1 / STATES_AT_ONCE,
      start: async () => ({ parent, state: await stateIn(parent, folder, storage, transfer) }),
    }));
  const saved = new Map<string, ListedFile[]>();
  const warnings = joinedSplits(parents, folder, placeOf);
  for await (const { parent, state } of inOrder(tasks)) {
    if (!state) continue;
    const paths = state.files.map((name) => parent + name).filter(folder.matches);
    const missing = paths.find((path) => !folder.seen.has(path));
    if (missing !== undefined) {
      const problem = `it lists ${quote(missing.slice(parent.length))}, which is missing; copy the whole folder again`;
      throw errorAt(placeOf(parent + STATE), new ArrowError('NOT_FOUND', problem));
    }
    // A glob that matches none of the data, such as `cache-*`, asks for something else on purpose.
    if (paths.length === 0) continue;
    saved.set(
      parent,
      paths.map((path) => folder.seen.get(path) as ListedFile),
    );
    if (state.hasIndices) {
      const problem = 'its shuffle or selection is not applied; save it again with a recent release of datasets';
      warnings.push({ code: 'IGNORED_INDICES', message: `${placeOf(parent + STATE)}: ${problem}` });
    }
  }
  const kept = files.flatMap((file) => saved.get(folderOf(file.path))?.splice(0) ?? file);
  return { files: kept, warnings };
}

function joinedSplits(parents: ReadonlySet<string>, { seen }: Folder, placeOf: (path: string) => string): Warning[] {
  const splits = new Map<string, string[]>();
  for (const parent of parents) {
    const root = folderOf(parent.slice(0, -1));
    if (parent === '' || !seen.has(`${root}dataset_dict.json`)) continue;
    splits.set(root, [...(splits.get(root) ?? []), parent.slice(root.length, -1)]);
  }
  return [...splits]
    .filter(([, names]) => names.length > 1)
    .map(([root, names]) => ({
      code: 'JOINED_SPLITS',
      message:
        `the scan joins the splits ${names.map(quote).join(', ')} of a Hugging Face dataset; ` +
        `to read one, name its folder, as in ${placeOf(root + names[0])}`,
    }));
}

/** Undefined where the `state.json` is some other program's. */
async function stateIn(
  parent: string,
  folder: Folder,
  storage: Storage,
  transfer: Transfer,
): Promise<State | undefined> {
  const file = folder.seen.get(parent + STATE) as ListedFile;
  const address = folder.address + file.path;
  const isSaved = folder.seen.has(`${parent}dataset_info.json`);
  try {
    const state = parseState(await readSmall(file, address, storage, transfer));
    if (state || !isSaved) return state;
    throw corrupt('it is not a list of data files; copy the folder again, or name the files to read');
  } catch (error) {
    const isPrivate = error instanceof ArrowError && ['ACCESS_DENIED', 'NOT_FOUND'].includes(error.code);
    if (isPrivate && !isSaved) return undefined;
    throw errorAt(printable(inputName(address)), error);
  }
}

function parseState(bytes: Uint8Array | undefined): State | undefined {
  try {
    const { _data_files: data, _indices_data_files: indices } = JSON.parse(new TextDecoder().decode(bytes));
    const files: unknown[] = data.map(({ filename }: { filename: unknown }) => filename);
    return files.every((name) => typeof name === 'string') ? { files, hasIndices: indices?.length > 0 } : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined where it is too large. */
async function readSmall(
  file: ListedFile,
  address: string,
  storage: Storage,
  transfer: Transfer,
): Promise<Uint8Array | undefined> {
  const source = await storage.open(file.pinned ?? address, transfer);
  try {
    if ((source.size ?? 0) > MOST_STATE_BYTES) return undefined;
    if (source.kind === 'ranges') {
      const head = new Uint8Array(source.size - source.tail.length);
      if (head.length > 0) await source.readInto(head, 0, transfer);
      return concatBytes([head, source.tail]);
    }
    const chunks: Uint8Array[] = [];
    for (let size = 0; size <= MOST_STATE_BYTES; ) {
      const chunk = await source.next();
      if (!chunk) return concatBytes(chunks);
      chunks.push(chunk.slice());
      size += chunk.length;
    }
    return undefined;
  } finally {
    await source.close();
  }
}
