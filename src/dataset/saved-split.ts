// A split as JSON. Users store these, so version 1 must be read for good: what changes the rows takes a new version.

import { aCount, aString, checkArgument, either, isObject, type Rules, rule } from '../arguments.js';
import { aColumnList } from '../decode/options.js';
import { ArrowError, invalidArgument } from '../errors.js';
import type { Filter } from '../filter/filter-type.js';
import { filterFromJson, filterToJson } from '../filter/json.js';
import type { Context } from '../formats/context.js';
import type { StreamPart } from '../formats/ipc/batch-reader.js';
import type { Range } from '../ranges.js';
import type { Run } from '../runtime/run.js';
import { checkSchema } from '../types/check-schema.js';
import type { ColumnKey } from '../types/column-path.js';
import { formatType } from '../types/format-type.js';
import { parseType } from '../types/parse-type.js';
import type { DatasetOptions, FragmentSet } from './dataset.js';
import { FileFragment } from './file-fragment.js';
import type { FilePart } from './file-parts.js';
import type { Split } from './input.js';
import { StoredObject } from './stored-object.js';
import { type SplitOrigin, unifyFragments } from './unified.js';

/** A split has the lowest version that can say it, so that older workers go on reading those that they can. */
const LATEST_VERSION = 2;

/** Null stands for what is absent, since JSON drops `undefined`. */
interface SavedScan {
  readonly address: string;
  readonly identity: string;
  /** For the `fileName` column; `address` may have been made absolute. */
  readonly name: string;
  /** The first batch and the one after the last, or null for the whole of an object that is read in order. */
  readonly batches: Range | null;
  /** From version 2, where the batches are a stream's. With null they are found by their headers. */
  readonly stream?: SavedPart | null;
  readonly firstRow: number;
  readonly partition: readonly [string, string | null][];
  /** From version 2: columns that the file stores, and whose values are the folders' all the same. */
  readonly folderKeys?: readonly string[];
  /** By key, as text. Only groups and summaries need them, so they raise no version: a release without them reads the same rows. */
  readonly parsedTypes?: readonly [string, string][];
  /** The dataset's, with partition keys and without the file name. Metadata is a list of pairs. */
  readonly schema: unknown;
  readonly columns: readonly ColumnKey[] | null;
  readonly where: unknown;
  readonly rowIndex: string | null;
  readonly fileName: string | null;
}

interface SavedPart {
  readonly bytes: Range;
  readonly dictionaries: readonly [
    offset: number,
    metadataLength: number,
    bodyLength: number,
    id: number,
    isDelta: boolean,
  ][];
}

/** The part of a query that a split carries. */
interface SavedQuery {
  readonly columns?: readonly ColumnKey[];
  readonly where?: Filter;
  readonly rowIndex?: string;
}

interface SplitParts extends SplitOrigin, FilePart {
  readonly dataset: FragmentSet;
  readonly fragment: FileFragment;
  /** The file's place in the dataset, which may list it twice. */
  readonly index: number;
  readonly address: string;
  readonly query: SavedQuery;
}

/** What the scan of a split takes from the split, and so not from its own options. */
const FIXED_OPTIONS = [
  'columns',
  'range',
  'where',
  'orderBy',
  'sample',
  'limit',
  'take',
  'rowIndex',
  'schema',
  'hive',
  'fileName',
] as const;

