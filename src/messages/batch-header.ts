import type { Codec } from '../codecs/codec.js';
import { ArrowError, corrupt, quote } from '../errors.js';
import { checkLimit, type Limits } from '../limits.js';
import type { Metadata } from '../types/data-type.js';
import { type BufferShape, bytesNeeded, childRowsPerRow, type Layout, VALIDITY } from '../types/layout.js';
import type { FieldNode, NodeTree, StoredSchema } from '../types/nodes.js';
import { checkBodyLength, type Message, type MetadataVersion } from './message.js';
import { readInt64, type Table } from './table.js';

/** Where the buffers of a batch are. All of it has been checked against the schema and the body's length. */
export interface BatchHeader {
  readonly numRows: number;
  /** Two numbers a node: its rows and its nulls. */
  readonly nodes: readonly number[];
  /** Two numbers a buffer: its offset in the body and its stored length. */
  readonly buffers: readonly number[];
  /** The number of each node's first buffer, and then the number of buffers. */
  readonly firstBuffers: readonly number[];
  readonly codec: Codec | null;
  readonly version: MetadataVersion;
  readonly metadata: Metadata;
}

export interface DictionaryHeader {
  readonly id: number;
  readonly isDelta: boolean;
  readonly header: BatchHeader;
}

/** No Zstandard frame, and so no compressed buffer, grows by more than this. */
const MOST_EXPANSION = 2 ** 15;

/** Arrow 0.17 names a batch's codec in its metadata, under this key. */
export const OLD_CODEC_KEY = 'ARROW:experimental_compression';

export function buffersOf({ family, buffers }: Layout, version: MetadataVersion): readonly BufferShape[] {
  return version === 4 && family !== 'null' && buffers[0] !== VALIDITY ? [VALIDITY, ...buffers] : buffers;
}

export function readDictionaryHeader(message: Message, stored: StoredSchema, limits: Limits): DictionaryHeader {
  const id = message.header.int64(0);
  const tree = stored.dictionaries.get(id);
  if (!tree) throw corrupt(`no field uses dictionary ${id}`);
  const table = message.header.requiredTable(1, `the values of dictionary ${id}`);
  return { id, isDelta: message.header.bool(2), header: readBatchHeader(message, tree, limits, table) };
}

export function readBatchHeader(message: Message, tree: NodeTree, limits: Limits, table = message.header): BatchHeader {
  const { version, metadata, bodyLength } = message;
  checkBodyLength(bodyLength, limits);
  const header = {
    numRows: table.int64(0),
    nodes: readInt64s(table, 1, 2),
    buffers: readInt64s(table, 2, 2),
    firstBuffers: numberBuffers(tree, version, readInt64s(table, 4, 1)),
    codec: readCodec(table, message),
    version,
    metadata,
  };
  checkHeader(header, tree, bodyLength, limits);
  return header;
}

export function numberBuffers(
  { nodes }: NodeTree,
  version: MetadataVersion,
  variadicCounts: readonly number[],
): number[] {
  const firstBuffers = new Array<number>(nodes.length + 1).fill(0);
  let views = 0;
  for (let i = 0; i < nodes.length; i++) {
    const { layout } = nodes[i];
    const dataBuffers = layout.family === 'view' ? variadicCounts[views++] : 0;
    firstBuffers[i + 1] = firstBuffers[i] + buffersOf(layout, version).length + dataBuffers;
  }
  if (views !== variadicCounts.length) throw corrupt('the counts of view buffers do not match the schema');
  return firstBuffers;
}

function readInt64s(table: Table, slot: number, perElement: number): number[] {
  const { at, length } = table.vector(slot, 8 * perElement);
  const numbers = new Array<number>(length * perElement);
  const { view } = table;
  for (let i = 0; i < numbers.length; i++) {
    const number = readInt64(view, at + 8 * i);
    if (number < 0) throw corrupt('the header holds a negative length, offset or count');
    numbers[i] = number;
  }
  return numbers;
}

