// Compiled, not run: what `Filter<Row>` takes and refuses, and that plain `Filter` takes any column.
import { type Decimal, type Filter, parseFilter, type ScanOptions, scan, type Timestamp } from 'longbow';

interface Trip {
  id: bigint;
  fare: number | null;
  price: Decimal;
  payment: 'card' | 'cash';
  note?: string | null;
  shared: boolean;
  pickup: Timestamp;
  day: Date;
  photo: Uint8Array;
  tags: (string | null)[] | null;
  user: { name: string; address: { city: string | null } | null };
  extra: unknown;
}

export const right: Filter<Trip>[] = [
  {},
  { id: 7, fare: { $gte: 10, $lt: 20n }, price: { $in: ['19.99', 5, null] }, shared: true },
  { id: { $in: new BigInt64Array(2) }, photo: Uint8Array.of(1), user: { $ne: null } },
  { payment: { $ne: 'cash', $gt: 'c', $like: 'c%' }, note: { $not: { $ilike: '%x%' } } },
  { pickup: { $gte: new Date(), $lt: '2024-01-31T08:00Z' }, day: '2024-01-31' },
  { tags: { $contains: 'red' }, 'user.address.city': null, extra: { $gt: 1 } },
  { $or: [{ fare: null }, { $not: { 'user.name': 'Ada' } }], $and: [] },
];

export const wrong: Filter<Trip>[] = [
  // @ts-expect-error no such column
  { fair: 1 },
  // @ts-expect-error no such column, further down
  { $or: [{ $not: { fair: 1 } }] },
  // @ts-expect-error no such member
  { 'user.age': 1 },
  // @ts-expect-error text for a number
  { fare: '10' },
  // @ts-expect-error text for a number, in a list
  { fare: { $in: ['10'] } },
  // @ts-expect-error no such operator
  { fare: { $above: 10 } },
  // @ts-expect-error null has no order
  { fare: { $gt: null } },
  // @ts-expect-error a pattern for a number
  { fare: { $like: '1%' } },
  // @ts-expect-error not one of the column's values
  { payment: 'cheque' },
  // @ts-expect-error text is no list
  { note: { $contains: 'x' } },
  // @ts-expect-error an item of another type
  { tags: { $contains: 1 } },
  // @ts-expect-error a list has no order
  { tags: { $gt: 'a' } },
  // @ts-expect-error a member goes in the key
  { user: { name: 'Ada' } },
];

export const checked = scan<Trip>('trips.arrow', { where: right[0] });
export const unchecked = scan<Trip>('trips.arrow', { where: { notInTheOutput: 1 } });
export const loose: Filter[] = [...right, { any: { $like: 'a%' }, other: { $contains: 1 } }, parseFilter('a = 1')];
export const ofAnyKeys: Filter<Record<string, unknown>> = { any: 1 };

export interface Extended extends Filter {
  readonly fare: number;
}

/** Its type is inferred, and a declaration file must be able to name it. */
export const both = (a: Filter, b: Filter) => [a, b];

export const options: ScanOptions[] = [
  { range: { start: 5 }, orderBy: ['a', { column: 'b', descending: true }] as const },
  { sample: { rows: 5, seed: 1 } },
];

export const means = async (): Promise<(number | null)[]> => (await checked.describe()).map(({ mean }) => mean);
