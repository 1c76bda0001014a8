// Where the rows wanted from each chunk lie together, those stretches are joined and a kernel gathers from them.
import type { ColumnData } from '../columns/data.js';
import { kernelsFor } from '../kernels/table.js';

/** Row `i` of the output is row `rows[i]` of chunk `chunks[i]`. */
export interface Places {
  readonly chunks: Int32Array;
  readonly rows: Int32Array;
}

/** From each chunk that is used, its first row up to its last; and the places, as rows of those laid end to end. */
interface Stretches {
  readonly parts: readonly { readonly chunk: number; readonly start: number; readonly end: number }[];
  readonly rows: Int32Array;
}

/** A chunk must give about this many rows to repay the call that copies them. */
const LEAST_STRETCH = 64;

/** All the columns of a batch have the same places. */
const knownStretches = new WeakMap<Places, Stretches | undefined>();

/** Undefined where they would hold many rows besides. */
function stretchesOf({ chunks, rows }: Places, chunkCount: number): Stretches | undefined {
  const starts = new Int32Array(chunkCount).fill(2 ** 31 - 1);
  const ends = new Int32Array(chunkCount);
  widenBounds(chunks, rows, starts, ends);
  const parts = Array.from(ends, (end, chunk) => ({ chunk, start: starts[chunk], end })).filter(({ end }) => end > 0);
  const shifts = new Int32Array(chunkCount);
  let total = 0;
  for (const { chunk, start, end } of parts) {
    shifts[chunk] = total - start;
    total += end - start;
  }
  return total > 2 * rows.length ? undefined : { parts, rows: shifted(chunks, rows, shifts) };
}

function widenBounds(chunks: Int32Array, rows: Int32Array, starts: Int32Array, ends: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] < starts[chunks[i]]) starts[chunks[i]] = rows[i];
    if (rows[i] >= ends[chunks[i]]) ends[chunks[i]] = rows[i] + 1;
  }
}

function shifted(chunks: Int32Array, rows: Int32Array, shifts: Int32Array): Int32Array {
  const out = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) out[i] = rows[i] + shifts[chunks[i]];
  return out;
}

/** Of a layout with a fixed width. Undefined where the kernel cannot be used. */
export function valuesOfStretches(columns: readonly ColumnData[], places: Places): Uint8Array | undefined {
  const kernels = places.rows.length < LEAST_STRETCH * columns.length ? undefined : kernelsFor(places.rows.byteLength);
  if (!kernels) return undefined;
  if (!knownStretches.has(places)) knownStretches.set(places, stretchesOf(places, columns.length));
  const stretches = knownStretches.get(places);
  if (!stretches) return undefined;
  const { width } = columns[0].layout;
  const parts = stretches.parts.map(({ chunk, start, end }) =>
    columns[chunk].values.subarray(start * width, end * width),
  );
  return kernels.gatherValues(parts, width, stretches.rows);
}
