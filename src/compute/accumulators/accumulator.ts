import { emptyBitmap, setBit } from '../../columns/bitmap.js';
import type { ColumnData } from '../../columns/data.js';
import { ArrowError } from '../../errors.js';
import type { DataType } from '../../types/data-type.js';

/**
 * Computes one value for each of many groups, which are numbered from 0. `groups` has the group of each row of the
 * column beside it. The columns are validated, and may change their layouts from call to call.
 */
export interface Accumulator {
  /** Of the results. */
  readonly type: DataType;
  /** Of the states. It is a part of the stored format of partial results. */
  readonly stateType: DataType;
  /** The memory that it holds. */
  readonly bytes: number;
  /** Makes room for so many groups in all. */
  reserve(count: number): Promise<void>;
  update(groups: Int32Array, column: ColumnData): void | Promise<void>;
  /** Adds states that another accumulator of the same kind gave. */
  merge(groups: Int32Array, states: ColumnData): void | Promise<void>;
  /** A row for each of the given groups. After the first call of either, nothing more is added. */
  state(groups: Uint32Array): ColumnData | Promise<ColumnData>;
  finish(groups: Uint32Array): ColumnData;
}

/** The bitmap of a column with a row for each group. It is undefined where all have a value. */
export function validityOf(groups: Uint32Array, hasValue: (group: number) => boolean): Uint8Array | undefined {
  if (groups.every(hasValue)) return undefined;
  const validity = emptyBitmap(groups.length);
  for (let row = 0; row < groups.length; row++) if (hasValue(groups[row])) setBit(validity, row);
  return validity;
}

export const damagedState = (what: string): ArrowError => new ArrowError('CORRUPT', `a partial result has ${what}`);
