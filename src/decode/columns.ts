// The one decoder. It also plans: over a body that lacks bytes it asks for all that it can know of, and once those
// are fetched it is run again, until nothing is missing. Only then is its result whole.
import { ColumnData, NO_BYTES, type Offsets, storedNumbers } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { emptyData } from '../columns/empty.js';
import { mayShare } from '../columns/sharing.js';
import { ArrowError, corrupt, errorAt, invalidArgument, quote } from '../errors.js';
import type { Limits } from '../limits.js';
import { type BatchHeader, buffersOf } from '../messages/batch-header.js';
import type { Range } from '../ranges.js';
import type { TypeOf } from '../types/data-type.js';
import { type BufferShape, bytesNeeded, childRowsPerRow, type Layout, VALIDITY } from '../types/layout.js';
import type { FieldNode, NodeTree } from '../types/nodes.js';
import type { Body } from './body.js';
import { swapViews, swapWords } from './byte-order.js';
import type * as Windows from './windows.js';

export interface DecodeSettings {
  readonly limits: Limits;
  readonly skipValidation: boolean;
  readonly requireAlignment?: boolean;
  /** With `invalidText: 'replace'`, once `loadTextMender` has loaded it. */
  mendText?: ColumnData['mendText'];
}

export type Dictionaries = ReadonlyMap<number, Dictionary>;

export interface Decoding {
  readonly header: BatchHeader;
  readonly body: Body;
  readonly bigEndian: boolean;
  /** Undefined while they are still being fetched, when the result serves only to plan. */
  readonly dictionaries: Dictionaries | undefined;
  readonly settings: DecodeSettings;
  /** The code for decoding only some of a batch's rows, which a scan of whole batches does not load. */
  readonly windows?: typeof Windows | undefined;
}

const windowsOf = ({ windows }: Decoding): typeof Windows => windows as typeof Windows;

/** Decodes a window of a batch's rows. The whole batch takes one round, since it takes its buffers whole. */
export function decodeColumns({ roots }: NodeTree, rows: Range, decoding: Decoding): ColumnData[] {
  const whole = rows[0] === 0 && rows[1] === decoding.header.numRows;
  const columns = new Array<ColumnData>(roots.length);
  let i = 0;
  try {
    for (; i < roots.length; i++) {
      columns[i] = decodeNode(roots[i], rows[0], rows[1], whole, decoding);
      if (!columns[i].checked && mayShare(columns[i].type))
        columns[i].mostShared = decoding.settings.limits.unbackedRows;
    }
  } catch (error) {
    throw errorAt(`column ${quote(roots[i].field.name)}`, error);
  }
  return columns;
}

function decodeNode(node: FieldNode, from: number, to: number, whole: boolean, decoding: Decoding): ColumnData {
  const { field, layout } = node;
  const { family } = layout;
  if (to - from >= 2 ** 31) throw new ArrowError('UNSUPPORTED', 'it has over 2^31 rows; read it with batchSize');
  const column = new ColumnData(field.type, to - from, layout);
  const pointersHeld = readRowBuffers(column, node, from, decoding);
  const isPlain = family === 'fixed' || family === 'bits';
  column.checked = decoding.settings.skipValidation || (isPlain && !column.validity);
  if (isPlain) return column;
  if (family === 'dictionary') column.dictionary = findDictionary(node, decoding);
  else if (family === 'bytes' || family === 'view') {
    column.mendText = decoding.settings.mendText;
    if (whole) column.data = readAllData(node, decoding);
    else if (pointersHeld) Object.assign(column, readDataOfWindow(column, node, decoding));
  } else {
    if (family === 'runs') column.runOffset = from;
    const windows = childWindows(column, node, from, whole, pointersHeld, decoding);
    if (windows) {
      column.offsets = windows.offsets;
      column.children = decodeChildren(node, windows.ranges, whole, decoding);
    }
  }
  return column;
}

function decodeChildren(
  { children }: FieldNode,
  windows: readonly Range[],
  whole: boolean,
  decoding: Decoding,
): ColumnData[] {
  return children.map((child, i) => decodeNode(child, windows[i][0], windows[i][1], whole, decoding));
}

/** The rows of each child that the column's own stand for, or undefined until the bytes that tell are held. */
function childWindows(
  column: ColumnData,
  node: FieldNode,
  from: number,
  whole: boolean,
  pointersHeld: boolean,
  decoding: Decoding,
): Windows.Narrowed | undefined {
  const { type, layout, length, offsets } = column;
  const sizes = node.children.map(({ index }) => decoding.header.nodes[2 * index]);
  const scale = childRowsPerRow(type, layout);
  if (scale >= 0) return { offsets, ranges: sizes.map(() => [from * scale, (from + length) * scale]) };
  if (layout.family === 'runs') {
    if (sizes[1] < sizes[0]) throw corrupt('it has fewer values than runs');
    const endsOf = ([start, end]: Range): ArrayLike<number | bigint> | undefined => {
      const ends = new ColumnData(node.children[0].field.type, end - start);
      return readRowBuffers(ends, node.children[0], start, decoding) ? storedNumbers(ends) : undefined;
    };
    const runs: Range | undefined = whole
      ? [0, sizes[0]]
      : windowsOf(decoding).findRuns([from, from + length], sizes[0], endsOf);
    return runs && { offsets, ranges: [runs, runs] };
  }
  if (whole || sizes.length === 0) return { offsets, ranges: sizes.map((size) => [0, size]) };
  if (!pointersHeld) return undefined;
  const { narrowOffsets, narrowPointers } = windowsOf(decoding);
  return layout.family === 'list' ? narrowOffsets(column, sizes[0]) : narrowPointers(column, sizes);
}

