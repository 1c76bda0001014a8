import { InvalidArgumentError, Option } from 'commander';
import {
  type AggregateQuery,
  type ArrowError,
  type DatasetOptions,
  type Filter,
  parseFilter,
  type ReadOptions,
  readFooter,
} from '../node.js';
import { usageError } from './failure.js';

export const ROW_FORMATS = ['table', 'ndjson', 'json', 'csv', 'arrow'] as const;
export const REPORT_FORMATS = ['table', 'ndjson', 'json', 'csv'] as const;

export type RowFormat = (typeof ROW_FORMATS)[number];

/** The flags of every subcommand, as parsed. */
export interface Flags {
  columns?: string[];
  where?: { text: string; filter: Filter };
  range?: { start?: number; end?: number };
  orderBy?: { column: string; descending: boolean }[];
  by?: AggregateQuery['by'];
  compute?: AggregateQuery['compute'];
  seed?: number;
  offset?: number;
  limit?: number;
  take?: number[];
  rowIndex?: string;
  fileName?: string;
  schema?: 'first' | 'union';
  hive?: DatasetOptions['hive'];
  header?: [string, string][];
  outputHeader?: [string, string][];
  partSize?: number;
  anonymous?: boolean;
  instanceMetadata?: boolean;
  requesterPays?: boolean;
  cacheDir?: string;
  cacheBytes?: number;
  retries?: number;
  timeout?: number;
  recover?: boolean;
  requireEndMarker?: boolean;
  invalidText?: ReadOptions['invalidText'];
  max?: ReadOptions['limits'];
  stats?: boolean;
  format?: RowFormat | 'ts';
  values?: 'exact' | 'plain';
  wide?: boolean;
  int64?: 'number' | 'string';
  floatPoint?: boolean;
  delimiter?: string;
  csvHeader?: boolean;
  escapeFormulas?: boolean;
  compat?: boolean;
  compression?: 'lz4' | 'zstd';
  batchRows?: number;
  batchSize?: number;
  embedIndex?: boolean;
  bloom?: string[];
  overwrite?: boolean;
  /** False with `--no-index`. */
  index?: boolean;
  indexFrom?: string;
  sidecar?: boolean;
  output?: string;
  trustCopy?: boolean;
  port?: number;
}

function wholeNumber(least = 0, most = Number.MAX_SAFE_INTEGER): (text: string) => number {
  return (text) => {
    const number = /^\s*\d[\d_]*\s*$/.test(text) ? Number(text.replaceAll('_', '')) : NaN;
    if (number >= least && number <= most) return number;
    const range = most < Number.MAX_SAFE_INTEGER ? `from ${least} to ${most}` : `${least} or more`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

/** A name with a comma, or with spaces around it, goes in double quotes, as in CSV. */
function names(text: string, earlier: string[] = []): string[] {
  const items = text.trim() ? [...`${text},`.matchAll(/\s*"((?:[^"]|"")*)"\s*,|([^,]*),/g)] : [];
  return [...earlier, ...items.map(([, quoted, bare]) => quoted?.replaceAll('""', '"') ?? bare.trim())];
}

/** As `names`, each with a minus before it for descending. A name that starts with a sign goes in quotes too. */
function order(text: string, earlier: Flags['orderBy'] = []): Flags['orderBy'] {
  const items = [...`${text},`.matchAll(/\s*([+-]?)(?:"((?:[^"]|"")*)"\s*,|([^,]*),)/g)];
  if (items.some(([, , , bare]) => bare?.trim() === '')) {
    throw new InvalidArgumentError('It must be names of columns, such as payment,-fare.');
  }
  const parsed = items.map(([, sign, quoted, bare]) => ({
    column: quoted?.replaceAll('""', '"') ?? bare.trim(),
    descending: sign === '-',
  }));
  return [...earlier, ...parsed];
}

/** A comma inside a type, as in `decimal(9, 2)` or `timestamp[ms, tz=UTC]`, does not end it. */
function hiveTypes(text: string, earlier: Flags['hive']): Flags['hive'] {
  if (text === 'typed') return text;
  const pairs = text.split(/,(?![^([<]*[)\]>])/).map((item) => /^\s*([^=]+?)\s*=\s*(.+)$/s.exec(item)?.slice(1));
  if (pairs.includes(undefined))
    throw new InvalidArgumentError('It must be typed, or types such as day=date32,id=int64.');
  return { ...(typeof earlier === 'object' && earlier), ...Object.fromEntries(pairs as string[][]) };
}

function rowRange(text: string): Flags['range'] {
  const bounds = text.split(':');
  if (bounds.length !== 2) throw new InvalidArgumentError('It must be START:END, such as 1000:2000 or 1000:.');
  const [start, end] = bounds.map((bound) => (bound ? wholeNumber()(bound) : undefined));
  return { start, end };
}

function rowNumbers(text: string, earlier: number[] = []): number[] {
  return [...earlier, ...text.split(',').map(wholeNumber())];
}

function condition(text: string, earlier?: Flags['where']): Flags['where'] {
  const filter = parseFilter(text);
  return earlier
    ? { text: `(${earlier.text}) and (${text})`, filter: { $and: [earlier.filter, filter] } }
    : { text, filter };
}

function header(flag: string, text: string, earlier: Flags['header'] = []): Flags['header'] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([\t -~\xa0-\xff]*)$/.exec(text) ?? [];
  // Commander's own refusal would repeat the text, which may be a secret.
  if (!name) throw usageError(`${flag} must be an HTTP header, such as 'Authorization: Bearer TOKEN'`);
  return [...earlier, [name, value]];
}

