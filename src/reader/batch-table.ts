import { loaded } from '../async/loaded.js';
import type { Run } from '../async/run.js';
import { viewOf } from '../bytes.js';
import { corrupt } from '../errors.js';
import type { BatchHeader, DictionaryHeader } from '../format/batch-header.js';
import {
  checkBlocks,
  endsInTrailer,
  type Footer,
  parseFooter,
  parseFooterLength,
  TRAILER_BYTES,
} from '../format/footer.js';
import { FEATHER_MAGIC, hasMagic } from '../format/magic.js';
import type { Block } from '../format/message.js';
import { checkLimit, type Limits } from '../limits.js';
import type { Metadata } from '../types/data-type.js';
import { type StoredSchema, storedSchema } from '../types/nodes.js';
import type { Fetcher } from './fetcher.js';

/** Where an object's batches and dictionaries are. */
export interface BatchTable {
  readonly stored: StoredSchema;
  readonly metadata: Metadata;
  readonly recordBatches: readonly Block[];
  readonly dictionaries: readonly Block[];
  /** Feather V1 has no messages, so its trailer gives the headers too. */
  readonly headers?: { readonly batch: BatchHeader; readonly dictionaries: readonly DictionaryHeader[] };
  /** Whether it was pieced together from a cut-off file. */
  readonly salvaged?: boolean;
}

const FEATHER_TRAILER_BYTES = 8;

export function tableOfFooter({ schema, endianness, metadata, recordBatches, dictionaries }: Footer): BatchTable {
  return { stored: storedSchema(schema, endianness === 'big'), metadata, recordBatches, dictionaries };
}

/** Undefined where the object does not end as a file does. */
export async function readBatchTable(fetcher: Fetcher, limits: Limits, run: Run): Promise<BatchTable | undefined> {
  const { tail, size } = fetcher.source;
  const readBefore = (end: number, length: number): Promise<Uint8Array> => {
    checkLimit(limits, 'metadataBytes', length, 'the size of the footer');
    return fetcher.bytes([end - length, end], run);
  };
  if (endsInTrailer(tail)) {
    const length = parseFooterLength(tail, size);
    const footer = parseFooter(await readBefore(size - TRAILER_BYTES, length), limits);
    checkBlocks(footer, size - TRAILER_BYTES - length);
    return tableOfFooter(footer);
  }
  if (tail.length < FEATHER_TRAILER_BYTES || !hasMagic(tail, FEATHER_MAGIC, tail.length - 4)) return undefined;
  const length = viewOf(tail).getUint32(tail.length - FEATHER_TRAILER_BYTES, true);
  const bodyLength = size - FEATHER_TRAILER_BYTES - length;
  if (bodyLength < 0) throw corrupt(`the footer cannot be ${length} bytes long`);
  const { readFeather } = await loaded(import('../format/feather.js'));
  const { stored, header, dictionaries } = readFeather(
    await readBefore(bodyLength + length, length),
    bodyLength,
    limits,
  );
  const recordBatches = [{ offset: 0, metadataLength: 0, bodyLength }];
  return { stored, metadata: new Map(), recordBatches, dictionaries: [], headers: { batch: header, dictionaries } };
}
