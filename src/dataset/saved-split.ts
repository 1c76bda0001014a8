// A split as JSON. Users store these, so version 1 must be read for good: a change of shape takes a new version.

import type { Context, DatasetOptions, ScanOptions } from '../api/options.js';
import { aCount, aString, checkArgument, either, isObject, type Rules, rule } from '../arguments.js';
import { aColumnList } from '../decode/options.js';
import { ArrowError, invalidArgument } from '../errors.js';
import { filterFromJson, filterToJson } from '../filter/json.js';
import type { Range } from '../ranges.js';
import { ArrowObject } from '../reader/stored-object.js';
import type { Split } from '../scan/reader.js';
import { checkSchema } from '../types/check-schema.js';
import type { ColumnKey } from '../types/column-path.js';
import type { Schema } from '../types/data-type.js';
import type { DatasetSetup } from './dataset.js';
import type { Member } from './plan.js';

const VERSION = 1;

/** Null stands for what is absent, since JSON drops `undefined`. */
interface SavedScan {
  readonly address: string;
  readonly identity: string;
  /** For the `fileName` column; `address` may have been made absolute. */
  readonly name: string;
  /** The first batch and the one after the last, or null for a stream. */
  readonly batches: Range | null;
  readonly firstRow: number;
  readonly partition: readonly [string, string | null][];
  /** The dataset's, with partition keys and without the file name. Metadata is a list of pairs. */
  readonly schema: unknown;
  readonly columns: readonly ColumnKey[] | null;
  readonly where: unknown;
  readonly rowIndex: string | null;
  readonly fileName: string | null;
}

interface SplitParts {
  readonly member: Member;
  /** The file's place in the dataset, which may list it twice. */
  readonly index: number;
  readonly address: string;
  readonly schema: Schema;
  readonly options: ScanOptions & DatasetOptions;
  readonly batches: Range | undefined;
  readonly firstRow: number;
  readonly bytes: number;
}

/** What the scan of a split takes from the split, and so not from its own options. */
const FIXED_OPTIONS = ['columns', 'where', 'limit', 'take', 'rowIndex', 'schema', 'hive', 'fileName'] as const;

const absent = rule('null', (value) => value === null);
const isPair = (value: unknown, test: (a: unknown, b: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length === 2 && test(value[0], value[1]);
const isRange = (first: unknown, end: unknown): boolean =>
  aCount(0).test(first, '') && aCount(first as number).test(end, '');
const isEntry = (key: unknown, value: unknown): boolean =>
  typeof key === 'string' && (value === null || typeof value === 'string');

/** The checksum finds accidents, but anyone can compute it. The schema and the filter have checks of their own. */
const SAVED_RULES: Rules = {
  address: aString,
  identity: aString,
  name: aString,
  batches: either(
    absent,
    rule('a range', (value) => isPair(value, isRange)),
  ),
  firstRow: aCount(0),
  partition: rule('pairs', (value) => Array.isArray(value) && value.every((entry) => isPair(entry, isEntry))),
  columns: either(absent, aColumnList),
  rowIndex: either(absent, aString),
  fileName: either(absent, aString),
};

/** FNV-1a, 64 bits, of the JSON with its keys sorted, as a database may return them in any order. */
function checksum(scan: unknown): string {
  const sorted = (_: string, value: unknown): unknown =>
    isObject(value) && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(JSON.stringify(scan, sorted)))
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, '0');
}

export function saveSplit({ member, index, address, schema, options, batches, firstRow, bytes }: SplitParts): Split {
  const fields = options.fileName === undefined ? schema.fields : schema.fields.slice(0, -1);
  const saved: SavedScan = {
    address,
    identity: member.object.identity as string,
    name: member.name,
    batches: batches ?? null,
    firstRow,
    partition: [...member.partition],
    schema: { ...schema, fields },
    columns: options.columns ?? null,
    where: options.where ? filterToJson(options.where) : null,
    rowIndex: options.rowIndex ?? null,
    fileName: options.fileName ?? null,
  };
  const scan = JSON.parse(JSON.stringify(saved, (_, value) => (value instanceof Map ? [...value] : value)));
  const split = { version: VERSION, id: `${index}-${batches?.[0] ?? 0}-${checksum(scan)}`, bytes, scan };
  return split;
}

export function loadSplit(split: Split, options: ScanOptions & DatasetOptions, context: Context): DatasetSetup {
  const { version, id, scan } = split as Split & { scan: SavedScan };
  if (Number.isInteger(version) && version > VERSION) {
    throw new ArrowError(
      'UNSUPPORTED',
      `the split is of version ${version}, and this release reads ${VERSION}; upgrade longbow`,
    );
  }
  const fixed = FIXED_OPTIONS.find((name) => options[name] !== undefined);
  if (fixed) throw invalidArgument(`the scan of a split takes no ${fixed}; give it to the scan that is split`);
  try {
    if (version !== VERSION || !id.endsWith(`-${checksum(scan)}`)) throw new Error('its checksum is wrong');
    const schema = JSON.parse(JSON.stringify(scan.schema), (key, value) =>
      key === 'metadata' ? new Map(value) : value,
    );
    checkSchema(schema);
    for (const [name, expected] of Object.entries(SAVED_RULES))
      checkArgument(name, scan[name as keyof SavedScan], expected);
    const object = new ArrowObject(scan.address, context);
    object.identity = scan.identity;
    const { columns, where, rowIndex, fileName } = scan;
    return {
      members: [{ object, name: scan.name, partition: new Map(scan.partition) }],
      options: {
        ...options,
        schema,
        columns: columns ?? undefined,
        where: where === null ? undefined : filterFromJson(where),
        rowIndex: rowIndex ?? undefined,
        fileName: fileName ?? undefined,
      },
      context,
      part: { batches: scan.batches ?? undefined, firstRow: scan.firstRow },
    };
  } catch (cause) {
    throw new ArrowError('INVALID_ARGUMENT', 'the split is damaged or was edited; pass it as splits() gave it', {
      cause,
    });
  }
}
