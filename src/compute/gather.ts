import { allocate, viewOf } from '../bytes.js';
import { copyBits, emptyBitmap } from '../columns/bitmap.js';
import { copyBytes } from '../columns/byte-loops.js';
import { ColumnData, hasValue, type Offsets, storedNumbers } from '../columns/data.js';
import { Dictionary, type Lineage } from '../columns/dictionary.js';
import { childrenByTypeId, runFinder } from '../columns/locate.js';
import { addSpan, countSpanned, type Spans } from '../columns/spans.js';
import { validate } from '../columns/validate.js';
import type { Kernels } from '../kernels/simd.js';
import { kernelsFor } from '../kernels/table.js';
import type { TypeOf } from '../types/data-type.js';
import { childRowsPerRow } from '../types/layout.js';
import { indexBuffers, runEndsColumn } from './builders.js';
import { DictionaryMerger } from './dictionary-merger.js';
import { rangeHolding, unionOfShared } from './shared-ranges.js';
import type { ColumnSpans } from './stored-values.js';
import { ViewData } from './view-data.js';

/** Spans that are shorter than this on average are copied from a list of their rows, with no branch to mispredict. */
const SHORT_SPAN = 8;

/** The kernels are used where at least one row in this many is wanted. */
const SPARSEST = 32;

/** For fewer rows than this, an entry in a WeakMap costs more than it saves. */
export const MANY_ROWS = 256;

/** The columns of many rows that `gather` made. They share no memory with a batch, so they outlive its release. */
export const gathered = new WeakSet<ColumnData>();

/**
 * Copies the picked rows of columns of one type into fresh, compact buffers. A dictionary that they all have is shared,
 * not copied. Where the rows together outgrow their run ends or indices, it throws an `OverflowError`.
 */
export function gather(picks: readonly ColumnSpans[]): ColumnData {
  for (const { column } of picks) validate(column);
  const [{ column: first }] = picks;
  const { family, width } = first.layout;
  const out = new ColumnData(first.type, countPicked(picks), first.layout);
  const childPicks = (child: number, spans: Spans[]): ColumnSpans[] =>
    picks.map(({ column }, i) => ({ column: column.children[child], spans: spans[i] }));
  out.checked = true;
  if (out.length >= MANY_ROWS) gathered.add(out);
  if (picks.some(({ column }) => column.validity)) out.validity = gatherBits(picks, out.length, 'validity');
  if (family === 'bits') out.values = gatherBits(picks, out.length, 'values');
  else if (width) out.values = gatherValues(picks) ?? copyValues(picks, out.length, width);

  const scale = childRowsPerRow(first.type, first.layout);
  if (scale >= 0) {
    const spans = picks.map((pick) => (scale === 1 ? pick.spans : Array.from(pick.spans, (row) => row * scale)));
    out.children = first.children.map((_, child) => gather(childPicks(child, spans)));
  } else if (family === 'bytes') Object.assign(out, gatherCells(picks) ?? copyCells(picks, out));
  else if (family === 'list') out.children = [gather(childPicks(0, gatherOffsets(picks, out)))];
  else if (family === 'listView') out.children = [gather(childPicks(0, gatherListViews(picks, out)))];
  else if (family === 'denseUnion') {
    out.children = gatherUnionOffsets(picks, out).map((spans, child) => gather(childPicks(child, spans)));
  } else if (family === 'runs') {
    const { ends, spans } = gatherRuns(picks);
    out.children = [ends, gather(childPicks(1, spans))];
  } else if (family === 'view') gatherViewData(picks, out);
  else if (family === 'dictionary') gatherDictionary(picks, out);
  return out;
}

/** All the rows of the columns, one after another. */
export function concatData(columns: readonly ColumnData[]): ColumnData {
  return columns.length === 1 ? columns[0] : gather(columns.map((column) => ({ column, spans: [0, column.length] })));
}

/** A dictionary of several chunks. It is here so that a scan which meets no delta need not load this file. */
class ExtendedDictionary extends Dictionary {
  override joined(): ColumnData {
    return concatData(this.chunks);
  }
}

/** The next version of a dictionary, or its first. `base` must be the latest of its lineage. */
export function withDelta(base: Dictionary | undefined, values: ColumnData): Dictionary {
  return base ? new ExtendedDictionary(values, base) : new Dictionary(values);
}

