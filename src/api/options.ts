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
  optionsOf,
  type Rules,
  rule,
} from '../arguments.js';
import { type Input, isSplit } from '../dataset/input.js';
import { aColumnList, settingsOf, VALUE_RULES, type ValueOptions } from '../decode/options.js';
import { invalidArgument } from '../errors.js';
import type { Context } from '../formats/context.js';
import { Cache } from '../io/cache.js';
import { NETWORK_COST } from '../io/costs.js';
import type { ReadEvent } from '../io/events.js';
import { Storage } from '../io/open.js';
import { STORAGE_RULES, type StorageOptions } from '../io/options.js';
import { webStores } from '../io/stores.js';
import { anOrderBy, optionsWith } from '../plan/order-rule.js';
import { type Query, ROW_OPTIONS } from '../plan/plan.js';
import { platform } from '../platform.js';
import { Pool } from '../runtime/memory.js';

export interface ScanOptions extends Query {
  signal?: AbortSignal;
  onProgress?(progress: { bytesRead: number; rows: number; fraction: number | undefined }): void;
}

export interface ReadOptions extends ValueOptions, StorageOptions {
  /** Yields the complete batches of a cut-off input, and stops without an error. */
  recover?: boolean;
  /** A stream without an end marker is then `TRUNCATED`. By default it is the warning `NO_END_MARKER`. */
  requireEndMarker?: boolean;
  /**
   * By default an index is used where finding it costs nothing: in the file, on disk, or in a listing. `true` also asks
   * a server for a sidecar, `false` uses none, and an input names one that is kept elsewhere.
   */
  index?: boolean | Input;
  /** Bytes in flight or waiting to be pulled. */
  readAhead?: number;
  /** Reads in flight. */
  concurrency?: number;
  /** Bytes of fetched data that an `ArrowFile` or a `Dataset` keeps for later scans. The default is 0. */
  cache?: number;
  /** Hears of requests, bytes and ranges as they are read, for metering. Later releases may add types of event. */
  onEvent?(event: ReadEvent): void;
  /** For `open` and `openDataset`, it covers only the opening. */
  signal?: AbortSignal;
}

export const aSignal = rule(
  'an AbortSignal',
  (value) => isObject(value) && 'aborted' in value && 'addEventListener' in value,
);

export const SCAN_RULES: Rules = {
  columns: aColumnList,
  selectColumns: aFunction,
  where: rule('a filter object', (value) => isObject(value) && !Array.isArray(value)),
  range: optionsOf({ start: aCount(0), end: aCount(0) }),
  orderBy: anOrderBy,
  sample: optionsWith('rows', { rows: aCount(0), seed: rule('a number', Number.isFinite) }),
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
  requireEndMarker: aBoolean,
  index: rule(
    'true, false or the input that holds an index',
    (value) => /^(boolean|string)$/.test(typeof value) || (isObject(value) && !Array.isArray(value) && !isSplit(value)),
  ),
  readAhead: aCount(0),
  concurrency: aCount(1),
  cache: aCount(0),
  persistentCache: optionsWith('name', {
    name: rule('a name', (name) => !!name && aString.test(name, '')),
    bytes: aCount(0),
  }),
  onEvent: aFunction,
  signal: aSignal,
};

export const DATASET_RULES: Rules = {
  schema: either(oneOf('first', 'union'), anObject),
  hive: either(
    aBoolean,
    oneOf('typed'),
    rule('types by key', (value) => isObject(value) && !Array.isArray(value)),
  ),
  fileName: aString,
};

export function checkScanOptions(options: ScanOptions | undefined, rules: Rules): void {
  checkOptions(options, rules);
  const other = options?.take && (['where', ...ROW_OPTIONS] as const).find((name) => options[name] !== undefined);
  if (other) throw invalidArgument(`take cannot be combined with ${other}`);
  if (options?.columns && options.selectColumns) throw invalidArgument('columns cannot be combined with selectColumns');
  if (options?.sample && options.orderBy !== undefined) throw invalidArgument('sample cannot be combined with orderBy');
}

/** However small `readAhead` is, there is room for some dozens of trailers, or thousands of headers. */
const LEAST_CACHE_BYTES = 2 ** 22;

/** A handle exists to be read again. A plain scan returns to what it has read only for a second pass, and keeps less. */
function cacheOf({ readAhead = NETWORK_COST.readAhead, cache = 0 }: ReadOptions, isHandle: boolean): Cache {
  if (isHandle) return new Cache(Math.max(2 * readAhead, LEAST_CACHE_BYTES) + cache, cache);
  return new Cache(Math.max(readAhead / 4, LEAST_CACHE_BYTES));
}

export function contextOf(options: ReadOptions = {}, isHandle = false): Context {
  const { readAhead, concurrency, recover = false, signal, onEvent } = options;
  const warned = new Set<string>();
  return {
    ...settingsOf(options),
    recover,
    requireEndMarker: options.requireEndMarker,
    idleDownloads: new Set(),
    index: options.index as Context['index'],
    signal,
    onEvent,
    storage: new Storage(platform.stores ?? webStores, options, onEvent),
    pool: new Pool(Math.max(readAhead ?? 0, NETWORK_COST.readAhead)),
    cache: cacheOf(options, isHandle),
    warn(code, message) {
      if (warned.size < warned.add(message).size) options.onWarning?.({ code, message });
    },
    costOf: (cost) => ({
      ...cost,
      // Decoding rows one by one is quick only once the engine has optimised that code, which a lone scan ends before.
      shortReads: isHandle ? cost.shortReads : undefined,
      readAhead: readAhead ?? cost.readAhead,
      concurrency: concurrency ?? cost.concurrency,
    }),
  };
}
