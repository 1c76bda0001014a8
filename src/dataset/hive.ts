// `key=value` folders: their values, and the types of their columns.
import { isObject, suggest } from '../arguments.js';
import { parseConstant } from '../compute/constants.js';
import { hint, invalidArgument, quote } from '../errors.js';
import type { Partition } from '../formats/fragment.js';
import { loaded } from '../runtime/loaded.js';
import { checkSchema } from '../types/check-schema.js';
import { type DataType, type Field, makeField } from '../types/data-type.js';
import type { DatasetOptions } from './dataset.js';

type HiveOption = DatasetOptions['hive'];

const NULL_MARKER = '__HIVE_DEFAULT_PARTITION__';
const MOST_DECIMAL_DIGITS = 76;

/** Each run of escapes on its own, since some writers leave a bare `%` as it is. */
function percentDecode(text: string): string {
  return text.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes);
    } catch {
      return escapes;
    }
  });
}

/** Whether the option asks for a real type for this key, and not the default of int32 or text. */
export const isTypedKey = (key: string, hive: HiveOption): boolean =>
  hive === 'typed' || (isObject(hive) && Object.hasOwn(hive, key) && hive[key] !== undefined);

export function partitionOf(path: string, hive: HiveOption): Partition {
  const partition = new Map<string, string | null>();
  for (const folder of hive === false ? [] : path.split('/').slice(0, -1)) {
    const [, escapedKey, value] = /^([^=]+)=(.*)$/s.exec(folder) ?? [];
    if (!escapedKey) continue;
    const key = percentDecode(escapedKey);
    // DuckDB writes NULL, which is also a word that a text column may hold.
    const isNull = value === NULL_MARKER || (value === 'NULL' && isTypedKey(key, hive));
    partition.set(key, isNull ? null : percentDecode(value));
  }
  return partition;
}

/** The distinct values of each key, nulls aside. */
export function textsByKey(partitions: readonly Partition[]): Map<string, Set<string>> {
  const byKey = new Map<string, Set<string>>();
  for (const partition of partitions) {
    for (const [key, value] of partition) {
      const texts = byKey.get(key) ?? new Set();
      byKey.set(key, value === null ? texts : texts.add(value));
    }
  }
  return byKey;
}

export async function partitionFields(
  byKey: ReadonlyMap<string, ReadonlySet<string>>,
  hive: HiveOption,
): Promise<Field[]> {
  const named = isObject(hive) ? await namedTypes(hive, [...byKey.keys()]) : undefined;
  const infer = hive === 'typed' ? inferredType : defaultType;
  return Array.from(byKey, ([key, texts]) => makeField(key, named?.get(key) ?? infer([...texts])));
}

async function namedTypes(types: Extract<HiveOption, object>, keys: readonly string[]): Promise<Map<string, DataType>> {
  const { parseType } = await loaded(import('../types/parse-type.js'));
  const given = Object.entries(types).filter(([, type]) => type !== undefined);
  const fields = given.map(([key, type]) => {
    if (keys.includes(key)) return makeField(key, typeof type === 'string' ? parseType(type) : type);
    throw invalidArgument([hint('hive'), ` names ${quote(key)}, which is the key of no folder; ${suggest(key, keys)}`]);
  });
  checkSchema({ fields, metadata: new Map() });
  return new Map(fields.map(({ name, type }) => [name, type]));
}

/** int32 where all the texts are such numbers as they would be printed, and text otherwise. */
const defaultType = (texts: readonly string[]): DataType => ({
  kind: texts.every((text) => String(Number(text) | 0) === text) ? 'int32' : 'utf8',
});

const firstThatHolds = (types: readonly DataType[], texts: readonly string[]): DataType | undefined =>
  types.find((type) => texts.every((text) => parseConstant(type, text)));

/** For `'typed'`. Whole numbers past int64 stay text, since a float would change them. */
function inferredType(texts: readonly string[]): DataType {
  const type = parsedTypeOf(texts);
  if (type?.kind === 'int64') return firstThatHolds([{ kind: 'int32' }], texts) ?? type;
  if (type?.kind === 'decimal') return { kind: type.scale > 0 ? 'float64' : 'utf8' };
  return type && type.kind !== 'time' ? type : { kind: 'utf8' };
}

const TEMPORAL_TYPES: readonly DataType[] = [
  { kind: 'date32' },
  { kind: 'timestamp', unit: 'us', timezone: null },
  { kind: 'timestamp', unit: 'us', timezone: 'UTC' },
  { kind: 'timestamp', unit: 'ns', timezone: null },
  { kind: 'timestamp', unit: 'ns', timezone: 'UTC' },
  { kind: 'time', unit: 'ns' },
];

/** The type whose values all these texts spell, where they are all numbers, dates, times or booleans. */
export function parsedTypeOf(texts: readonly string[]): DataType | undefined {
  const all = (form: RegExp): boolean => texts.every((text) => form.test(text));
  if (all(/^-?\d+(\.\d+)?$/)) {
    const scale = texts.reduce((most, text) => Math.max(most, text.split('.')[1]?.length ?? 0), 0);
    const decimal: DataType = { kind: 'decimal', bitWidth: 256, precision: MOST_DECIMAL_DIGITS, scale };
    const exact = firstThatHolds([{ kind: 'int64' }, decimal], texts);
    if (scale === 0 || (exact && scale <= MOST_DECIMAL_DIGITS)) return exact;
  }
  if (all(/^(-?(\d+(\.\d+)?([eE][+-]?\d+)?|[iI]nf|Infinity)|nan|NaN)$/)) return { kind: 'float64' };
  return all(/^(true|false)$/i) ? { kind: 'bool' } : firstThatHolds(TEMPORAL_TYPES, texts);
}