const countPicked = (picks: readonly ColumnSpans[]): number =>
  picks.reduce((sum, { spans }) => sum + (listedRows(spans)?.length ?? countSpanned(spans)), 0);

/** Remembers `listedRows`, since all the columns of a batch are picked by the same spans. */
const rowLists = new WeakMap<Spans, Int32Array>();

/** The spans as a list of rows, where they are many and short. */
function listedRows(spans: Spans): Int32Array | undefined {
  let rows = rowLists.get(spans);
  if (rows || spans.length < MANY_ROWS) return rows;
  const count = countSpanned(spans);
  if (2 * count > SHORT_SPAN * spans.length) return undefined;
  rows = (spans instanceof Int32Array && kernelsFor(4 * count)?.listRows(spans, count)) || listRows(spans, count);
  if (rows) rowLists.set(spans, rows);
  return rows;
}

/** Undefined where a row's number needs more than 32 bits. */
function listRows(spans: Spans, count: number): Int32Array | undefined {
  const rows = new Int32Array(count);
  for (let i = 0, to = 0; i < spans.length; i += 2) {
    if (spans[i + 1] >= 2 ** 31) return undefined;
    for (let row = spans[i]; row < spans[i + 1]; row++) rows[to++] = row;
  }
  return rows;
}

/** The kernels, unless so few of the column's rows are wanted that copying it into their memory would cost more. */
const kernelsForRows = (rows: Int32Array, { length }: ColumnData): Kernels | undefined =>
  SPARSEST * rows.length < length ? undefined : kernelsFor(rows.byteLength);

/** Calls `visit` with each picked row and its place in the output, through one visitor for each pick. */
function eachRow(picks: readonly ColumnSpans[], visitor: (column: ColumnData, pick: number) => RowVisitor): void {
  let to = 0;
  for (const [pick, { column, spans }] of picks.entries()) {
    const visit = visitor(column, pick);
    for (let i = 0; i < spans.length; i += 2) for (let row = spans[i]; row < spans[i + 1]; row++) visit(row, to++);
  }
}
type RowVisitor = (row: number, to: number) => void;

function gatherBits(picks: readonly ColumnSpans[], length: number, buffer: 'validity' | 'values'): Uint8Array {
  const bits = emptyBitmap(length);
  let to = 0;
  for (const { column, spans } of picks) {
    const { [buffer]: source, bitOffset } = column;
    const rows = listedRows(spans);
    if (
      source &&
      rows &&
      to % 8 === 0 &&
      kernelsForRows(rows, column)?.gatherBits(source, bitOffset, rows, bits.subarray(to / 8))
    ) {
      to += rows.length;
      continue;
    }
    if (source && rows) {
      for (let i = 0; i < rows.length; i++, to++) {
        const from = bitOffset + rows[i];
        bits[to >>> 3] |= ((source[from >>> 3] >> (from & 7)) & 1) << (to & 7);
      }
      continue;
    }
    for (let i = 0; i < spans.length; i += 2) {
      copyBits(source, bitOffset + spans[i], bits, to, spans[i + 1] - spans[i]);
      to += spans[i + 1] - spans[i];
    }
  }
  return bits;
}

/** The fixed-width values, where the kernel can copy them. */
function gatherValues([{ column, spans }, other]: readonly ColumnSpans[]): Uint8Array | undefined {
  const rows = other ? undefined : listedRows(spans);
  return rows && kernelsForRows(rows, column)?.gatherValues([column.values], column.layout.width, rows);
}

function copyValues(picks: readonly ColumnSpans[], length: number, width: number): Uint8Array {
  const bytes = allocate(length * width);
  let to = 0;
  for (const { column, spans } of picks) {
    const rows = listedRows(spans);
    const copyRows = ROW_COPIERS[width];
    if (rows && copyRows) {
      copyRows(viewOf(column.values), rows, viewOf(bytes.subarray(to)));
      to += rows.length * width;
    } else to = copySpans(column.values, spans, width, bytes, to);
  }
  return bytes;
}

