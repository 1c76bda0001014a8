import { allocate, copyBytes, viewOf } from '../bytes.js';
import { copyBits, emptyBitmap } from '../columns/bitmap.js';
import { bytesOf, ColumnData, hasValue, type Offsets, storedNumbers } from '../columns/data.js';
import { Dictionary, type Lineage } from '../columns/dictionary.js';
import { childrenByTypeId, dictionaryIndices, runFinder, viewWords } from '../columns/locate.js';
import { addSpan, countSpanned, type Spans } from '../columns/spans.js';
import { validate } from '../columns/validate.js';
import { ArrowError } from '../errors.js';
import type { Kernels } from '../kernels/simd.js';
import { kernelsFor } from '../kernels/table.js';
import type { TypeOf } from '../types/data-type.js';
import { childRowsPerRow, INLINE_VIEW_BYTES, type TypedArrayClass } from '../types/layout.js';

/** Spans that are shorter than this on average are copied from a list of their rows, with no branch to mispredict. */
const SHORT_SPAN = 8;

/** The kernels are used down to one row in so many. */
const SPARSEST = 32;

/** Some rows of one column. */
export interface Pick {
  readonly column: ColumnData;
  readonly spans: Spans;
}

/** Fewer rows than this are not worth remembering anything about. */
export const MANY_ROWS = 256;

/** The columns of many rows that `gather` made. They share no memory with a batch, so they outlive its release. */
export const gathered = new WeakSet<ColumnData>();

/** Copies the picked rows of columns of one type into fresh, compact buffers. Dictionaries are shared, not copied. */
export function gather(picks: readonly Pick[]): ColumnData {
  for (const { column } of picks) validate(column);
  const [{ column: first }] = picks;
  const { family, width } = first.layout;
  const out = new ColumnData(first.type, countPicked(picks), first.layout);
  const childPicks = (child: number, spans: Spans[]): Pick[] =>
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
  else if (family === 'dictionary') joinDictionaries(picks, out);
  return out;
}

/** All the rows of the columns, one after another. */
export function concatData(columns: readonly ColumnData[]): ColumnData {
  return columns.length === 1 ? columns[0] : gather(columns.map((column) => ({ column, spans: [0, column.length] })));
}

/** Apart from `Dictionary`, so that a scan which meets no delta need not load this file. */
class ExtendedDictionary extends Dictionary {
  override joined(): ColumnData {
    return concatData(this.chunks);
  }
}

/** The next version of a dictionary, or its first. `base` must be the latest of its lineage. */
export function withDelta(base: Dictionary | undefined, values: ColumnData): Dictionary {
  return base ? new ExtendedDictionary(values, base) : new Dictionary(values);
}

const countPicked = (picks: readonly Pick[]): number =>
  picks.reduce((sum, { spans }) => sum + (listedRows(spans)?.length ?? countSpanned(spans)), 0);

/** All the columns of a batch are picked by the same spans. */
const rowLists = new WeakMap<Spans, Int32Array>();

/** The rows of many short spans. */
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
function eachRow(picks: readonly Pick[], visitor: (column: ColumnData, pick: number) => RowVisitor): void {
  let to = 0;
  for (const [pick, { column, spans }] of picks.entries()) {
    const visit = visitor(column, pick);
    for (let i = 0; i < spans.length; i += 2) for (let row = spans[i]; row < spans[i + 1]; row++) visit(row, to++);
  }
}
type RowVisitor = (row: number, to: number) => void;

