// The text of `--by` and `--compute`, as parts of an aggregate query.
import { InvalidArgumentError, Option } from 'commander';
import type { AggregateQuery } from '../node.js';

type Keys = NonNullable<AggregateQuery['by']>;
type Measures = NonNullable<AggregateQuery['compute']>;

/** `name=call(column, argument)`, where all but the column may be left out. */
interface FlagItem {
  readonly name: string | undefined;
  readonly call: string | undefined;
  readonly column: string;
  readonly argument: string | undefined;
}

const NAME = '"(?:[^"]|"")*"|[^",=()]+';
const ITEM = new RegExp(
  String.raw`\s*(?:(${NAME})\s*=\s*)?(?:(\w+)\(\s*(${NAME})\s*(?:,([^,()]+))?\)|(${NAME}))\s*,`,
  'gy',
);

const unquoted = (text: string): string =>
  text.startsWith('"') ? text.slice(1, -1).replaceAll('""', '"') : text.trim();

function itemsOf(text: string, refusal: Error): FlagItem[] {
  const matches = [...`${text},`.matchAll(ITEM)];
  if (matches.map(([whole]) => whole).join('') !== `${text},`) throw refusal;
  return matches.map(([, name, call, inner, argument, bare]) => ({
    name: name && unquoted(name),
    call,
    column: unquoted(inner ?? bare),
    argument: argument?.trim().replace(/^(['"])(.*)\1$/, '$2'),
  }));
}

function keys(text: string, earlier: Keys = []): Keys {
  const refusal = new InvalidArgumentError(
    'It must be columns or buckets, such as payment,day(pickup),bucket(fare,5).',
  );
  const items = itemsOf(text, refusal);
  const parsed = items.map(({ name, call, column, argument }) => {
    const isRepeated = items.filter((item) => item.column === column).length > 1;
    const as = name ?? (call && isRepeated ? `${call}(${column})` : undefined);
    if (call !== 'bucket') return { column, as, bucket: call as 'day' | undefined, timeZone: argument };
    if (!(Number(argument) > 0)) throw refusal;
    return { column, as, bucket: Number(argument) };
  });
  return [...earlier, ...parsed];
}

const MEASURES = /^(count|countDistinct|sum|mean|min|max)$/;

function measures(text: string, earlier: Measures = {}): Measures {
  const refusal = new InvalidArgumentError(
    'It must be such as trips=count,revenue=sum(total), with count, countDistinct, sum, mean, min or max.',
  );
  const entries = Object.entries(earlier);
  for (const { name, call, column, argument } of itemsOf(text, refusal)) {
    const countsRows = call ? call === 'count' && column === '*' : column === 'count';
    if (argument !== undefined || !(countsRows || MEASURES.test(call ?? ''))) throw refusal;
    const key = name ?? (countsRows ? 'count' : `${call}(${column})`);
    if (entries.some(([other]) => other === key)) throw new InvalidArgumentError('Each must have a name of its own.');
    entries.push([key, countsRows ? 'count' : ({ [call as string]: column } as Measures[string])]);
  }
  return Object.fromEntries(entries);
}

const GROUPING = 'Grouping (--order-by, --offset and --limit then apply to the groups):';

export const by = new Option('--by <keys>', 'columns, or buckets such as day(pickup) and bucket(fare,5)')
  .argParser(keys)
  .helpGroup(GROUPING);

export const compute = new Option(
  '--compute <name=measure>',
  'count, or count, countDistinct, sum, mean, min or max of a column: total=sum(fare)',
)
  .argParser(measures)
  .helpGroup(GROUPING);