/** By width. Floats move as integers, which keeps the bits of a NaN. */
const ROW_COPIERS: Record<number, ((source: DataView, rows: Int32Array, target: DataView) => void) | undefined> = {
  1(source, rows, target) {
    for (let i = 0; i < rows.length; i++) target.setInt8(i, source.getInt8(rows[i]));
  },
  2(source, rows, target) {
    for (let i = 0; i < rows.length; i++) target.setInt16(2 * i, source.getInt16(2 * rows[i], true), true);
  },
  4(source, rows, target) {
    for (let i = 0; i < rows.length; i++) target.setInt32(4 * i, source.getInt32(4 * rows[i], true), true);
  },
  8(source, rows, target) {
    for (let i = 0; i < rows.length; i++) {
      target.setInt32(8 * i, source.getInt32(8 * rows[i], true), true);
      target.setInt32(8 * i + 4, source.getInt32(8 * rows[i] + 4, true), true);
    }
  },
};

/** Returns the position in `bytes` after the copy. */
function copySpans(source: Uint8Array, spans: Spans, width: number, bytes: Uint8Array, to: number): number {
  const view = viewOf(source);
  const target = viewOf(bytes);
  for (let i = 0; i < spans.length; i += 2) {
    const size = (spans[i + 1] - spans[i]) * width;
    copyBytes(view, spans[i] * width, target, to, size);
    to += size;
  }
  return to;
}

/** The offsets and bytes of the cells, where the kernel can make them. */
function gatherCells([{ column, spans }, other]: readonly ColumnSpans[]): Partial<ColumnData> | undefined {
  const rows = other ? undefined : listedRows(spans);
  return rows && kernelsForRows(rows, column)?.gatherCells(column, rows);
}

function copyCells(picks: readonly ColumnSpans[], out: ColumnData): Partial<ColumnData> {
  const spans = gatherOffsets(picks, out);
  const bytes = allocate(out.offsets[out.length]);
  picks.reduce((to, { column }, i) => copySpans(column.data[0], spans[i], 1, bytes, to), 0);
  return { data: [bytes] };
}

const narrowed = (offsets: Float64Array, greatest: number): Offsets =>
  greatest < 2 ** 31 ? new Int32Array(offsets) : offsets;

/** Fills in offsets that start from 0, and returns the spans of the values that they stand for. */
function gatherOffsets(picks: readonly ColumnSpans[], out: ColumnData): Spans[] {
  const inner = picks.map(({ column, spans }) => offsetsAt(column.offsets, spans));
  const total = inner.reduce((sum, spans) => sum + countSpanned(spans), 0);
  out.offsets = new (total < 2 ** 31 ? Int32Array : Float64Array)(out.length + 1);
  picks.reduce((to, { column, spans }) => copyOffsets(column.offsets, spans, out.offsets, to), 0);
  return inner;
}

function offsetsAt(offsets: Offsets, spans: Spans): Spans {
  const inner = offsets instanceof Int32Array ? spans.slice() : Array.from(spans);
  for (let i = 0; i < spans.length; i++) inner[i] = offsets[spans[i]];
  return inner;
}

function copyOffsets(offsets: Offsets, spans: Spans, target: Offsets, to: number): number {
  for (let i = 0; i < spans.length; i += 2) {
    const shift = target[to] - offsets[spans[i]];
    for (let row = spans[i]; row < spans[i + 1]; ) target[++to] = offsets[++row] + shift;
  }
  return to;
}

/** Fills in offsets and sizes, and returns the spans of each pick's items. Rows that shared items still do. */
function gatherListViews(picks: readonly ColumnSpans[], out: ColumnData): Spans[] {
  const offsets = new Float64Array(out.length);
  const sizes = new Float64Array(out.length);
  eachRow(picks, (column) => (row, to) => {
    offsets[to] = column.offsets[row];
    if (hasValue(column, row)) sizes[to] = column.sizes[row];
  });
  let [end, total] = [0, 0];
  const inner = picks.map(({ spans }) => {
    const start = end;
    end += countSpanned(spans);
    const items = packItems(offsets.subarray(start, end), sizes.subarray(start, end), total);
    total += countSpanned(items);
    return items;
  });
  out.offsets = narrowed(offsets, total);
  out.sizes = narrowed(sizes, total);
  return inner;
}

