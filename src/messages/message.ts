import { viewOf } from '../bytes.js';
import { ArrowError, corrupt } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import type { Metadata } from '../types/data-type.js';
import { TextReader } from './key-values.js';
import { Table } from './table.js';

export type MetadataVersion = 4 | 5;

const MESSAGE_KINDS = [undefined, 'schema', 'dictionary', 'record batch', 'tensor', 'sparse tensor'] as const;

export interface Message {
  readonly kind: NonNullable<(typeof MESSAGE_KINDS)[number]>;
  readonly version: MetadataVersion;
  readonly header: Table;
  readonly bodyLength: number;
  readonly metadata: Metadata;
}

/** Where a message is in a file. `metadataLength` includes the length prefix, which `offset` points at. */
export interface Block {
  readonly offset: number;
  readonly metadataLength: number;
  readonly bodyLength: number;
}

/** The int32 that comes before a message's length, except in streams written before Arrow 0.15. */
export const CONTINUATION = -1;

export const blockLength = (block: Block): number => block.metadataLength + block.bodyLength;

export function readVersion(stored: number): MetadataVersion {
  if (stored === 3 || stored === 4) return stored === 3 ? 4 : 5;
  const advice = stored < 3 ? 'rewrite it with Arrow 0.8 or later' : 'it is newer than this reader';
  throw new ArrowError('UNSUPPORTED', `the metadata version is V${stored + 1}, not V4 or V5; ${advice}`);
}

/** Reads a Message FlatBuffer, without its length prefix. */
export function readMessage(bytes: Uint8Array, limits: Limits): Message {
  const table = Table.root(bytes);
  const version = readVersion(table.int16(0));
  const kind = MESSAGE_KINDS[table.uint8(1)];
  if (!kind) throw corrupt(`a message is of the unknown kind ${table.uint8(1)}`);
  const bodyLength = table.int64(3);
  if (bodyLength < 0) throw corrupt('a message has a negative body length');
  const header = table.requiredTable(2, 'a message header');
  return { kind, version, header, bodyLength, metadata: new TextReader(limits).keyValues(table, 4) };
}

/** Reads the message of a block from bytes that start where it does and hold at least its metadata. */
export function readBlockMessage(block: Block, bytes: Uint8Array, kind: Message['kind'], limits: Limits): Message {
  const view = viewOf(bytes);
  const start = view.getInt32(0, true) === CONTINUATION ? 8 : 4;
  const end = start + view.getInt32(start - 4, true);
  // The body starts where the block says, so a disagreement would shift every value.
  const fits = end === block.metadataLength || Math.ceil(end / 8) * 8 === block.metadataLength;
  const message = fits && readMessage(bytes.subarray(start, end), limits);
  if (message && message.kind !== kind) throw corrupt(`the block holds a ${message.kind}, not a ${kind}`);
  if (!message || message.bodyLength > block.bodyLength) {
    throw corrupt(`the footer and the message at byte ${block.offset} disagree on its length`);
  }
  return message;
}

export function checkBodyLength(bodyLength: number, limits: Limits): void {
  checkLimit(limits, 'messageBytes', bodyLength, 'the size of a message body');
}
