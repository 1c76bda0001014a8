import { viewOf } from '../bytes.js';
import { type ArrowError, arrowError, corrupt, RECOVER } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import type { Schema } from '../types/data-type.js';
import { TextReader } from './key-values.js';
import { FILE_MAGIC, hasMagic } from './magic.js';
import { type Block, blockLength, type MetadataVersion, readVersion } from './message.js';
import { readSchema } from './schema.js';
import { readInt64, Table } from './table.js';

export interface Footer {
  /** Old writers leave it unset. */
  readonly version: MetadataVersion | undefined;
  readonly endianness: 'little' | 'big';
  readonly schema: Schema;
  readonly dictionaries: readonly Block[];
  readonly recordBatches: readonly Block[];
  readonly metadata: ReadonlyMap<string, string>;
}

/** A file ends in the footer's length and the magic. */
export const TRAILER_BYTES = 10;

export const endsInTrailer = (bytes: Uint8Array): boolean =>
  bytes.length >= TRAILER_BYTES && hasMagic(bytes, FILE_MAGIC, bytes.length - FILE_MAGIC.length);

export function missingFooter(): ArrowError {
  return arrowError('TRUNCATED', [
    'the Arrow file is cut off before the end of its footer; fetch it again, or save its complete batches with ',
    RECOVER,
  ]);
}

/** From bytes that end in a trailer. */
export function parseFooterLength(bytes: Uint8Array, fileSize = Infinity): number {
  const length = viewOf(bytes).getInt32(bytes.length - TRAILER_BYTES, true);
  if (length <= 0 || length > fileSize - TRAILER_BYTES) throw corrupt(`the footer cannot be ${length} bytes long`);
  return length;
}

export function parseFooter(bytes: Uint8Array, limits: Limits): Footer {
  checkLimit(limits, 'metadataBytes', bytes.length, 'the size of the footer');
  const table = Table.root(bytes);
  const version = table.int16(0) === 0 ? undefined : readVersion(table.int16(0));
  const { schema, bigEndian } = readSchema(table.requiredTable(1, 'a schema'), limits);
  return {
    version,
    endianness: bigEndian ? 'big' : 'little',
    schema,
    dictionaries: readBlocks(table, 2, limits),
    recordBatches: readBlocks(table, 3, limits),
    metadata: new TextReader(limits).keyValues(table, 4),
  };
}

function readBlocks(table: Table, slot: number, limits: Limits): Block[] {
  const { view } = table;
  const { at, length } = table.vector(slot, 24);
  return Array.from({ length }, (_, i) => {
    const offset = readInt64(view, at + 24 * i);
    const metadataLength = view.getInt32(at + 24 * i + 8, true);
    const bodyLength = readInt64(view, at + 24 * i + 16);
    if (offset < 0 || metadataLength < 8 || bodyLength < 0) throw corrupt('the footer holds an invalid block');
    checkLimit(limits, 'metadataBytes', metadataLength, 'the size of a header');
    return { offset, metadataLength, bodyLength };
  });
}

/** Checks that the blocks lie apart, and before the footer. Returns where the last ends. */
export function checkBlocks({ dictionaries, recordBatches }: Footer, footerStart: number): number {
  let end = 0;
  for (const block of [...dictionaries, ...recordBatches].sort((a, b) => a.offset - b.offset)) {
    if (block.offset < end) throw corrupt(`the footer's blocks overlap at byte ${block.offset}`);
    end = block.offset + blockLength(block);
  }
  if (end > footerStart) throw corrupt(`the footer's blocks reach byte ${end}, but the data ends at ${footerStart}`);
  return end;
}