const absent = rule('null', (value) => value === null);
const isPair = (value: unknown, test: (a: unknown, b: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length === 2 && test(value[0], value[1]);
const isRange = (first: unknown, end: unknown): boolean =>
  aCount(0).test(first, '') && aCount(first as number).test(end, '');
const isEntry = (key: unknown, value: unknown): boolean =>
  typeof key === 'string' && (value === null || typeof value === 'string');
const isEntries = (value: unknown): boolean => Array.isArray(value) && value.every((entry) => isPair(entry, isEntry));

const isCount = (value: unknown, least = 0): boolean => aCount(least).test(value, '') && value !== Infinity;
const isDictionaryBlock = (value: unknown): boolean =>
  Array.isArray(value) &&
  isCount(value[0]) &&
  isCount(value[1], 8) &&
  isCount(value[2]) &&
  typeof value[3] === 'number' &&
  typeof value[4] === 'boolean';
const isPart = ({ bytes, dictionaries }: Record<string, unknown>): boolean =>
  isPair(bytes, isRange) && Array.isArray(dictionaries) && dictionaries.every(isDictionaryBlock);

/** The checksum finds accidents, but anyone can compute it. The schema and the filter have checks of their own. */
const SAVED_RULES: Rules = {
  address: aString,
  identity: aString,
  name: aString,
  batches: either(
    absent,
    rule('a range', (value) => isPair(value, isRange)),
  ),
  stream: rule('a part of a stream', (value) => value === undefined || value === null || isPart(Object(value))),
  firstRow: aCount(0),
  partition: rule('pairs', isEntries),
  parsedTypes: rule('pairs', (value) => value === undefined || isEntries(value)),
  folderKeys: rule(
    'names',
    (value) => value === undefined || (Array.isArray(value) && value.every((key) => typeof key === 'string')),
  ),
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

export function saveSplit({
  dataset,
  fragment,
  index,
  address,
  query,
  firstRow,
  folderKeys,
  parsedTypes,
  batches,
  part,
  bytes,
  isStream,
}: SplitParts): Split {
  const { schema } = dataset.columns;
  const fields = dataset.fileName === undefined ? schema.fields : schema.fields.slice(0, -1);
  const saved: SavedScan = {
    address,
    identity: fragment.object.identity as string,
    name: fragment.name,
    batches: batches ?? null,
    stream: isStream && batches ? savePart(part) : undefined,
    firstRow,
    partition: [...fragment.partition],
    folderKeys: folderKeys.length > 0 ? folderKeys : undefined,
    parsedTypes: parsedTypes.size > 0 ? Array.from(parsedTypes, ([key, type]) => [key, formatType(type)]) : undefined,
    schema: { ...schema, fields },
    columns: query.columns ?? null,
    where: query.where ? filterToJson(query.where) : null,
    rowIndex: query.rowIndex ?? null,
    fileName: dataset.fileName ?? null,
  };
  const scan = JSON.parse(JSON.stringify(saved, (_, value) => (value instanceof Map ? [...value] : value)));
  const version = saved.folderKeys || saved.stream !== undefined ? 2 : 1;
  const split = { version, id: `${index}-${batches?.[0] ?? 0}-${checksum(scan)}`, bytes, scan };
  return split;
}

function savePart(part: StreamPart | undefined): SavedPart | null {
  if (!part) return null;
  return {
    bytes: part.bytes,
    dictionaries: part.dictionaries.map((block) => [
      block.offset,
      block.metadataLength,
      block.bodyLength,
      block.id,
      block.isDelta,
    ]),
  };
}

function loadPart({ stream, batches }: SavedScan): StreamPart | undefined {
  if (!stream) return undefined;
  if (!batches) throw new Error('its part of a stream has no batches');
  const dictionaries = stream.dictionaries.map(([offset, metadataLength, bodyLength, id, isDelta]) => ({
    offset,
    metadataLength,
    bodyLength,
    id,
    isDelta,
  }));
  return { bytes: stream.bytes, firstBatch: batches[0], dictionaries };
}

type FixedOptions = Partial<Record<(typeof FIXED_OPTIONS)[number], unknown>>;

/** `options` are those of the split's own scan. */
export async function openSplit(
  split: Split,
  options: FixedOptions,
  context: Context,
  run: Run,
): Promise<{ dataset: FragmentSet; query: SavedQuery }> {
  const { fragment, schema, fileName, query, ...origin } = loadSplit(split, options, context);
  return {
    dataset: await unifyFragments({ fragments: [fragment], context }, { schema, fileName }, run, origin),
    query,
  };
}

function loadSplit(
  split: Split,
  options: FixedOptions,
  context: Context,
): DatasetOptions & Pick<SplitParts, 'fragment' | 'firstRow' | 'folderKeys' | 'parsedTypes' | 'query'> {
  const { version, id, scan } = split as Split & { scan: SavedScan };
  if (Number.isInteger(version) && version > LATEST_VERSION) {
    throw new ArrowError(
      'UNSUPPORTED',
      `the split is of version ${version}, and this release reads up to ${LATEST_VERSION}; upgrade longbow`,
    );
  }
  const fixed = FIXED_OPTIONS.find((name) => options[name] !== undefined);
  if (fixed) throw invalidArgument(`the scan of a split takes no ${fixed}; give it to the scan that is split`);
  try {
    if (!aCount(1).test(version, '') || !id.endsWith(`-${checksum(scan)}`)) throw new Error('its checksum is wrong');
    const schema = JSON.parse(JSON.stringify(scan.schema), (key, value) =>
      key === 'metadata' ? new Map(value) : value,
    );
    checkSchema(schema);
    for (const [name, expected] of Object.entries(SAVED_RULES))
      checkArgument(name, scan[name as keyof SavedScan], expected);
    const object = new StoredObject(scan.address, context);
    object.identity = scan.identity;
    const { columns, where, rowIndex, fileName } = scan;
    return {
      fragment: new FileFragment(object, {
        name: scan.name,
        partition: new Map(scan.partition),
        batches: scan.batches ?? undefined,
        part: loadPart(scan),
      }),
      schema,
      fileName: fileName ?? undefined,
      firstRow: scan.firstRow,
      folderKeys: scan.folderKeys ?? [],
      parsedTypes: new Map(scan.parsedTypes?.map(([key, type]) => [key, parseType(type)])),
      query: {
        columns: columns ?? undefined,
        where: where === null ? undefined : filterFromJson(where),
        rowIndex: rowIndex ?? undefined,
      },
    };
  } catch (cause) {
    throw new ArrowError('INVALID_ARGUMENT', 'the split is damaged or was edited; pass it as splits() gave it', {
      cause,
    });
  }
}