function readCodec(table: Table, { version, metadata }: Message): Codec | null {
  const compression = table.table(3);
  if (!compression && version === 5) return null;
  const name = compression
    ? compression.uint8(1) === 0 && ['lz4', 'zstd'][compression.uint8(0)]
    : (metadata.get(OLD_CODEC_KEY)?.toLowerCase() || 'uncompressed').replace('_frame', '');
  if (name === 'lz4' || name === 'zstd') return name;
  if (name === 'uncompressed') return null;
  throw new ArrowError('UNSUPPORTED', 'the batch is compressed with a method other than LZ4 or Zstandard');
}

export function checkHeader(header: BatchHeader, tree: NodeTree, bodyLength: number, limits: Limits): void {
  const { numRows, nodes, buffers, firstBuffers } = header;
  checkCount('nodes', nodes.length / 2, tree.nodes.length);
  checkCount('buffers', buffers.length / 2, firstBuffers[tree.nodes.length]);
  let bufferBytes = 0;
  for (let i = 0; i < buffers.length; i += 2) {
    bufferBytes += buffers[i + 1];
    if (buffers[i + 1] > 0 && buffers[i] + buffers[i + 1] > bodyLength) {
      throw corrupt(`buffer ${i / 2} lies outside the body`);
    }
  }
  checkLimit(limits, 'unbackedRows', bufferBytes - bodyLength, 'the overlap of its buffers');
  if (!Number.isSafeInteger(numRows) || numRows < 0) throw corrupt(`the header gives ${numRows} rows`);
  for (let i = 0; i < tree.roots.length; i++) checkRows(header, tree.roots[i], numRows, numRows);
  let backedRows = 0;
  const unbacked = tree.roots.length > 0 ? [] : [numRows];
  for (let i = 0; i < tree.nodes.length; i++) {
    const node = tree.nodes[i];
    if (checkBuffers(header, node)) backedRows = Math.max(backedRows, nodes[2 * i]);
    else if (node.layout.family !== 'struct' || node.children.length === 0) unbacked.push(nodes[2 * i]);
  }
  // A column without data beside one of as many rows with data, such as an empty one from pandas, is harmless.
  const unbackedRows = unbacked.reduce((sum, rows) => sum + (rows > backedRows ? rows : 0), 0);
  checkLimit(limits, 'unbackedRows', unbackedRows, 'the number of rows without data');
}

function checkCount(what: string, has: number, needs: number): void {
  if (has !== needs) throw corrupt(`the header has ${has} ${what}, but the schema needs ${needs}`);
}

function checkRows(
  header: BatchHeader,
  { field, layout, index, children }: FieldNode,
  least: number,
  most: number,
): void {
  const rows = header.nodes[2 * index];
  if (rows < least || rows > most) throw corrupt(`column ${quote(field.name)} has ${rows} rows, not ${least}`);
  if (header.nodes[2 * index + 1] > rows) throw corrupt(`column ${quote(field.name)} has more nulls than rows`);
  for (let i = 0; i < children.length; i++) {
    checkRows(header, children[i], rows * Math.max(0, childRowsPerRow(field.type, layout)), Infinity);
  }
}

/** Checks that a node's buffers can hold its rows, and tells whether those take any bytes at all. */
function checkBuffers(header: BatchHeader, { field, layout, index }: FieldNode): boolean {
  const rows = header.nodes[2 * index];
  const shapes = buffersOf(layout, header.version);
  let backed = false;
  for (let i = 0; i < shapes.length; i++) {
    if (shapes[i] === VALIDITY && header.nodes[2 * index + 1] === 0) continue;
    const needed = bytesNeeded(shapes[i], rows);
    const size = header.buffers[2 * (header.firstBuffers[index] + i) + 1];
    if (needed > (header.codec ? size * MOST_EXPANSION : size)) {
      throw corrupt(`the ${shapes[i].role} buffer of column ${quote(field.name)} is too short for its ${rows} rows`);
    }
    backed ||= needed > 0;
  }
  return backed;
}
