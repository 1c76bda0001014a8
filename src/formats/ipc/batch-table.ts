import { viewOf } from '../../bytes.js';
import { corrupt } from '../../errors.js';
import type { Fetcher } from '../../io/fetcher.js';
import { checkLimit, type Limits } from '../../limits.js';
import type { BatchHeader, DictionaryHeader } from '../../messages/batch-header.js';
import {
  checkBlocks,
  endsInTrailer,
  type Footer,
  parseFooter,
  parseFooterLength,
  TRAILER_BYTES,
} from '../../messages/footer.js';
import { FEATHER_MAGIC, hasMagic } from '../../messages/magic.js';
import type { Block } from '../../messages/message.js';
import type { Range } from '../../ranges.js';
import { loaded } from '../../runtime/loaded.js';
import type { Run } from '../../runtime/run.js';
import type { Metadata } from '../../types/data-type.js';
import { type StoredSchema, storedSchema } from '../../types/nodes.js';

/** Where an object's batches and dictionaries are. */
export type BatchTable = FileTable | StreamTable;

interface TableBase {
  readonly stored: StoredSchema;
  readonly metadata: Metadata;
  readonly recordBatches: readonly Block[];
  readonly dictionaries: readonly Block[];
  /**
   * The number of each batch's first row, followed by the total number of rows. A file's footer does not give these.
   */
  readonly firstRows?: readonly number[] | undefined;
  /** Feather V1 has no messages, so its trailer gives the headers too. */
  readonly headers?: { readonly batch: BatchHeader; readonly dictionaries: readonly DictionaryHeader[] };
  /** Whether the table was rebuilt from the messages of a file that was cut off before its footer. */
  readonly salvaged?: boolean;
  /** The bytes between the last message and the footer, where there are enough of them to be an embedded index. */
  readonly spare?: Range | undefined;
}

/** The table of an Arrow or Feather file. Each of a file's dictionaries applies to all its batches. */
export interface FileTable extends TableBase {
  readonly format: 'file' | 'feather';
}

/**
 * The table of a stream, in stored order. A batch uses the dictionary messages that lie before it and after the last
 * restart.
 */
export interface StreamTable extends TableBase {
  readonly format: 'stream';
  readonly dictionaries: readonly DictionaryBlock[];
  /** The offset of each schema after the first, where another stream follows with dictionaries of its own. */
  readonly restarts: readonly number[];
}

export interface DictionaryBlock extends Block {
  readonly id: number;
  /** Whether it adds to the dictionary's values, or else replaces them. */
  readonly isDelta: boolean;
}

const FEATHER_TRAILER_BYTES = 8;
/** The most bytes that an end-of-stream marker and a writer's alignment put before the footer. */
const MOST_PADDING = 72;

export function tableOfFooter({ schema, endianness, metadata, recordBatches, dictionaries }: Footer): FileTable {
  return { format: 'file', stored: storedSchema(schema, endianness === 'big'), metadata, recordBatches, dictionaries };
}

/** Reads the footer of an Arrow or Feather V1 file. It gives undefined for anything else, such as a stream. */
export async function readBatchTable(fetcher: Fetcher, limits: Limits, run: Run): Promise<BatchTable | undefined> {
  const { tail, size } = fetcher.source;
  const readBefore = (end: number, length: number): Promise<Uint8Array> => {
    checkLimit(limits, 'metadataBytes', length, 'the size of the footer');
    return fetcher.bytes([end - length, end], run);
  };
  if (endsInTrailer(tail)) {
    const length = parseFooterLength(tail, size);
    const footer = parseFooter(await readBefore(size - TRAILER_BYTES, length), limits);
    const start = size - TRAILER_BYTES - length;
    const end = checkBlocks(footer, start);
    return { ...tableOfFooter(footer), spare: start - end > MOST_PADDING ? [end, start] : undefined };
  }
  if (tail.length < FEATHER_TRAILER_BYTES || !hasMagic(tail, FEATHER_MAGIC, tail.length - 4)) return undefined;
  const length = viewOf(tail).getUint32(tail.length - FEATHER_TRAILER_BYTES, true);
  const bodyLength = size - FEATHER_TRAILER_BYTES - length;
  if (bodyLength < 0) throw corrupt(`the footer cannot be ${length} bytes long`);
  const { readFeather } = await loaded(import('../../messages/feather.js'));
  const { stored, header, dictionaries } = readFeather(
    await readBefore(bodyLength + length, length),
    bodyLength,
    limits,
  );
  const recordBatches = [{ offset: 0, metadataLength: 0, bodyLength }];
  return {
    format: 'feather',
    stored,
    metadata: new Map(),
    recordBatches,
    dictionaries: [],
    headers: { batch: header, dictionaries },
  };
}
