// The kernel gathers from one array. Where the rows that are wanted from each chunk lie close together, those windows of
// the chunks are laid end to end for it.
import type { ColumnData } from '../columns/data.js';
import { kernelsFor } from '../kernels/table.js';

/** Row `i` of the output is row `rows[i]` of chunk `chunks[i]`. */
export interface Places {
  readonly chunks: Int32Array;
  readonly rows: Int32Array;
}

/** For each chunk that is used, the window from its first wanted row to its last; and the places as rows of the joined windows. */
interface Windows {
  readonly parts: readonly { readonly chunk: number; readonly start: number; readonly end: number }[];
  readonly rows: Int32Array;
}

/** A chunk must give about this many rows to repay the call that copies them. */
const LEAST_WINDOW_ROWS = 64;

/** Remembers `windowsOf`, since all the columns of a batch have the same places. */
const knownWindows = new WeakMap<Places, Windows | undefined>();

/** Undefined where the windows would hold many rows that are not wanted. */
function windowsOf({ chunks, rows }: Places, chunkCount: number): Windows | undefined {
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
export function interleaveByKernel(columns: readonly ColumnData[], places: Places): Uint8Array | undefined {
  const kernels =
    places.rows.length < LEAST_WINDOW_ROWS * columns.length ? undefined : kernelsFor(places.rows.byteLength);
  if (!kernels) return undefined;
  if (!knownWindows.has(places)) knownWindows.set(places, windowsOf(places, columns.length));
  const windows = knownWindows.get(places);
  if (!windows) return undefined;
  const { width } = columns[0].layout;
  const parts = windows.parts.map(({ chunk, start, end }) =>
    columns[chunk].values.subarray(start * width, end * width),
  );
  return kernels.gatherValues(parts, width, windows.rows);
}