function findDictionary({ field, index }: FieldNode, { header, dictionaries }: Decoding): Dictionary | undefined {
  const type = field.type as TypeOf<'dictionary'>;
  const dictionary = dictionaries?.get(type.id);
  if (dictionary || !dictionaries) return dictionary;
  // In a stream, a column that is all null may come before its dictionary.
  if (header.nodes[2 * index + 1] < header.nodes[2 * index]) throw corrupt(`its dictionary, ${type.id}, is missing`);
  return emptyData(type).dictionary;
}

/** The buffers that a column's offsets or views point into come after those, and after its bitmap. */
const firstDataBuffer = (header: BatchHeader, { index }: FieldNode): number => header.firstBuffers[index] + 2;

function readAllData(node: FieldNode, { header, body }: Decoding): Uint8Array[] {
  const first = firstDataBuffer(header, node);
  const data = new Array<Uint8Array>(header.firstBuffers[node.index + 1] - first);
  for (let i = 0; i < data.length; i++) data[i] = readPart(body, first + i, 0, body.size(first + i)) ?? NO_BYTES;
  return data;
}

/** The bytes that a window's offsets or views point into, and the pointers that go with those. */
function readDataOfWindow(column: ColumnData, node: FieldNode, decoding: Decoding): Partial<ColumnData> {
  const { header, body } = decoding;
  const first = firstDataBuffer(header, node);
  const read = (buffer: number, [start, end]: Range): Uint8Array =>
    readPart(body, first + buffer, start, end) ?? NO_BYTES;
  const sizes: number[] = [];
  for (let buffer = first; buffer < header.firstBuffers[node.index + 1]; buffer++) sizes.push(body.size(buffer));
  const { narrowOffsets, narrowViews, packViews } = windowsOf(decoding);
  if (column.layout.family === 'bytes') {
    const { offsets, ranges } = narrowOffsets(column, sizes[0]);
    return { offsets, data: [read(0, ranges[0])] };
  }
  if (sizes.every((size, buffer) => !size || body.holds?.(first + buffer)))
    return packViews(column, readAllData(node, decoding));
  const { views, parts } = narrowViews(column, sizes);
  return { values: views, data: parts.map(({ buffer, range }) => read(buffer, range)) };
}

/** Fills in the buffers that have an entry for each row. False where some are missing. */
function readRowBuffers(column: ColumnData, { index, layout }: FieldNode, from: number, decoding: Decoding): boolean {
  const { header, body } = decoding;
  const { length } = column;
  const shapes = buffersOf(layout, header.version);
  let held = true;
  column.bitOffset = from % 8;
  for (let i = 0; i < shapes.length; i++) {
    const shape = shapes[i];
    const buffer = header.firstBuffers[index] + i;
    if (length === 0 && shape.extra) column.offsets = new Int32Array(1);
    if (length === 0 || shape.bits === 0) continue;
    if (shape === VALIDITY && !needsBitmap(column, index, body.size(buffer), decoding)) continue;
    const stored = readPart(body, buffer, Math.floor((from * shape.bits) / 8), bytesNeeded(shape, from + length));
    if (!stored) held = false;
    else if (shape.role === 'validity') {
      column.validity = stored;
      if (length === header.nodes[2 * index]) column.statedNulls = header.nodes[2 * index + 1];
    } else if (shape.role === 'values') column.values = usable(stored, shape, layout, decoding);
    else
      column[shape.role as 'offsets' | 'sizes'] = readOffsets(
        usable(stored, shape, layout, decoding),
        layout.offsetWidth,
      );
  }
  return held;
}

/** A bitmap that should be all set is read only to check the null count, which takes all of it. */
function needsBitmap(
  { length, layout }: ColumnData,
  index: number,
  size: number,
  { header, settings }: Decoding,
): boolean {
  if (header.nodes[2 * index + 1] > 0) return layout.family !== 'runs';
  return (
    8 * size >= length && length === header.nodes[2 * index] && !settings.skipValidation && layout.family !== 'runs'
  );
}

function readPart(body: Body, buffer: number, start: number, end: number): Uint8Array | undefined {
  if (start === end) return NO_BYTES;
  if (end <= body.size(buffer)) return body.read(buffer, start, end);
  throw corrupt(`buffer ${buffer} has ${body.size(buffer)} bytes, but its rows need ${end}`);
}

/** The bytes as a typed array can view them: little-endian and aligned. They are copied only to make them so. */
function usable(
  bytes: Uint8Array,
  { role, words, alignment }: BufferShape,
  layout: Layout,
  decoding: Decoding,
): Uint8Array {
  if (alignment === 1) return bytes;
  if (decoding.bigEndian) return layout.family === 'view' ? swapViews(bytes) : swapWords(bytes, words);
  if (bytes.byteOffset % alignment === 0) return bytes;
  if (!decoding.settings.requireAlignment) return bytes.slice();
  throw invalidArgument(
    `its ${role} are not aligned to ${alignment} bytes in memory, and requireAlignment forbids a copy`,
  );
}

/** Stored offsets as plain numbers. The bytes are aligned and little-endian. */
export function readOffsets(bytes: Uint8Array, width: number): Offsets {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
  if (width === 4) return words;
  const narrow = new Int32Array(words.length / 2);
  let beyond = 0;
  for (let i = 0; i < narrow.length; i++) {
    narrow[i] = words[2 * i];
    beyond |= words[2 * i + 1] | (words[2 * i] >>> 31);
  }
  return beyond ? Float64Array.from(narrow, (low, i) => words[2 * i + 1] * 2 ** 32 + (low >>> 0)) : narrow;
}