function limit(text: string, earlier: Flags['max']): Flags['max'] {
  const [name, value = ''] = text.split('=');
  try {
    // The library knows the names of its limits. This call checks its options at once, before it finds the footer empty.
    readFooter(new Uint8Array(), { limits: { [name]: 1 } });
  } catch (error) {
    const { code, message } = error as ArrowError;
    const advice = message.slice(message.indexOf('"; ') + 3);
    if (code === 'INVALID_ARGUMENT') throw new InvalidArgumentError(`There is no such limit; ${advice}`);
  }
  return { ...earlier, [name]: wholeNumber()(value) };
}

const inGroup = (heading: string, options: Option[]): Option[] => options.map((option) => option.helpGroup(heading));

const CHOOSING = 'Choosing columns and rows:';
const OUTPUT = 'Output:';

export const columns = new Option('-c, --columns <a,b>', 'names, paths such as user.name, or positions from 0')
  .argParser(names)
  .helpGroup(CHOOSING);

export const where = new Option('-w, --where <filter>', `"fare >= 10 and payment = 'card'", or the JSON filter`)
  .argParser(condition)
  .helpGroup(CHOOSING);

const range = new Option('--range <start:end>', 'only the rows from start up to end, before --where').argParser(
  rowRange,
);

export const orderBy = new Option('--order-by <a,-b>', 'sort by these columns; a minus means descending')
  .argParser(order)
  .helpGroup(CHOOSING);

const rowIndex = new Option('--row-index [name]', "add a column of each row's number").preset('row_index');

export const sampling = inGroup(CHOOSING, [
  columns,
  range,
  where,
  new Option('-n, --limit <rows>', 'how many rows (default: 10)').argParser(wholeNumber()),
  new Option('--seed <number>', 'choose the same rows each time').argParser(wholeNumber()),
  rowIndex,
]);

export const rows = (limitHelp = 'stop after this many rows'): Option[] =>
  inGroup(CHOOSING, [
    columns,
    range,
    where,
    orderBy,
    new Option('--offset <rows>', 'skip this many rows, after --where and --order-by').argParser(wholeNumber()),
    new Option('-n, --limit <rows>', limitHelp).argParser(wholeNumber()),
    new Option('--take <0,7,3>', 'these rows, in this order')
      .argParser(rowNumbers)
      .conflicts(['range', 'where', 'orderBy', 'offset', 'limit']),
    rowIndex,
  ]);

export const dataset = inGroup('Several files as one:', [
  new Option('--schema <rule>', "take the first file's columns, or those of all").choices(['first', 'union']),
  new Option(
    '--hive <types>',
    "'typed' infers the types of key=value folders; day=date32,id=int64 names some",
  ).argParser(hiveTypes),
  new Option('--no-hive', 'do not make columns of key=value folders'),
  new Option('--file-name [name]', "add a column of each row's file").preset('file_name'),
]);

