// The headers of a file's messages as an index holds them: a fifth of their own size, and many to a read.

import { corrupt } from '../../errors.js';
import type { IndexedHeader } from '../../formats/ipc/header-index.js';
import type { Limits } from '../../limits.js';
import {
  type BatchHeader,
  buffersOf,
  checkHeader,
  type DictionaryHeader,
  numberBuffers,
} from '../../messages/batch-header.js';
import { type Block, checkBodyLength } from '../../messages/message.js';
import type { NodeTree, StoredSchema } from '../../types/nodes.js';
import { readFrames, writeFrames } from './frames.js';
import type { WireReader, WireWriter } from './wire.js';

const CODECS = [null, 'lz4', 'zstd'] as const;

/** A record batch's number of rows is in the directory. */
export function writeHeader(out: WireWriter, tree: NodeTree, { header, frames }: IndexedHeader): void {
  const { nodes, buffers, firstBuffers, version } = header;
  out.count(version).count(CODECS.indexOf(header.codec)).metadata(header.metadata);
  for (const number of nodes) out.count(number);
  for (const [i, { layout }] of tree.nodes.entries()) {
    if (layout.family === 'view') out.count(firstBuffers[i + 1] - firstBuffers[i] - buffersOf(layout, version).length);
  }
  for (let i = 0; i < buffers.length; i += 2) {
    out.signed(buffers[i] - (i > 0 ? buffers[i - 2] + buffers[i - 1] : 0)).count(buffers[i + 1]);
  }
  if (header.codec === 'lz4') writeFrames(out, frames);
}

/** It is checked as the file's own would be. */
export function readHeader(
  input: WireReader,
  tree: NodeTree,
  numRows: number,
  { bodyLength }: Block,
  limits: Limits,
): IndexedHeader {
  const version = input.count();
  if (version !== 4 && version !== 5) throw corrupt('a header has an invalid version');
  const codec = CODECS[input.count(CODECS.length - 1)];
  const metadata = input.metadata();
  const nodes = input.repeat(2 * tree.nodes.length, () => input.count());
  const dataBuffers = tree.nodes.filter(({ layout }) => layout.family === 'view').map(() => input.count());
  const firstBuffers = numberBuffers(tree, version, dataBuffers);
  let end = 0;
  // Offsets and lengths take turns, and each counts on from the one before.
  const buffers = input.repeat(2 * firstBuffers[tree.nodes.length], (i) => {
    const step = i % 2 ? input.count() : input.signed();
    end += step;
    if (end < 0) throw corrupt('a buffer starts before its body');
    return i % 2 ? step : end;
  });
  const header: BatchHeader = { numRows, nodes, buffers, firstBuffers, codec, version, metadata };
  checkBodyLength(bodyLength, limits);
  checkHeader(header, tree, bodyLength, limits);
  return { header, frames: codec === 'lz4' ? readFrames(input, header) : undefined };
}

export function writeDictionaryHeader(out: WireWriter, stored: StoredSchema, dictionary: DictionaryHeader): void {
  const { id, isDelta, header } = dictionary;
  out.float(id).count(isDelta).count(header.numRows);
  writeHeader(out, stored.dictionaries.get(id) as NodeTree, { header });
}

export function readDictionaryHeader(
  input: WireReader,
  stored: StoredSchema,
  block: Block,
  limits: Limits,
): DictionaryHeader {
  const [id, isDelta, numRows] = [input.float(), input.flag(), input.count()];
  const tree = stored.dictionaries.get(id);
  if (!tree) throw corrupt(`no field uses dictionary ${id}`);
  return { id, isDelta, header: readHeader(input, tree, numRows, block, limits).header };
}
