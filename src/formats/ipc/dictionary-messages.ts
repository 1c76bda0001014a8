// Finds, fetches and decodes the messages that dictionaries are stored in.
import type { ColumnData } from '../../columns/data.js';
import { Dictionary } from '../../columns/dictionary.js';
import type { Spans } from '../../columns/spans.js';
import type { Dictionaries } from '../../decode/columns.js';
import { ExtentSet } from '../../decode/held.js';
import type { Fetcher } from '../../io/fetcher.js';
import type { Limits } from '../../limits.js';
import { type DictionaryHeader, readDictionaryHeader } from '../../messages/batch-header.js';
import { type Block, blockLength, readBlockMessage } from '../../messages/message.js';
import type { Range } from '../../ranges.js';
import { loaded } from '../../runtime/loaded.js';
import { Lease } from '../../runtime/memory.js';
import type { Run } from '../../runtime/run.js';
import type { NodeTree, StoredSchema } from '../../types/nodes.js';
import type { DictionarySource, GroupBodies } from './batch-reader.js';
import type { BatchTable } from './batch-table.js';
import { BodyLoader } from './body-loader.js';
import type { HeaderIndex } from './header-index.js';
import type { ReadContext } from './read-context.js';

export interface DictionaryBatch extends DictionaryHeader {
  readonly bodyOffset: number;
  /** The message's body, where it was small enough to be fetched with the header. */
  readonly bytes?: Uint8Array;
}

/** A dictionary batch up to this size is fetched whole with its header, which saves a round trip if it is needed. */
const SMALL_BYTES = 4096;

/** The dictionary batches of a file, by id. Their headers come from the index or the table where those have them. */
export async function findDictionaryBatches(
  { dictionaries: blocks, stored, headers }: BatchTable,
  fetcher: Fetcher,
  index: HeaderIndex | undefined,
  limits: Limits,
  run: Run,
): Promise<Map<number, DictionaryBatch[]>> {
  const indexed = await index?.dictionaryHeaders(run);
  const held = await fetcher.hold(indexed ? [] : blocks.map(headerRange), run);
  const batches =
    indexed?.map((header, i) => ({ ...header, bodyOffset: blocks[i].offset + blocks[i].metadataLength })) ??
    headers?.dictionaries.map((header): DictionaryBatch => ({ ...header, bodyOffset: 0 })) ??
    blocks.map((block) => {
      const bytes = held.get(block.offset, block.offset + blockLength(block)) ?? held.get(...headerRange(block));
      return parseDictionaryBatch(block, bytes as Uint8Array, stored, limits);
    });
  const byId = new Map<number, DictionaryBatch[]>();
  for (const batch of batches) if (!byId.get(batch.id)?.push(batch)) byId.set(batch.id, [batch]);
  return byId;
}

/** One dictionary of a file, from all its batches. */
export async function readDictionary(
  reading: ReadContext,
  batches: readonly DictionaryBatch[],
  dictionaries: DictionarySource,
): Promise<Dictionary | undefined> {
  const values = await Promise.all(batches.map((batch) => readDictionaryBatch(reading, batch, dictionaries)));
  if (batches.length === 1 && !batches[0].isDelta) return new Dictionary(values[0]);
  const { nextDictionary } = await loaded(import('../../decode/dictionaries.js'));
  let dictionary: Dictionary | undefined;
  for (const [i, batch] of batches.entries()) dictionary = nextDictionary(dictionary, batch, values[i], 'file');
  return dictionary;
}

/** What to fetch for the header of a dictionary batch. */
export function headerRange(block: Block): Range {
  return [block.offset, block.offset + (blockLength(block) <= SMALL_BYTES ? blockLength(block) : block.metadataLength)];
}

/** Parses a dictionary batch from bytes that start at its block and hold its header, or the whole message. */
export function parseDictionaryBatch(
  block: Block,
  bytes: Uint8Array,
  stored: StoredSchema,
  limits: Limits,
): DictionaryBatch {
  const { offset, metadataLength } = block;
  const header = readDictionaryHeader(readBlockMessage(block, bytes, 'dictionary', limits), stored, limits);
  const body = bytes.length >= blockLength(block) ? bytes.subarray(metadataLength) : undefined;
  return { ...header, bodyOffset: offset + metadataLength, bytes: body };
}

/**
 * Decodes all the values of a dictionary batch. `dictionaries` serve any dictionary-encoded fields within those values.
 */
export function readDictionaryBatch(
  reading: ReadContext,
  { bytes, ...batch }: DictionaryBatch,
  dictionaries: DictionarySource,
): Promise<ColumnData> {
  const body = bytes && { held: new ExtentSet([{ start: batch.bodyOffset, bytes }]), lease: new Lease(), size: 0 };
  return readDictionaryValues(reading, { loaded: body, dictionaries }, batch, batch.bodyOffset);
}

export const dictionariesAtHand = (dictionaries: Dictionaries): DictionarySource => ({ load: () => dictionaries });

/**
 * Decodes the values of a dictionary batch, or just those in `spans`. `bodies` gives the dictionaries nested in them.
 */
export async function readDictionaryValues(
  reading: ReadContext,
  bodies: GroupBodies,
  { id, header }: DictionaryHeader,
  bodyOffset: number,
  spans: Spans = [0, header.numRows],
): Promise<ColumnData> {
  const batch = { place: `dictionary ${id}`, header, bodyOffset, firstRow: 0 };
  const tree = reading.reader.stored.dictionaries.get(id) as NodeTree;
  const { pieces, failure } = await new BodyLoader(reading, bodies).read([{ batch, spans }], tree);
  if (failure) throw failure;
  return pieces[0].columns[0];
}
