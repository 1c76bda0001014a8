// Cuts one file into parts that another process can open and read on their own.
import { ArrowError, invalidArgument } from '../errors.js';
import type { StreamPart } from '../formats/ipc/batch-reader.js';
import type { BatchTable } from '../formats/ipc/batch-table.js';
import { storedBatches } from '../formats/ipc/info.js';
import { DictionaryHistory } from '../formats/ipc/stream/dictionary-history.js';
import { partOf } from '../formats/ipc/stream/parts.js';
import { seekingReaderOf } from '../formats/ipc/stream/stream-reader.js';
import { addressOf, schemeOf } from '../io/address.js';
import type { Fetcher } from '../io/fetcher.js';
import { blockLength } from '../messages/message.js';
import { platform } from '../platform.js';
import type { Range } from '../ranges.js';
import type { FileFragment } from './file-fragment.js';
import type { OpenFragment } from './open-fragments.js';

export interface FilePart {
  /** Absent where the part is the whole file, read in order. */
  readonly batches?: Range;
  /** Where those batches are, in a stream. */
  readonly part?: StreamPart | undefined;
  readonly isStream: boolean;
  readonly bytes: number;
}

type OpenFile = OpenFragment<FileFragment>;

/** Cuts at batch boundaries, into parts of about `mostBytes`. */
export async function cutFile(file: OpenFile, mostBytes: number): Promise<FilePart[]> {
  const { size = 0, fetcher } = file.reader.batchReader;
  const table = await tableToCut(file, mostBytes);
  if (!table) return [{ isStream: false, bytes: size }];
  const stream = table.format === 'stream' ? table : undefined;
  const history = stream && DictionaryHistory.of(stream, fetcher as Fetcher, file.fragment.object.context);
  const blocks = table.recordBatches;
  const parts: FilePart[] = [];
  for (let first = 0, end = 0; first < blocks.length; first = end) {
    let bytes = blockLength(blocks[end++]);
    while (end < blocks.length && bytes + blockLength(blocks[end]) <= mostBytes) bytes += blockLength(blocks[end++]);
    const batches: Range = [first, end];
    parts.push({ batches, part: history && partOf(stream, history, batches), isStream: !!stream, bytes });
  }
  return parts;
}

/** Undefined where the file is to be one part. */
async function tableToCut(
  { reader: { batchReader }, run }: OpenFile,
  mostBytes: number,
): Promise<BatchTable | undefined> {
  const { table, size = 0 } = batchReader;
  if (table && table.format !== 'stream') return table;
  if (size <= mostBytes) return undefined;
  try {
    return (await seekingReaderOf(batchReader, run))?.table;
  } catch (error) {
    // The reader of the split gets the rows before the damage, and may choose to recover.
    if (error instanceof ArrowError && (error.code === 'TRUNCATED' || error.code === 'CORRUPT')) return undefined;
    throw error;
  }
}

/** The number of each batch's first row, and then of the row after the last. */
export async function firstRowsOf({ reader, run }: OpenFile, rowsBefore: number): Promise<number[]> {
  const firstRows = [rowsBefore];
  for await (const { header, firstRow } of storedBatches(reader.batchReader, run)) {
    firstRows.push(rowsBefore + firstRow + header.numRows);
  }
  return firstRows;
}

/** The address by which another process finds the same object. It is refused where it would carry a secret. */
export function sharedAddress({ object }: FileFragment): string {
  const address = addressOf(object.input);
  if (address === undefined || object.identity === undefined || /^(blob|data)$/.test(schemeOf(address))) {
    throw invalidArgument(
      'it has no address that another process could open, so it cannot be split; use a path or URL',
    );
  }
  if (address !== object.name) {
    throw invalidArgument(
      'its URL has a query or a login, which a split must not carry; pass those as options instead',
    );
  }
  return schemeOf(address) === 'file' ? (platform.absolutePath?.(address) ?? address) : address;
}
