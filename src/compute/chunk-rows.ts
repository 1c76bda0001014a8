// Rows that are numbered through many chunks. `starts` has the first row of each chunk, and then the count of all rows.
import type { Pacer } from '../runtime/pace.js';

/** Finds the chunk that holds a row. */
export function chunkFinder(starts: Uint32Array): (row: number) => number {
  const count = starts.length - 1;
  // The chunk of every 2^shift-th row, several times for each chunk, in place of a binary search for each row.
  const shift = Math.max(0, 28 - Math.clz32(starts[count] / count));
  const nearest = new Int32Array((starts[count] >>> shift) + 1);
  for (let i = 0, chunk = 0; i < nearest.length; nearest[i++] = chunk) {
    while (chunk + 1 < count && starts[chunk + 1] <= i * 2 ** shift) chunk++;
  }
  return (row) => {
    let chunk = nearest[row >>> shift];
    while (starts[chunk + 1] <= row) chunk++;
    return chunk;
  };
}

export interface RowsByChunk {
  /** For each chunk, those of the rows that it holds, in the order given and counted from its first. */
  readonly groups: readonly Int32Array[];
  /** For each of the rows, its position in its group. */
  readonly positions: Int32Array;
}

export async function groupByChunk(rows: Uint32Array, starts: Uint32Array, pacer: Pacer): Promise<RowsByChunk> {
  const chunkOf = chunkFinder(starts);
  const counts = new Int32Array(starts.length - 1);
  const positions = new Int32Array(rows.length);
  await pacer.over(rows.length, (start, end) => {
    for (let i = start; i < end; i++) positions[i] = counts[chunkOf(rows[i])]++;
  });
  const groups = Array.from(counts, (count) => new Int32Array(count));
  await pacer.over(rows.length, (start, end) => {
    for (let i = start; i < end; i++) {
      const chunk = chunkOf(rows[i]);
      groups[chunk][positions[i]] = rows[i] - starts[chunk];
    }
  });
  return { groups, positions };
}

/** Whether any of the rows, which are all below `count`, comes more than `most` times. `most` must be below 255. */
export function repeatsOver(rows: Int32Array, count: number, most: number): boolean {
  const times = new Uint8Array(count);
  for (let i = 0; i < rows.length; i++) if (++times[rows[i]] > most) return true;
  return false;
}
