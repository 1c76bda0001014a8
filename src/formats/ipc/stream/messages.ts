// Parses the message at any offset of a stream. The result depends only on the bytes there, so it can be cached by
// offset.
import { viewOf } from '../../../bytes.js';
import type { Extent } from '../../../decode/held.js';
import { readStreamSchema } from '../../../decode/stream-schema.js';
import { ArrowError } from '../../../errors.js';
import type { Limits } from '../../../limits.js';
import { type BatchHeader, readBatchHeader, readDictionaryHeader } from '../../../messages/batch-header.js';
import { type Block, blockLength, CONTINUATION, readMessage } from '../../../messages/message.js';
import type { StoredSchema } from '../../../types/nodes.js';
import type { DictionaryBlock } from '../batch-table.js';

export interface BatchMessage extends Block {
  readonly kind: 'record batch';
  readonly header: BatchHeader;
}

export interface DictionaryMessage extends DictionaryBlock {
  readonly kind: 'dictionary';
  /** A copy of the message's header, and of its body too where the same read brought that. */
  readonly bytes: Uint8Array;
}

/** A message and its place in the stream. The length of an end marker includes any zeros that follow it. */
export type StreamMessage = BatchMessage | DictionaryMessage | (Block & { readonly kind: 'schema' | 'end' });

/** The schema, limits and stream size that a message is checked against. */
export interface StreamRules {
  readonly stored: StoredSchema;
  readonly limits: Limits;
  readonly size: number;
}

export type ParseResult =
  | { readonly state: 'message'; readonly message: StreamMessage }
  | { readonly state: 'short'; readonly needs: number }
  /** Damaged, cut off, or no message at all. */
  | { readonly state: 'invalid' };

const INVALID: ParseResult = { state: 'invalid' };
const PREFIX_BYTES = 8;

export const endOf = (block: Block): number => block.offset + blockLength(block);

/** Parses the message at `offset` of the stream, which must not lie before the start of `window`. */
export function parseMessage(window: Extent, offset: number, rules: StreamRules): ParseResult {
  const bytes = window.bytes.subarray(offset - window.start);
  const left = rules.size - offset;
  if (bytes.length < Math.min(PREFIX_BYTES, left)) return { state: 'short', needs: PREFIX_BYTES };
  if (left < 4) return INVALID;
  const view = viewOf(bytes);
  const prefix = view.getInt32(0, true) === CONTINUATION ? 8 : 4;
  if (left < prefix) return INVALID;
  const length = view.getInt32(prefix - 4, true);
  let metadataLength = prefix + length;
  if (length === 0) {
    while (metadataLength + 4 <= bytes.length && view.getInt32(metadataLength, true) === 0) metadataLength += 4;
    return { state: 'message', message: { kind: 'end', offset, metadataLength, bodyLength: 0 } };
  }
  if (length < 0 || length > rules.limits.metadataBytes || metadataLength > left) return INVALID;
  if (bytes.length < metadataLength) return { state: 'short', needs: metadataLength };
  try {
    const message = readAt(bytes, offset, prefix, metadataLength, rules);
    return endOf(message) > rules.size ? INVALID : { state: 'message', message };
  } catch (error) {
    if (error instanceof ArrowError) return INVALID;
    throw error;
  }
}

function readAt(
  bytes: Uint8Array,
  offset: number,
  prefix: number,
  metadataLength: number,
  { stored, limits }: StreamRules,
): StreamMessage {
  const message = readMessage(bytes.subarray(prefix, metadataLength), limits);
  const { kind, bodyLength } = message;
  if (kind === 'record batch')
    return { kind, offset, metadataLength, bodyLength, header: readBatchHeader(message, stored, limits) };
  if (kind !== 'dictionary') {
    readStreamSchema(message, limits, stored);
    return { kind: 'schema', offset, metadataLength, bodyLength };
  }
  const { id, isDelta } = readDictionaryHeader(message, stored, limits);
  const whole = metadataLength + bodyLength;
  const copy = new Uint8Array(bytes.subarray(0, whole <= bytes.length ? whole : metadataLength));
  return { kind, offset, metadataLength, bodyLength, id, isDelta, bytes: copy };
}

/** A search gives up after this many false headers. Data can be full of them, and each costs an exception. */
const MOST_MISSES = 256;

/**
 * Searches a window for what look like headers of the stream's record batches, about as long as that of `like`. Any of
 * them may really be the bytes of a cell, such as a stream that is stored in a binary column.
 */
export function* lookalikesIn(window: Extent, like: Block, rules: StreamRules): Generator<BatchMessage> {
  const view = viewOf(window.bytes);
  const [least, most] = [like.metadataLength / 4, like.metadataLength * 2];
  let misses = 0;
  for (let at = (like.offset - window.start) & 7; at + 12 <= view.byteLength && misses < MOST_MISSES; at += 8) {
    const prefix = view.getInt32(at, true) === CONTINUATION ? 8 : 4;
    const length = view.getInt32(at + prefix - 4, true);
    if (length < least || length > most || (prefix + length) % 8 !== 0) continue;
    // A FlatBuffer starts with the offset of its root, which comes just after the root's table of slots.
    const root = view.getInt32(at + prefix, true);
    if (root < 4 || root > 64 || root % 4 !== 0) continue;
    const parsed = parseMessage(window, window.start + at, rules);
    if (parsed.state === 'message' && parsed.message.kind === 'record batch') yield parsed.message;
    else misses++;
  }
}
