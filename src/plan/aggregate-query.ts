// An aggregate query as users write it, and the checks that need no schema.
import { aBoolean, aCount, aString, checkArgument, checkOptions, either, isObject, oneOf, rule } from '../arguments.js';
import { TIME_BUCKETS, type TimeBucket } from '../compute/time-buckets.js';
import { hint, invalidArgument, printable, quote } from '../errors.js';
import { MEASURE_KINDS, type MeasureKind } from '../exec/aggregate/aggregation.js';
import { anOrderBy, optionsWith } from './order-rule.js';
import type { Query } from './plan.js';

export interface AggregateQuery {
  /** The keys: names or paths into structs. A number `w` as a bucket gives `floor(x / w) * w`, and a unit its start. */
  by?: readonly (string | { column: string; bucket?: number | TimeBucket; timeZone?: string; as?: string })[];
  /** The computed columns, by name. All but `'count'` skip nulls. */
  compute?: Record<
    string,
    | 'count'
    | { count: string }
    | { countDistinct: string }
    | { sum: string }
    | { mean: string }
    | { min: string }
    | { max: string }
  >;
  /** Of the groups, which otherwise come in the order of their keys. */
  orderBy?: Query['orderBy'];
  offset?: number;
  limit?: number;
  /** Yields the groups' states, for `mergeAggregates`. `orderBy`, `offset` and `limit` wait for that. */
  partial?: boolean;
}

/** What a query computes, in one spelling. */
export interface QueryTerms {
  readonly by: readonly { name: string; column: string; bucket?: number | TimeBucket; timeZone?: string }[];
  readonly compute: readonly { name: string; kind: MeasureKind; column?: string }[];
}

const aWidth = rule('a number above 0', (value) => Number.isFinite(value) && (value as number) > 0);
const aKey = either(
  aString,
  optionsWith('column', {
    column: aString,
    bucket: either(aWidth, oneOf(...TIME_BUCKETS)),
    timeZone: aString,
    as: aString,
  }),
);
const aMeasure = rule(`'count', or an object with one of ${MEASURE_KINDS.join(', ')}`, (value, name) => {
  if (!isObject(value) || Array.isArray(value)) return value === 'count';
  checkOptions(value, Object.fromEntries(MEASURE_KINDS.map((kind) => [kind, aString])), `${name}.`);
  return Object.values(value).filter((column) => column !== undefined).length === 1;
});

const QUERY_RULES = {
  by: rule('an array of columns', Array.isArray),
  compute: rule(
    "an object, such as { rows: 'count' }",
    (value) => Object.prototype.toString.call(value) === '[object Object]',
  ),
  orderBy: anOrderBy,
  offset: aCount(0),
  limit: aCount(0),
  partial: aBoolean,
};

export function termsOf(query: AggregateQuery): QueryTerms {
  checkOptions(query, QUERY_RULES);
  const by = Array.from(query?.by ?? [], (key) => {
    checkArgument('by', key, aKey);
    const { column, bucket, timeZone, as: name = column } = typeof key === 'string' ? { column: key } : key;
    if (timeZone === undefined || typeof bucket === 'string') return { name, column, bucket, timeZone };
    throw invalidArgument([hint('by'), ` gives ${quote(column)} a time zone, which needs a bucket such as 'day'`]);
  });
  const compute = Object.entries(query?.compute ?? {}).map(([name, measure]) => {
    checkArgument(`compute.${printable(name)}`, measure, aMeasure);
    if (measure === 'count') return { name, kind: measure };
    const [[kind, column]] = Object.entries(measure).filter(([, each]) => each !== undefined);
    return { name, kind: kind as MeasureKind, column };
  });
  const names = [...by, ...compute].map(({ name }) => name);
  if (names.length === 0) throw invalidArgument(['an aggregate needs ', hint('by'), ', ', hint('compute'), ' or both']);
  const repeated = names.find((name, position) => names.indexOf(name) < position);
  if (repeated === undefined) return { by, compute };
  throw invalidArgument(`two columns of the aggregate are named ${quote(repeated)}; give one another name`);
}
