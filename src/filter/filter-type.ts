import type { TypedArray } from '../types/data-type.js';
import type { Decimal } from '../values/decimal.js';
import type { IntervalDayTime, IntervalMonthDayNano } from '../values/interval.js';
import type { Duration, Time } from '../values/time.js';
import type { Timestamp } from '../values/timestamp.js';

type FilterOperand =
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

/** The tests for single values, all of which must hold. */
interface Comparisons<Equal, Ordered> {
  readonly $eq?: Equal | null;
  readonly $ne?: Equal | null;
  readonly $gt?: Ordered;
  readonly $gte?: Ordered;
  readonly $lt?: Ordered;
  readonly $lte?: Ordered;
  readonly $in?: ListOf<Equal>;
  readonly $nin?: ListOf<Equal>;
}

type ListOf<Item> = readonly (Item | null)[] | (number extends Item ? TypedArray : never);

/** `%` is any text, `_` is one code point, and `\` makes the next character stand for itself. */
interface Patterns {
  readonly $like?: string;
  readonly $ilike?: string;
}

/** Tests on a column of any type. */
interface Operators extends Comparisons<FilterOperand, FilterOperand>, Patterns {
  readonly $contains?: FilterOperand | null;
  readonly $not?: Operators;
}

/**
 * MongoDB's syntax with SQL's logic: `{ payment: 'card', fare: { $gte: 10 }, tip: { $ne: null } }`.
 * `null` tests for null, any other comparison with a null cell is unknown, and `undefined` is refused.
 * With a `Row`, the compiler checks the keys and operands against it.
 *
 * @example
 * const where: Filter<{ fare: number; user: { name: string } }> = { fare: { $gte: 10 }, 'user.name': { $like: 'A%' } };
 */
export type Filter<Row = unknown> = {
  readonly $and?: readonly Filter<Row>[];
  readonly $or?: readonly Filter<Row>[];
  readonly $not?: Filter<Row>;
} & (unknown extends Row ? AnyColumns : string extends keyof Row ? AnyColumns : KnownColumns<Row>);

type AnyColumns = {
  readonly [column: string]: FilterOperand | null | Operators | Filter | readonly Filter[] | undefined;
};

type KnownColumns<Row> = { readonly [Each in ColumnsOf<Row> as Each['key']]?: TestOf<Each['cell']> };

/** Each column and, to a depth of five, each member of a struct under its dotted path. */
type ColumnsOf<Row, Prefix extends string = '', Depth extends unknown[] = []> = Depth['length'] extends 5
  ? never
  : {
      [Name in keyof Row & (string | number)]-?:
        | { key: `${Prefix}${Name}`; cell: Row[Name] }
        | (IsStruct<NonNullable<Row[Name]>> extends true
            ? ColumnsOf<NonNullable<Row[Name]>, `${Prefix}${Name}.`, [...Depth, unknown]>
            : never);
    }[keyof Row & (string | number)];

/** An object of any keys is a map, which has no paths. */
type IsStruct<Cell> = Cell extends FilterOperand | readonly unknown[]
  ? false
  : string extends keyof Cell
    ? false
    : true;

type TestOf<Cell> = unknown extends Cell
  ? FilterOperand | null | Operators
  : OperandOf<Cell> | null | Negatable<OperatorsOf<NonNullable<Cell>>>;

type Negatable<Tests> = Tests & { readonly $not?: Negatable<Tests> };

type OperatorsOf<Cell> = [Cell] extends [string]
  ? Comparisons<Cell, string> & Patterns
  : [Cell] extends [readonly (infer Item)[]]
    ? NullTests & { readonly $contains?: (unknown extends Item ? FilterOperand : OperandOf<Item>) | null }
    : [OperandOf<Cell>] extends [never]
      ? NullTests
      : Comparisons<OperandOf<Cell>, OperandOf<Cell>>;

type NullTests = { readonly $eq?: null; readonly $ne?: null };

/** With plain values, a number may be a time or a duration, and a Date a timestamp. */
type OperandOf<Cell> = Cell extends string | boolean
  ? Cell
  : Cell extends Uint8Array
    ? Uint8Array
    : Cell extends number
      ? number | bigint | Decimal | Time | Duration
      : Cell extends bigint
        ? number | bigint | Decimal
        : Cell extends Decimal
          ? number | bigint | Decimal | string
          : Cell extends Date | Timestamp
            ? Date | Timestamp | string
            : Cell extends Time | Duration | IntervalDayTime | IntervalMonthDayNano
              ? Cell | string
              : never;
