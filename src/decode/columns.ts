// The one decoder. It also plans: over a body that lacks bytes it asks for all that it can know of, and once those
// are fetched it is run again, until nothing is missing. Only then is its result whole.
import { ColumnData, NO_BYTES, storedNumbers } from '../columns/data.js';
import type { Dictionary } from '../columns/dictionary.js';
import { nullData } from '../columns/null-data.js';
import { firstAbove } from '../columns/search.js';
import { mayShare } from '../columns/sharing.js';
import { ArrowError, corrupt, errorAt, invalidArgument, quote } from '../errors.js';
import { type BatchHeader, rolesOf } from '../format/batch-header.js';
import type { Limits } from '../limits.js';
import { type Range, splitRange } from '../plan/ranges.js';
import { type BufferRole, bytesNeeded, childRowsPerRow } from '../types/layout.js';
import type { FieldNode, NodeTree } from '../types/nodes.js';
import type { Body } from './body.js';
import { swapViews, swapWords } from './byte-order.js';
import { narrowOffsets, narrowPointers, narrowViews, readOffsets } from './windows.js';

export interface DecodeSettings {
  readonly limits: Limits;
  readonly skipValidation: boolean;
  readonly requireAlignment?: boolean;
}

export type Dictionaries = ReadonlyMap<number, Dictionary>;

export interface Decoding {
  readonly header: BatchHeader;
  readonly body: Body;
  readonly bigEndian: boolean;
  /** Undefined while they are still being fetched, when the result serves only to plan. */
  readonly dictionaries: Dictionaries | undefined;
  readonly settings: DecodeSettings;
}

/** More run ends than this are searched by probing, rather than fetched whole. */
const MOST_RUNS_FETCHED = 2 ** 14;

/** Decodes a window of a batch's rows. The whole batch takes one round, since it takes its buffers whole. */
export function decodeColumns({ roots }: NodeTree, [from, to]: Range, decoding: Decoding): ColumnData[] {
  const whole = from === 0 && to === decoding.header.numRows;
  return roots.map((root) => {
    try {
      const column = decodeNode(root, from, to, whole, decoding);
      if (mayShare(column.type)) column.mostShared = decoding.settings.limits.unbackedRows;
      return column;
    } catch (error) {
      throw errorAt(`column ${quote(root.field.name)}`, error);
    }
  });
}

function decodeNode(node: FieldNode, from: number, to: number, whole: boolean, decoding: Decoding): ColumnData {
  const { header, body, settings } = decoding;
  const { field, layout, children, index } = node;
  const { type } = field;
  if (to - from >= 2 ** 31) throw new ArrowError('UNSUPPORTED', 'it has over 2^31 rows; read it with batchSize');
  const column = new ColumnData(type, to - from, layout);
  column.checked = settings.skipValidation;
  const roles = rolesOf(layout, header.version);
  const pointersHeld = readRowBuffers(column, node, from, decoding);
  const rowsOf = (child: FieldNode): number => header.nodes[2 * child.index];
  const decodeChildren = (ranges: readonly Range[]): void => {
    column.children = children.map((child, i) => decodeNode(child, ranges[i][0], ranges[i][1], whole, decoding));
  };

  const scale = childRowsPerRow(type, layout);
  if (scale >= 0) decodeChildren(children.map(() => [from * scale, to * scale]));
  else if (type.kind === 'dictionary') {
    const { dictionaries } = decoding;
    column.dictionary = dictionaries?.get(type.id);
    if (dictionaries && !column.dictionary) {
      // In a stream, a column that is all null may come before its dictionary.
      if (header.nodes[2 * index + 1] < rowsOf(node)) throw corrupt(`its dictionary, ${type.id}, is missing`);
      column.dictionary = nullData(type, 0).dictionary;
    }
  } else if (!whole && !pointersHeld) return column;
  else if (layout.family === 'bytes') {
    const buffer = header.firstBuffers[index] + 2;
    const range: Range = whole ? [0, body.size(buffer)] : narrowOffsets(column, body.size(buffer));
    column.data = [readPart(body, buffer, range) ?? NO_BYTES];
  } else if (layout.family === 'view') {
    const first = header.firstBuffers[index] + roles.length;
    const sizes = Array.from({ length: header.firstBuffers[index + 1] - first }, (_, i) => body.size(first + i));
    const parts = whole
      ? sizes.map((size, buffer) => ({ buffer, range: [0, size] as Range }))
      : narrowViews(column, sizes);
    column.data = parts.map(({ buffer, range }) => readPart(body, first + buffer, range) ?? NO_BYTES);
  } else if (layout.family === 'runs') {
    if (rowsOf(children[1]) < rowsOf(children[0])) throw corrupt('it has fewer values than runs');
    const runs: Range | undefined = whole ? [0, rowsOf(children[0])] : findRuns(children[0], [from, to], decoding);
    column.runOffset = from;
    if (runs) decodeChildren([runs, runs]);
  } else if (children.length > 0) {
    if (whole) decodeChildren(children.map((child) => [0, rowsOf(child)]));
    else if (layout.family === 'list') decodeChildren([narrowOffsets(column, rowsOf(children[0]))]);
    else decodeChildren(narrowPointers(column, children.map(rowsOf)));
  }
  return column;
}

