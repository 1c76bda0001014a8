import { Builder } from 'flatbuffers';
import { concatBytes } from '../../bytes.js';
import { FILE_MAGIC } from '../../messages/magic.js';
import { type Block, CONTINUATION } from '../../messages/message.js';
import type { Metadata, Schema } from '../../types/data-type.js';
import type { EncodedBody } from './body.js';
import { child, int8, int16, int64, int64Vector, keyValues, table } from './flatbuffer.js';
import { writeSchema } from './schema.js';
import type { OutputMessage } from './sequence.js';

const V5 = 4;
const HEADER_TAGS = { schema: 1, dictionary: 2, recordBatch: 3 };
const CODEC_TAGS = { lz4: 0, zstd: 1 };
const EACH_BUFFER = 0;

export function fileStart(): Uint8Array {
  return new TextEncoder().encode(FILE_MAGIC.padEnd(8, '\0'));
}

export function endOfStream(): Uint8Array {
  return frame(new Uint8Array(0));
}

export function schemaHeader(schema: Schema): Uint8Array {
  const builder = new Builder();
  return message(builder, HEADER_TAGS.schema, writeSchema(builder, schema), 0);
}

export function headerOf(output: OutputMessage, body: EncodedBody): Uint8Array {
  return output.kind === 'batch'
    ? recordBatchHeader(body, output.metadata)
    : dictionaryHeader(body, output.id, output.isDelta);
}

function recordBatchHeader(body: EncodedBody, metadata: Metadata): Uint8Array {
  const builder = new Builder();
  return message(builder, HEADER_TAGS.recordBatch, writeRecordBatch(builder, body), body.byteLength, metadata);
}

function dictionaryHeader(body: EncodedBody, id: number, isDelta: boolean): Uint8Array {
  const builder = new Builder();
  const header = table(builder, int64(id), child(writeRecordBatch(builder, body)), int8(isDelta));
  return message(builder, HEADER_TAGS.dictionary, header, body.byteLength);
}

/** The footer, its length and the closing magic. */
export function fileEnd(
  schema: Schema,
  dictionaries: readonly Block[],
  batches: readonly Block[],
  metadata: Metadata | undefined,
  seal: Uint8Array = new Uint8Array(0),
): Uint8Array {
  const builder = new Builder();
  builder.finish(
    table(
      builder,
      int16(V5),
      child(writeSchema(builder, schema)),
      child(writeBlocks(builder, dictionaries)),
      child(writeBlocks(builder, batches)),
      child(keyValues(builder, metadata)),
    ),
  );
  const footer = concatBytes([builder.asUint8Array(), seal]);
  const bytes = new Uint8Array(footer.length + 4 + FILE_MAGIC.length);
  bytes.set(footer);
  new DataView(bytes.buffer).setInt32(footer.length, footer.length, true);
  bytes.set(new TextEncoder().encode(FILE_MAGIC), footer.length + 4);
  return bytes;
}

function writeBlocks(builder: Builder, blocks: readonly Block[]): number {
  // The int32 metadata length and its padding are the bytes of a little-endian int64.
  const members = blocks.flatMap(({ offset, metadataLength, bodyLength }) => [offset, metadataLength, bodyLength]);
  return int64Vector(builder, members, 3);
}

function writeRecordBatch(builder: Builder, { numRows, nodes, buffers, variadicCounts, codec }: EncodedBody): number {
  return table(
    builder,
    int64(numRows),
    child(int64Vector(builder, nodes, 2)),
    child(int64Vector(builder, buffers, 2)),
    child(codec ? table(builder, int8(CODEC_TAGS[codec]), int8(EACH_BUFFER)) : 0),
    child(variadicCounts.length > 0 ? int64Vector(builder, variadicCounts) : 0),
  );
}

function message(builder: Builder, tag: number, header: number, bodyLength: number, metadata?: Metadata): Uint8Array {
  builder.finish(
    table(builder, int16(V5), int8(tag), child(header), int64(bodyLength), child(keyValues(builder, metadata))),
  );
  return frame(builder.asUint8Array());
}

function frame(flatbuffer: Uint8Array): Uint8Array {
  const padded = Math.ceil(flatbuffer.length / 8) * 8;
  const bytes = new Uint8Array(8 + padded);
  const view = new DataView(bytes.buffer);
  view.setInt32(0, CONTINUATION, true);
  view.setInt32(4, padded, true);
  bytes.set(flatbuffer, 8);
  return bytes;
}