export const access = inGroup('Reading:', [
  new Option('-H, --header <name: value>', 'send this HTTP header; may be repeated').argParser(
    header.bind(null, '--header'),
  ),
  new Option('--anonymous', 'send no S3 credentials'),
  new Option('--instance-metadata', "log in to S3 with this EC2 instance's role"),
  new Option('--requester-pays', 'accept the charges of a requester-pays S3 bucket'),
  new Option('--cache-dir <folder>', 'keep fetched bytes here, for later commands'),
  new Option('--cache-bytes <bytes>', 'the most that --cache-dir keeps (default: 1 GiB)').argParser(wholeNumber()),
  new Option('--retries <count>', 'how often a failing request is tried again').argParser(wholeNumber()),
  new Option('--timeout <ms>', 'the longest silence of a server').argParser(wholeNumber(1)),
  new Option('--max <limit=N>', 'change a safety limit, such as depth=100; may be repeated').argParser(limit),
]);

export const indexes = inGroup('Reading:', [
  new Option('--index-from <path>', 'use the index at this path or URL').conflicts(['sidecar', 'index']),
  new Option('--sidecar', 'ask the server for an index beside the file').conflicts('index'),
  new Option('--no-index', 'use no index'),
]);

export const reading = inGroup('Reading:', [
  ...access,
  ...indexes,
  new Option('--recover', 'read the complete batches of a cut-off input'),
  new Option('--require-end-marker', 'refuse a stream that has no end marker'),
  new Option('--invalid-text <action>', 'for text that is not UTF-8; replace gives U+FFFD').choices([
    'refuse',
    'replace',
  ]),
  new Option('--stats', 'print the bytes, requests and time taken to stderr'),
]);

export const format = (choices: readonly string[], usual = 'a table on a terminal, else ndjson'): Option =>
  new Option('-f, --format <format>', `by default ${usual}`).choices(choices).helpGroup(OUTPUT);

export const wide = new Option('--wide', 'do not fit a table to the terminal').helpGroup(OUTPUT);

export const values = new Option('--values <mode>', 'plain gives the nearest numbers and dates')
  .choices(['exact', 'plain'])
  .helpGroup(OUTPUT);

export const encoding = inGroup(OUTPUT, [
  values,
  new Option('--int64 <form>', 'how JSON holds 64-bit integers').choices(['number', 'string']),
  new Option('--float-point', 'print a whole float as 1.0 in CSV and JSON'),
  new Option('--delimiter <character>', 'between CSV fields; \\t is a tab').argParser((text) =>
    text.replace('\\t', '\t'),
  ),
  new Option('--no-csv-header', "leave out CSV's line of names"),
  new Option('--no-escape-formulas', 'leave CSV text that a spreadsheet would run as it is'),
  new Option('--compat', 'write only the Arrow types that older readers know'),
  new Option('--compression <codec>', 'compress Arrow output').choices(['lz4', 'zstd']),
  new Option('--batch-rows <rows>', 'merge and cut Arrow output into batches of just this many').argParser(
    wholeNumber(1),
  ),
  new Option('--batch-size <rows>', 'the most rows in a batch').argParser(wholeNumber(1)),
]);

const bloom = new Option('--bloom <a,b>', 'give these columns Bloom filters, to find values in no order').argParser(
  names,
);

/** Commander would take it for the opposite of `--no-index`, which is about reading. */
const embedIndex = Object.assign(new Option('--index', 'embed an index in an Arrow file'), {
  attributeName: () => 'embedIndex',
});

export const embedding = inGroup(OUTPUT, [embedIndex, bloom]);

export const uploading = inGroup('Writing to S3:', [
  new Option('--output-header <name: value>', 'send this header with the upload; may be repeated').argParser(
    header.bind(null, '--output-header'),
  ),
  new Option('--part-size <bytes>', 'the size of the parts of an upload').argParser(wholeNumber()),
]);

export const overwrite = new Option('--no-overwrite', 'fail if the output exists').helpGroup(OUTPUT);

export const indexing = inGroup('The index:', [
  new Option('-o, --output <path>', 'a path or s3: URL (default: beside the input)'),
  new Option(
    '-c, --columns <a,b>',
    "those that get statistics (default: all that have an order; '' for none)",
  ).argParser(names),
  new Option(bloom.flags, bloom.description).argParser(names),
  new Option('--trust-copy', 'pin the index of a copy anew, after checking its size and samples'),
]);

export const port = new Option('-p, --port <number>', 'by default any that is free').argParser(wholeNumber(0, 65535));
