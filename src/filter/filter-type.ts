import type { TypedArray } from '../types/data-type.js';
import type { Decimal } from '../values/decimal.js';
import type { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import type { Duration, Time } from '../values/time.js';
import type { Timestamp } from '../values/timestamp.js';

type Operand =
  | boolean
  | number
  | bigint
  | string
  | Date
  | Uint8Array
  | Decimal
  | Timestamp
  | Time
  | Duration
  | IntervalDayTime
  | IntervalMonthDayNano;

/** Tests on one column, all of which must hold. */
interface Operators {
  readonly $eq?: Operand | null;
  readonly $ne?: Operand | null;
  readonly $gt?: Operand;
  readonly $gte?: Operand;
  readonly $lt?: Operand;
  readonly $lte?: Operand;
  readonly $in?: readonly (Operand | null)[] | TypedArray;
  readonly $nin?: readonly (Operand | null)[] | TypedArray;
  readonly $not?: Operators;
}

/**
 * MongoDB's syntax with SQL's logic: `{ payment: 'card', fare: { $gte: 10 }, tip: { $ne: null } }`.
 * `null` tests for null, any other comparison with a null cell is unknown, and `undefined` is refused.
 */
export interface Filter {
  readonly $and?: readonly Filter[];
  readonly $or?: readonly Filter[];
  readonly $not?: Filter;
  readonly [column: string]: Operand | null | Operators | Filter | readonly Filter[] | undefined;
}