function gatherBits(picks: readonly Pick[], length: number, buffer: 'validity' | 'values'): Uint8Array {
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

/** By the kernel, where it can. */
function gatherValues([{ column, spans }, other]: readonly Pick[]): Uint8Array | undefined {
  const rows = other ? undefined : listedRows(spans);
  return rows && kernelsForRows(rows, column)?.gatherValues([column.values], column.layout.width, rows);
}

function copyValues(picks: readonly Pick[], length: number, width: number): Uint8Array {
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
function gatherCells([{ column, spans }, other]: readonly Pick[]): Partial<ColumnData> | undefined {
  const rows = other ? undefined : listedRows(spans);
  return rows && kernelsForRows(rows, column)?.gatherCells(column, rows);
}

function copyCells(picks: readonly Pick[], out: ColumnData): Partial<ColumnData> {
  const spans = gatherOffsets(picks, out);
  const bytes = allocate(out.offsets[out.length]);
  picks.reduce((to, { column }, i) => copySpans(column.data[0], spans[i], 1, bytes, to), 0);
  return { data: [bytes] };
}

const narrowed = (offsets: Float64Array, greatest: number): Offsets =>
  greatest < 2 ** 31 ? new Int32Array(offsets) : offsets;

/** Fills in offsets that start from 0, and returns the spans of the values that they stand for. */
function gatherOffsets(picks: readonly Pick[], out: ColumnData): Spans[] {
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

function gatherListViews(picks: readonly Pick[], out: ColumnData): Spans[] {
  const offsets = new Float64Array(out.length);
  const sizes = new Float64Array(out.length);
  const inner = picks.map((): number[] => []);
  let total = 0;
  eachRow(picks, (column, pick) => (row, to) => {
    offsets[to] = total;
    if (!hasValue(column, row)) return;
    sizes[to] = column.sizes[row];
    total += sizes[to];
    addSpan(inner[pick], column.offsets[row], column.offsets[row] + sizes[to]);
  });
  out.offsets = narrowed(offsets, total);
  out.sizes = narrowed(sizes, total);
  return inner;
}

/** Returns, for each child, the spans of each pick. */
function gatherUnionOffsets(picks: readonly Pick[], out: ColumnData): Spans[][] {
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

function gatherRuns(picks: readonly Pick[]): { ends: ColumnData; spans: Spans[] } {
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
  const ends = new ColumnData(picks[0].column.children[0].type, newEnds.length);
  storeIntegers(ends, newEnds);
  ends.checked = true;
  return { ends, spans: inner };
}

export function storeIntegers(column: ColumnData, integers: ArrayLike<number>): void {
  const stored = new (column.layout.array as TypedArrayClass)(integers.length);
  for (let i = 0; i < integers.length; i++) {
    stored[i] = column.layout.width === 8 ? BigInt(integers[i]) : integers[i];
    if (Number(stored[i]) !== integers[i]) {
      throw new ArrowError('UNSUPPORTED', 'these rows together overflow their type of run ends or dictionary indices');
    }
  }
  column.values = bytesOf(stored);
}

/** Copies the long values, and points the views, which are copied already, at the copies. */
function gatherViewData(picks: readonly Pick[], out: ColumnData): void {
  const words = viewWords(out);
  const sizes: number[] = [];
  for (let row = 0; row < out.length; row++) {
    if (!hasValue(out, row)) words.fill(0, 4 * row, 4 * row + 4);
    const size = words[4 * row];
    if (size <= INLINE_VIEW_BYTES) continue;
    if (sizes.length === 0 || sizes[sizes.length - 1] + size >= 2 ** 31) sizes.push(0);
    words[4 * row + 2] = sizes.length - 1;
    words[4 * row + 3] = sizes[sizes.length - 1];
    sizes[sizes.length - 1] += size;
  }
  out.data = sizes.map(allocate);
  const targets = out.data.map(viewOf);
  eachRow(picks, (column) => {
    const from = viewWords(column);
    const sources = column.data.map(viewOf);
    return (row, to) => {
      const size = words[4 * to];
      if (size <= INLINE_VIEW_BYTES) return;
      copyBytes(sources[from[4 * row + 2]], from[4 * row + 3], targets[words[4 * to + 2]], words[4 * to + 3], size);
    };
  });
}

/** Versions of one dictionary share the latest. Unrelated ones are chained, and the indices move with them. */
function joinDictionaries(picks: readonly Pick[], out: ColumnData): void {
  const latest = new Map<Lineage, Dictionary>();
  for (const { column } of picks) {
    const dictionary = column.dictionary as Dictionary;
    const known = latest.get(dictionary.lineage);
    if (!known || known.chunkCount < dictionary.chunkCount) latest.set(dictionary.lineage, dictionary);
  }
  if (latest.size === 1) {
    [out.dictionary] = latest.values();
    return;
  }
  const shifts = new Map<Lineage | undefined, number>();
  for (const { lineage, chunks } of latest.values()) {
    shifts.set(lineage, out.dictionary?.length ?? 0);
    for (const chunk of chunks) out.dictionary = withDelta(out.dictionary, chunk);
  }
  const moved = new Float64Array(out.length);
  eachRow(picks, (column) => {
    const indices = dictionaryIndices(column);
    const shift = shifts.get(column.dictionary?.lineage) as number;
    return (row, to) => {
      if (hasValue(column, row)) moved[to] = indices[row] + shift;
    };
  });
  storeIntegers(out, moved);
}
