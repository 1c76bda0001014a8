// A parsed filter. It is plain data that survives `structuredClone`, so it can be run over rows (evaluate.ts) or
// weighed against statistics.
//
//   { $not: { a: { $gt: 1.5 }, b: null } }, over an int32 `a` and any `b`, is
//   { op: 'or', parts: [
//     { op: 'compare', column: [0], accepts: LESS | EQUAL, keys: [{ floor: 1n, exact: false }], type: int32, … },
//     { op: 'notNull', column: [1] } ] }
import type { ColumnPath } from '../types/column-path.js';
import type { DataType } from '../types/data-type.js';

/**
 * There is no `not`: negations are pushed down into the tests, as De Morgan's laws allow in three-valued logic too.
 * So false and unknown need not be told apart, and taking any test as true can only let more rows through.
 */
export type Predicate = Junction | ColumnPredicate;

/** With no parts, `and` is true and `or` is false. */
export interface Junction {
  readonly op: 'and' | 'or';
  readonly parts: readonly Predicate[];
}

export type ColumnPredicate = Comparison | NullTest | Like | Contains;

/** A cell is also null under a null struct, and where the value of its dictionary, run or union is. */
export interface NullTest {
  readonly op: 'isNull' | 'notNull';
  readonly column: ColumnPath;
}

/** Never true of a null cell. */
export interface Comparison {
  readonly op: 'compare';
  readonly column: ColumnPath;
  /** The outcomes of comparing the cell with the key that make this true, so `$lte` is `LESS | EQUAL`. */
  readonly accepts: number;
  /**
   * At least one, in no order and perhaps repeated. Several are a set: then `accepts` is `EQUAL` for a cell that is
   * among them, or `LESS | GREATER` for one that is not.
   */
  readonly keys: readonly Key[];
  /**
   * The type of the column's values, in whose terms the keys are. They hold for every layout of its logical type and
   * for no other type, since they are rounded and scaled to it: a file with int32 for float64, or ns for us, needs
   * the filter parsed against its own schema.
   */
  readonly type: DataType;
  /** The column is an `arrow.bool8`: any stored value but 0 counts as 1, so stored bounds do not order its cells. */
  readonly isBool8: boolean;
}

/** Text matches a pattern, or with `negated` does not. Never true of a null cell. */
export interface Like {
  readonly op: 'like';
  readonly column: ColumnPath;
  /** The pattern between its `%` signs, as `segmentsOf` gives it. */
  readonly segments: readonly Int16Array[];
  /** The segments are in lower case, and cells are lowered to match. */
  readonly ignoresCase: boolean;
  readonly negated: boolean;
  /** UTF-8 that every cell starts with of which this test is true. So it is empty with `ignoresCase` or `negated`. */
  readonly prefix: Uint8Array;
}

/** A list has an item that passes a test, or with `negated` has none. Never true of a null list. */
export interface Contains {
  readonly op: 'contains';
  readonly column: ColumnPath;
  /** Its `column` is the list's, but it speaks of the items. */
  readonly item: Comparison | NullTest;
  readonly negated: boolean;
}

export const LESS = 1;
export const EQUAL = 2;
export const GREATER = 4;
export const ANY = LESS | EQUAL | GREATER;

/**
 * An operand in the terms in which a column stores its cells.
 *
 * | Column                      | Key                                                                              |
 * |-----------------------------|----------------------------------------------------------------------------------|
 * | bool, `arrow.bool8`         | a Point at 0 or 1                                                                |
 * | integer, interval of months | a Point                                                                          |
 * | decimal                     | a Point among the unscaled values: 1.5 at scale 2 is 150                         |
 * | date32 and date64 alike     | a Point in milliseconds from 1970; a date32 cell is its days times 86,400,000    |
 * | timestamp, time, duration   | a Point in the type's unit; with a zone, from 1970 at UTC                        |
 * | float                       | a number rounded to the scan's width; NaN equals itself and is greatest; -0 is 0 |
 * | string                      | UTF-8, ordered as unsigned bytes; a lone surrogate takes its three bytes         |
 * | binary, `arrow.uuid`        | the bytes, ordered as unsigned; of any length, for fixed-size binary too         |
 * | other intervals             | the bytes as stored, ordered by their signed fields in turn and not as bytes     |
 * | null                        | 0, which nothing is compared with                                                |
 */
export type Key = Point | number | Uint8Array;

/**
 * A place among the integers: at `floor` if exact, and else between it and the next, where it equals no cell.
 * It may lie outside what the type can store, as an infinite operand does.
 */
export interface Point {
  readonly floor: bigint;
  readonly exact: boolean;
}
