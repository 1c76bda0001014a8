import {
  aBoolean,
  aCount,
  aFunction,
  anObject,
  aString,
  checkOptions,
  either,
  isObject,
  oneOf,
  type Rules,
  rule,
} from '../arguments.js';
import { aColumnList, type Settings, settingsOf, VALUE_RULES, type ValueOptions } from '../decode/options.js';
import { invalidArgument } from '../errors.js';
import type { Filter } from '../filter/filter-type.js';
import { platform } from '../platform.js';
import { Pool } from '../pool.js';
import { NETWORK_COST } from '../sources/costs.js';
import { Storage } from '../sources/open.js';
import { STORAGE_RULES, type StorageOptions } from '../sources/options.js';
import type { Cost } from '../sources/source.js';
import { webStores } from '../sources/stores.js';
import type { ColumnKey } from '../types/column-path.js';
import type { Schema } from '../types/data-type.js';

export interface ScanOptions {
  /** Names, positions or paths into structs, in output order. It may be empty. */
  columns?: readonly ColumnKey[];
  where?: Filter;
  /** As in SQL: `where`, then `offset`, then `limit`. */
  offset?: number;
  limit?: number;
  /** Row numbers, in output order, repeats allowed. It excludes `where`, `offset` and `limit`. */
  take?: ArrayLike<number>;
  /** Adds a last, float64 column of this name: the row's number as `take` counts it. */
  rowIndex?: string;
  /** At most this many rows a batch. A larger uncompressed batch is fetched piece by piece. */
  batchSize?: number;
  signal?: AbortSignal;
  onProgress?(progress: { bytesRead: number; rows: number; fraction: number | undefined }): void;
}

export interface ReadOptions extends ValueOptions, StorageOptions {
  /** Yields the complete batches of a cut-off input, and stops without an error. */
  recover?: boolean;
  /** Bytes in flight or waiting to be pulled. */
  readAhead?: number;
  /** Reads in flight. */
  concurrency?: number;
  /** For `open`, it covers only the opening. */
  signal?: AbortSignal;
}

export interface DatasetOptions {
  /** Whose columns the output has: the first file's (the default), all files', or these. */
  schema?: 'first' | 'union' | Schema;
  /** Whether `key=value` folders become columns. The default is true. */
  hive?: boolean;
  /** Adds a column of this name: the path or URL, without its query. */
  fileName?: string;
}

export const aSignal = rule(
  'an AbortSignal',
  (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value,
);

export const SCAN_RULES: Rules = {
  columns: aColumnList,
  where: rule('a filter object', (value) => isObject(value) && !Array.isArray(value)),
  offset: aCount(0),
  limit: aCount(0),
  take: rule('an array of row numbers', (value) => isObject(value) && aCount(0).test(value.length, '')),
  rowIndex: aString,
  batchSize: aCount(1),
  signal: aSignal,
  onProgress: aFunction,
};

export const READ_RULES: Rules = {
  ...VALUE_RULES,
  ...STORAGE_RULES,
  recover: aBoolean,
  readAhead: aCount(0),
  concurrency: aCount(1),
  signal: aSignal,
};

export const DATASET_RULES: Rules = {
  schema: either(oneOf('first', 'union'), anObject),
  hive: aBoolean,
  fileName: aString,
};

/** A copy, since a scan reads its options later and the caller may change them meanwhile. A wrong kind stays wrong. */
export function snapshot<T>(options: T): T {
  if (!isObject(options) || Array.isArray(options)) return options;
  const { columns } = options;
  return { ...options, columns: Array.isArray(columns) ? [...columns] : columns };
}

export function checkScanOptions(options: ScanOptions | undefined, rules: Rules): void {
  checkOptions(options, rules);
  const other = options?.take && (['where', 'offset', 'limit'] as const).find((name) => options[name] !== undefined);
  if (other) throw invalidArgument(`take cannot be combined with ${other}`);
}

/** What all the objects and runs of one `scan` or `open` share. */
export interface Context extends Settings {
  readonly recover: boolean;
  readonly signal: AbortSignal | undefined;
  readonly storage: Storage;
  readonly pool: Pool;
  /** A source's own costs, with the options over them. */
  costOf(source: Cost): Cost;
  /** Whether any run has met a compressed batch. */
  sawCompression: boolean;
}

export function contextOf(options: ReadOptions = {}): Context {
  const { readAhead, concurrency, recover = false, signal } = options;
  return {
    ...settingsOf(options),
    recover,
    signal,
    storage: new Storage(platform.stores ?? webStores, options),
    pool: new Pool(Math.max(readAhead ?? 0, NETWORK_COST.readAhead)),
    costOf: (cost) => ({
      ...cost,
      readAhead: readAhead ?? cost.readAhead,
      concurrency: concurrency ?? cost.concurrency,
    }),
    sawCompression: false,
  };
}
