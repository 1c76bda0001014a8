import type { Range } from '../ranges.js';
import type { Arena } from './arena.js';

/** The buffers of a column with offsets. */
export interface PackedCells {
  readonly offsets: Int32Array | Float64Array;
  readonly data: readonly Uint8Array[];
}

export interface CellChecks {
  rises(at: number, end: number): number;
}

/**
 * Starts a call that needs `otherBytes` more by copying these rows in. Gives the address of their offsets, and the one
 * that those count from. Gives nothing where they do not fit, or are damaged, as they may be with validation off.
 */
export function copyCells(
  wasm: CellChecks,
  arena: Arena,
  { offsets, data: [bytes] }: PackedCells,
  [start, end]: Range,
  otherBytes: number,
): { offsets: number; text: number } | undefined {
  if (!(offsets instanceof Int32Array) || offsets[start] < 0 || offsets[end] > bytes.length) return undefined;
  const bounds = offsets.subarray(start, end + 1);
  const text = bytes.subarray(offsets[start], offsets[end]);
  if (offsets[start] > offsets[end] || !arena.begin(bounds.byteLength + text.length + otherBytes)) return undefined;
  const at = arena.copyIn(bounds);
  return wasm.rises(at, at + bounds.byteLength)
    ? { offsets: at, text: arena.copyIn(text) - offsets[start] }
    : undefined;
}
