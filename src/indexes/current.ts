// Decides whether an index is an object's own and current, and reads on without any part of it that fails.

import { viewOf } from '../bytes.js';
import { startsOf } from '../columns/search.js';
import { hasSchema } from '../decode/stream-schema.js';
import { corrupt, printable } from '../errors.js';
import type { Context } from '../formats/context.js';
import type { BatchTable, StreamTable } from '../formats/ipc/batch-table.js';
import type { HeaderIndex, IndexedHeader } from '../formats/ipc/header-index.js';
import { addressOf } from '../io/address.js';
import { sourceChanged } from '../io/failures.js';
import type { Fetcher } from '../io/fetcher.js';
import type { DictionaryHeader } from '../messages/batch-header.js';
import { TRAILER_BYTES } from '../messages/footer.js';
import { hasMagic } from '../messages/magic.js';
import type { Block } from '../messages/message.js';
import type { Range } from '../ranges.js';
import type { Run } from '../runtime/run.js';
import type { Statistics } from '../statistics/statistics.js';
import { FileIndex } from './format/file-index.js';
import type { ReadRange } from './format/index-bytes.js';
import { type IndexedFile, openIndex } from './format/index-reader.js';
import { endsInIndex, INDEX_TRAILER_BYTES, readTrailer, SEAL_BYTES, SEAL_MAGIC } from './format/root.js';
import { fingerprint } from './format/xxhash.js';
import { mayBeForTwin } from './names.js';
import { type Candidate, type FoundIndex, type IndexProblem, problemOf, stale, warnOf } from './open-index.js';
import { openedTagOf, samplesFingerprint, tailFingerprint } from './pins.js';
import { statisticsOf } from './statistics.js';

/** The index that an object is read with, and the best of those that were passed over. */
export interface IndexLookup {
  readonly index?: CurrentIndex | undefined;
  readonly passedOver?: FoundIndex | undefined;
}

/** An object whose trailer has been read. */
export interface IndexSubject {
  readonly name: string;
  readonly fetcher: Fetcher;
  /** Absent where it has no footer. */
  readonly table: BatchTable | undefined;
  readonly context: Context;
}

/** An index that is known to speak for the version of the file that is open. */
export class CurrentIndex implements HeaderIndex {
  readonly name: string;
  readonly isEmbedded: boolean;
  readonly contents: FileIndex;
  readonly firstRows: readonly number[] | undefined;
  readonly #statistics: Statistics;

  constructor(name: string, isEmbedded: boolean, contents: FileIndex, context: Context) {
    this.name = name;
    this.isEmbedded = isEmbedded;
    this.contents = contents;
    this.firstRows = contents.directory.layout && startsOf(contents.directory.layout.rows);
    this.#statistics = statisticsOf(name, contents.file, context, contents);
  }