/** Returns the spans of items to copy, and changes the offsets to those in a copy that starts at `to`. */
function packItems(offsets: Float64Array, sizes: Float64Array, to: number): Spans {
  const [starts, ends] = [new Float64Array(sizes.length), new Float64Array(sizes.length)];
  let count = 0;
  for (let row = 0; row < sizes.length; row++) {
    starts[count] = offsets[row];
    ends[count] = offsets[row] + sizes[row];
    if (sizes[row] > 0) count++;
  }
  const spans: number[] = [];
  const append = (start: number, end: number): number => {
    addSpan(spans, start, end);
    to += end - start;
    return to - (end - start);
  };
  const union = unionOfShared(starts.subarray(0, count), ends.subarray(0, count));
  const shifts = union?.starts.map((start, i) => append(start, union.ends[i]) - start) ?? [];
  for (let row = 0; row < sizes.length; row++) {
    if (union && sizes[row] > 0) offsets[row] += shifts[rangeHolding(union, offsets[row])];
    else offsets[row] = append(offsets[row], offsets[row] + sizes[row]);
  }
  return spans;
}

/** Returns, for each child, the spans of each pick. */
function gatherUnionOffsets(picks: readonly ColumnSpans[], out: ColumnData): Spans[][] {
  const type = out.type as TypeOf<'union'>;
  const childOf = childrenByTypeId(type);
  const inner = type.children.map(() => picks.map((): number[] => []));
  const counts = type.children.map(() => 0);
  out.offsets = new Int32Array(out.length);
  eachRow(picks, (column, pick) => (row, to) => {
    if (!hasValue(column, row)) return;
    const child = childOf[column.values[row]];
    out.offsets[to] = counts[child]++;
    addSpan(inner[child][pick], column.offsets[row], column.offsets[row] + 1);
  });
  return inner;
}

function gatherRuns(picks: readonly ColumnSpans[]): { ends: ColumnData; spans: Spans[] } {
  const newEnds: number[] = [];
  let total = 0;
  const inner = picks.map(({ column, spans }) => {
    const runOf = runFinder(column);
    const ends = storedNumbers(column.children[0]);
    const runs: number[] = [];
    for (let i = 0; i < spans.length; i += 2) {
      for (let row = spans[i], run = runOf(row); row < spans[i + 1] && run < ends.length; run++) {
        const end = Math.min(Number(ends[run]) - column.runOffset, spans[i + 1]);
        total += end - row;
        row = end;
        if (runs.at(-1) === run + 1) newEnds.pop();
        else addSpan(runs, run, run + 1);
        newEnds.push(total);
      }
    }
    return runs;
  });
  return { ends: runEndsColumn(picks[0].column.children[0].type, newEnds), spans: inner };
}

function gatherViewData(picks: readonly ColumnSpans[], out: ColumnData): void {
  const sources = new Int32Array(out.length);
  let to = 0;
  for (const [pick, { spans }] of picks.entries()) {
    const start = to;
    to += countSpanned(spans);
    sources.fill(pick, start, to);
  }
  new ViewData(picks.map(({ column }) => column)).copyInto(out, sources);
}

/** The longest version of each dictionary that the columns have. Empty ones are left out, as no row can use them. */
export function latestDictionaries(columns: readonly ColumnData[]): Map<Lineage, Dictionary> {
  const latest = new Map<Lineage, Dictionary>();
  for (const column of columns) {
    const dictionary = column.dictionary as Dictionary;
    if (dictionary.length > (latest.get(dictionary.lineage)?.length ?? 0)) latest.set(dictionary.lineage, dictionary);
  }
  return latest;
}

/** Versions of one dictionary share the latest. Of unrelated dictionaries, the values in use are merged into a new one. */
function gatherDictionary(picks: readonly ColumnSpans[], out: ColumnData): void {
  const [latest = picks[0].column.dictionary, other] = latestDictionaries(picks.map(({ column }) => column)).values();
  out.dictionary = latest;
  if (!other) return;
  const { indexType } = out.type as TypeOf<'dictionary'>;
  const merger = new DictionaryMerger(indexType);
  const values: ColumnSpans[] = [{ column: other.lineage.chunks[0], spans: [] }];
  const indices = new Int32Array(out.length);
  let to = 0;
  for (const pick of picks) {
    const part = merger.encode(gather([pick]), (added) => {
      for (const each of added) values.push(each);
    });
    indices.set(part, to);
    to += part.length;
  }
  Object.assign(out, indexBuffers(indexType, indices), { dictionary: new Dictionary(gather(values)) });
}