/** Fills in the buffers that have an entry for each row. False where some are missing. */
function readRowBuffers(column: ColumnData, { index, layout }: FieldNode, from: number, decoding: Decoding): boolean {
  const { header, body } = decoding;
  const { length } = column;
  const nulls = header.nodes[2 * index + 1];
  const allRows = length === header.nodes[2 * index];
  let buffer = header.firstBuffers[index] - 1;
  let held = true;
  column.bitOffset = from % 8;
  for (const role of rolesOf(layout, header.version)) {
    buffer++;
    if (role === 'data') continue;
    const isBits = role === 'validity' || layout.family === 'bits';
    const start = isBits ? Math.floor(from / 8) : from * (role === 'values' ? layout.width : layout.offsetWidth);
    const end = length === 0 ? start : bytesNeeded(layout, role, from + length);
    // A bitmap that should be all set is read only to check the null count, which takes all of it.
    const needless = role === 'validity' && nulls === 0 && (!allRows || column.checked || end > body.size(buffer));
    if (needless || (role === 'validity' && (length === 0 || layout.family === 'runs'))) continue;
    const stored = readPart(body, buffer, [start, end]);
    if (!stored) held = false;
    else if (role === 'validity') {
      column.validity = stored;
      if (allRows) column.statedNulls = nulls;
    } else if (role === 'values') column.values = usable(stored, column, role, decoding);
    else column[role] = readOffsets(usable(stored, column, role, decoding), layout.offsetWidth);
  }
  if (length === 0 && (layout.family === 'bytes' || layout.family === 'list')) column.offsets = new Int32Array(1);
  return held;
}

function readPart(body: Body, buffer: number, [start, end]: Range): Uint8Array | undefined {
  if (start === end) return NO_BYTES;
  if (end > body.size(buffer))
    throw corrupt(`buffer ${buffer} has ${body.size(buffer)} bytes, but its rows need ${end}`);
  return body.read(buffer, start, end);
}

/** The bytes as a typed array can view them: little-endian and aligned. They are copied only to make them so. */
function usable(bytes: Uint8Array, { layout }: ColumnData, role: BufferRole, decoding: Decoding): Uint8Array {
  const isViews = layout.family === 'view';
  const words = isViews ? [4] : role === 'values' ? layout.words : [layout.offsetWidth];
  const alignment = Math.min(8, words[words.length - 1] ?? 1);
  if (alignment === 1) return bytes;
  if (decoding.bigEndian) return isViews ? swapViews(bytes) : swapWords(bytes, words);
  if (bytes.byteOffset % alignment === 0) return bytes;
  if (!decoding.settings.requireAlignment) return bytes.slice();
  throw invalidArgument(
    `its ${role} are not aligned to ${alignment} bytes in memory, and requireAlignment forbids a copy`,
  );
}

/** The runs that hold these rows, or undefined until the run ends that tell are held. */
function findRuns(node: FieldNode, [from, to]: Range, decoding: Decoding): Range | undefined {
  const endsOf = ([start, end]: Range): ArrayLike<number | bigint> | undefined => {
    const ends = new ColumnData(node.field.type, end - start);
    return readRowBuffers(ends, node, start, decoding) ? storedNumbers(ends) : undefined;
  };
  const runCount = decoding.header.nodes[2 * node.index];
  const runOf = (row: number): number | undefined => {
    let range: Range = [0, runCount];
    while (range[1] - range[0] > MOST_RUNS_FETCHED) {
      const parts = splitRange(range, (range[1] - range[0]) / 16);
      const lasts = parts.map(([, end]) => endsOf([end - 1, end])?.[0]);
      if (lasts.includes(undefined)) return undefined;
      range = parts[firstAbove(lasts as number[], row, parts.length - 1)];
    }
    const ends = endsOf(range);
    return ends && range[0] + firstAbove(ends, row);
  };
  if (from === to) return [0, 0];
  const [first, last] = [runOf(from), runOf(to - 1)];
  if (first === undefined || last === undefined) return undefined;
  if (last < first || last >= runCount) throw corrupt('its run ends fall, or stop before the last row');
  return [first, last + 1];
}
