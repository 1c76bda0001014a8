// What the loops over stored values share. They number the outcomes less, equal and greater 0, 1 and 2, and shift a
// comparison's `accepts` by that number instead of branching.
import type { ColumnData } from '../columns/data.js';

/** Sets a byte a row to 1 where the stored value is accepted, and else to 0. Under a null it may be either. */
export type Kernel = (column: ColumnData, mask: Uint8Array) => void;

/** The mask byte of a row that is, or is not, among a set's members. */
export function membership(accepted: number, isMember: boolean): number {
  return (accepted >> +isMember) & 1;
}