  /** Of the whole file, or of a fragment that has only these of its batches. */
  statisticsOf(batches: Range | undefined): Statistics | undefined {
    if (!batches) return this.#statistics;
    const [firstRow, endRow] = batches.map((batch) => this.firstRows?.[batch]);
    if (firstRow === undefined || endRow === undefined) return undefined;
    return { ...this.#statistics, firstRow, numRows: endRow - firstRow };
  }

  batchHeaders(first: number, end: number, run: Run): Promise<IndexedHeader[] | undefined> {
    return this.#statistics.attempt(this.contents.headers(first, end, run), run);
  }

  dictionaryHeaders(run: Run): Promise<DictionaryHeader[] | undefined> {
    return this.#statistics.attempt(this.contents.dictionaryHeaders(run), run);
  }

  /** Of a stream, which then opens without a search for its headers. */
  async streamTable(run: Run): Promise<StreamTable | undefined> {
    const { file, directory } = this.contents;
    const { layout, metadata } = directory;
    if (layout?.format !== 'stream') return undefined;
    const headers = await this.dictionaryHeaders(run);
    const dictionaries = headers?.map(({ id, isDelta }, i) => ({ ...layout.dictionaries[i], id, isDelta }));
    const { recordBatches, restarts } = layout;
    const stored = { ...file.shape.stored, schema: { ...file.shape.stored.schema, metadata } };
    return dictionaries && { format: 'stream', stored, metadata: new Map(), recordBatches, dictionaries, restarts };
  }
}

export async function lookUpIndex(
  subject: IndexSubject,
  outside: readonly Candidate[],
  run: Run,
): Promise<IndexLookup> {
  const { context, table } = subject;
  const attempts: (() => Promise<CurrentIndex | Candidate | undefined>)[] = outside.map(
    (candidate) => () => tryOutside(candidate, subject, run),
  );
  if (table?.spare) attempts.push(() => tryEmbedded(table.spare as Range, subject, run));
  let passedOver: FoundIndex | undefined;
  for (const attempt of attempts) {
    const found = await attempt();
    if (found instanceof CurrentIndex) return { index: found, passedOver };
    if (found?.problem && !found.isListed) warnOf(found.name, found.problem, context);
    passedOver ??= found;
  }
  return { passedOver };
}

async function tryOutside(candidate: Candidate, subject: IndexSubject, run: Run): Promise<CurrentIndex | Candidate> {
  const { name, file, isListed } = candidate;
  if (!file) return candidate;
  const { fetcher, context } = subject;
  const place = printable(subject.name);
  const { size, memory } = fetcher.source;
  const openedTag = openedTagOf(fetcher.source);
  // Other files may have been passed over by this one's number of rows.
  if (isListed && size !== file.size) throw sourceChanged();
  // Where a store's listing speaks in other terms than its files, the listing has settled it.
  const isPinned = (openedTag !== 0 && openedTag === file.openedTag) || (isListed && file.listedTag !== file.openedTag);
  const changed = { name, problem: stale(`${place} has changed since, or is a copy`) };
  if (size !== file.size || !(isPinned || openedTag === 0)) return changed;
  if (!isPinned && !memory)
    return { name, problem: stale(`${place} has no ETag or time to show that it is unchanged`) };
  try {
    const contents = await FileIndex.read(file, run);
    const { tail, samples, whole } = contents.directory.fingerprints;
    // Files that were unpacked together may share their size and time, so an index that knew the file by another name,
    // or that lies in another folder, calls for more proof. One that the caller passes as bytes lies in no folder.
    const isRenamed = !`/${subject.name}`.replaceAll('\\', '/').endsWith(`/${file.path}`);
    const isElsewhere = !!addressOf(context.index) && mayBeForTwin(context, file.path, subject.name);
    const needsSamples = !isListed && (isRenamed || isElsewhere);
    const isSame =
      tail === (await tailFingerprint(fetcher, run)) &&
      (isPinned
        ? !needsSamples || samples === (await samplesFingerprint(fetcher, run))
        : whole === fingerprint(memory as Uint8Array));
    return isSame && fits(contents, subject) ? new CurrentIndex(name, false, contents, context) : changed;
  } catch (error) {
    return { name, problem: problemOf(error, run) };
  }
}

/** `spare` is what lies between the last message and the footer. */
async function tryEmbedded(
  spare: Range,
  subject: IndexSubject,
  run: Run,
): Promise<CurrentIndex | Candidate | undefined> {
  const { fetcher, context } = subject;
  const place = printable(subject.name);
  const name = `the index in ${place}`;
  const read: ReadRange = (range, reading) => fetcher.bytes(range, reading);
  const footerEnd = fetcher.source.size - TRAILER_BYTES;
  const [trailer, seal] = await Promise.all([
    read([spare[1] - INDEX_TRAILER_BYTES, spare[1]], run),
    read([footerEnd - SEAL_BYTES, footerEnd], run),
  ]);
  const isSealed = hasMagic(seal, SEAL_MAGIC, 4);
  if (!isSealed && !endsInIndex(trailer)) return undefined;
  const foreign: IndexProblem = stale("it is another file's");
  try {
    const { length, checksum } = readTrailer(trailer, spare[1] - spare[0]);
    const { files } = await openIndex(read, spare, context, run);
    if (files.size !== 1) throw corrupt('it is not for one file');
    const file = files.values().next().value as IndexedFile;
    const isOwn = isSealed && viewOf(seal).getUint32(0, true) === checksum && file.size === spare[1] - length;
    const contents = isOwn && (await FileIndex.read(file, run));
    return contents && fits(contents, subject)
      ? new CurrentIndex(name, true, contents, context)
      : { name, problem: foreign };
  } catch (error) {
    return { name, problem: problemOf(error, run) };
  }
}

const areSameBlocks = (a: readonly Block[], b: readonly Block[]): boolean =>
  a.length === b.length &&
  a.every(
    ({ offset, metadataLength, bodyLength }, i) =>
      offset === b[i].offset && metadataLength === b[i].metadataLength && bodyLength === b[i].bodyLength,
  );

/** Whether the index and the footer tell of the same messages. */
function fits({ file, directory: { layout } }: FileIndex, { table }: IndexSubject): boolean {
  if (!table) return layout?.format !== 'file';
  const { schema, bigEndian } = table.stored;
  if (!hasSchema(file.shape.stored, schema, bigEndian)) return false;
  if (!layout) return table.headers?.batch.numRows === file.numRows;
  return (
    layout.format === 'file' &&
    areSameBlocks(layout.recordBatches, table.recordBatches) &&
    areSameBlocks(layout.dictionaries, table.dictionaries)
  );
}
