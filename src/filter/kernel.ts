import type { ColumnData } from '../columns/data.js';

// A comparison is the set of outcomes that it accepts, one bit each, so `$lte` is LESS | EQUAL.
// The loops number the outcomes 0, 1 and 2, and shift the set by that number instead of branching.
export const LESS = 1;
export const EQUAL = 2;
export const GREATER = 4;
export const ANY = LESS | EQUAL | GREATER;

/** Sets a byte a row to 1 where the stored value is accepted, and else to 0. Under a null it may be either. */
export type Kernel = (column: ColumnData, mask: Uint8Array) => void;

/** The mask byte of a row that is, or is not, among a set's members. */
export function membership(accepted: number, isMember: boolean): number {
  return (accepted >> +isMember) & 1;
}
