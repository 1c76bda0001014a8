// Opens indexes that are objects of their own. Whatever is wrong with one, it is passed over and the read goes on.

import { concatBytes } from '../bytes.js';
import { ArrowError, errorAt, invalidArgument, printable } from '../errors.js';
import type { Context } from '../formats/context.js';
import { inputName } from '../io/address.js';
import { Fetcher } from '../io/fetcher.js';
import { FolderError } from '../io/open.js';
import { openMemory } from '../io/ranges.js';
import type { ObjectInput, OpenSource, RangeSource, SequenceSource } from '../io/source.js';
import { checkLimit } from '../limits.js';
import type { Run } from '../runtime/run.js';
import { Shared } from '../runtime/shared.js';
import type { ReadRange } from './format/index-bytes.js';
import { type IndexedFile, type IndexReader, openIndex } from './format/index-reader.js';
import { FOLDER_INDEX } from './names.js';

/** Why an index is passed over. */
export interface IndexProblem {
  readonly code: 'STALE_INDEX' | 'BAD_INDEX';
  readonly reason: string;
}

/** An index, or why it cannot be read. */
export interface FoundIndex {
  /** What to call it in messages. */
  readonly name: string;
  readonly reader?: IndexReader | undefined;
  readonly problem?: IndexProblem | undefined;
}

/** An index that may be an object's own. It has the `file` that stands for the object, or else a `problem`. */
export interface Candidate extends FoundIndex {
  readonly file?: IndexedFile | undefined;
  /** A listing has shown the file to be current, or the problem has been told for the whole folder. */
  readonly isListed?: boolean;
}

export const stale = (reason: string): IndexProblem => ({ code: 'STALE_INDEX', reason });

/** An abort passes through, and so does a fault of ours. */
export function problemOf(error: unknown, run: Run): IndexProblem {
  run.signal.throwIfAborted();
  if (!(error instanceof ArrowError)) throw error;
  if (error.code === 'SOURCE_CHANGED') return stale('it was replaced while in use');
  return { code: 'BAD_INDEX', reason: error.message };
}

export function warnOf(name: string, { code, reason }: IndexProblem, { warn }: Context): void {
  warn(code, `${name} is passed over: ${reason}. Build it again to read less`);
}

const nameOfIndex = (input: ObjectInput): string =>
  `the index ${printable(inputName(input)).replace(/^the /, 'in the ')}`;

export async function readIndex(
  input: ObjectInput,
  opening: Promise<OpenSource>,
  context: Context,
  run: Run,
): Promise<FoundIndex> {
  const name = nameOfIndex(input);
  try {
    const opened = await opening;
    const source = opened.kind === 'ranges' ? opened : await inMemory(opened, context);
    return { name, reader: await openIndex(readerOf(source, context), [0, source.size], context, run) };
  } catch (error) {
    return { name, problem: problemOf(error, run) };
  }
}

async function inMemory(source: SequenceSource, { limits }: Context): Promise<RangeSource> {
  const chunks: Uint8Array[] = [];
  try {
    for (let size = 0, chunk = await source.next(); chunk; chunk = await source.next()) {
      size += chunk.length;
      checkLimit(limits, 'metadataBytes', size, 'the size of an index that cannot seek');
      chunks.push(new Uint8Array(chunk));
    }
  } finally {
    await source.close();
  }
  return openMemory(concatBytes(chunks));
}

/** An index outlasts the run that found it, so it is open only while it is being read. */
function readerOf(source: RangeSource, context: Context): ReadRange {
  const fetcher = new Fetcher(source, context.costOf(source.cost));
  let reads = 0;
  return async (range, run) => {
    reads++;
    try {
      return range[1] > range[0] ? await fetcher.bytes(range, run) : new Uint8Array(0);
    } finally {
      if (--reads === 0) await source.close();
    }
  };
}

const namedIndexes = new WeakMap<Context, Shared<FoundIndex>>();

/** The one that the `index` option names. It must exist. */
export function namedIndex(context: Context, run: Run): Promise<FoundIndex> {
  const shared = namedIndexes.get(context) ?? new Shared();
  namedIndexes.set(context, shared);
  const input = context.index as ObjectInput;
  return shared.get(run.signal, async () => {
    const source = await context.storage.open(input, run).catch((error) => {
      const folderAdvice = `this is a folder; name the index itself, such as its ${FOLDER_INDEX}`;
      throw errorAt(nameOfIndex(input), error instanceof FolderError ? invalidArgument(folderAdvice) : error);
    });
    return readIndex(input, Promise.resolve(source), context, run);
  });
}

export async function named(input: ObjectInput, context: Context, run: Run): Promise<Candidate> {
  return candidateIn(await namedIndex(context, run), inputName(input));
}

export async function sidecar(
  address: string,
  opening: Promise<OpenSource>,
  context: Context,
  run: Run,
): Promise<Candidate> {
  return candidateIn(await readIndex(address, opening, context, run), '');
}

/** The file whose path is the longest end of this name. */
export function fileNamed({ files }: IndexReader, name: string): IndexedFile | undefined {
  const parts = name.split(/[/\\]/);
  return parts.map((_, i) => files.get(parts.slice(i).join('/'))).find(Boolean);
}

/** An index of one file is for any name, so that the two can be renamed. */
export const fileFor = (reader: IndexReader, name: string): IndexedFile | undefined =>
  reader.files.size === 1 ? reader.files.values().next().value : fileNamed(reader, name);

function candidateIn(found: FoundIndex, name: string): Candidate {
  const file = found.reader && fileFor(found.reader, name);
  return { ...found, file, problem: found.problem ?? (file ? undefined : stale('it does not know the file')) };
}
