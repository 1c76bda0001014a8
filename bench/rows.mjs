// What the benchmark measures. A row names a `work` that its contenders implement, and everything else in it that is
// not listed here goes to them as options. `targets` bound one of longbow's medians, alone or as a ratio to the
// least among the contenders in `of`. `show` is the measure that is compared, where that is not the time.
// `runs` caps the repeats, `warm: false` leaves out the second call, and `tasks` changes options for single contenders.

const KiB = 1024;
const MB = 1e6;
const JS = ['flechette', 'apache-arrow'];
const PYTHON = ['pyarrow', 'polars'];
const EVERYONE = ['longbow', ...JS, ...PYTHON];

const time = (atMost, ...of) => ({ measure: 'ms', atMost, of });
const bytes = (atMost) => ({ measure: 'bytes', atMost, of: [] });
const requests = (atMost) => ({ measure: 'requests', atMost, of: [] });
const roundTrips = (atMost) => ({ measure: 'roundTrips', atMost, of: [] });
const peak = (atMost, ...of) => ({ measure: 'peak', atMost, of });

const scan = { work: 'scan', file: 'trips.arrow', sum: 'fare', contenders: EVERYONE, targets: [] };
const remote = { ...scan, remote: true };
const selection = { ...remote, contenders: ['longbow', ...PYTHON] };
const twoColumns = ['distance', 'fare'];

const local = [
  { ...scan, name: 'local', title: 'all columns', targets: [time(0.5, 'flechette')] },
  {
    ...scan,
    name: 'release',
    title: 'all columns, with `release()`',
    release: true,
    contenders: ['longbow', 'pyarrow-validating'],
    targets: [time(1, 'pyarrow-validating')],
  },
  { ...scan, name: 'local-2', title: '2 of 16 columns', columns: twoColumns, targets: [time(0.18, 'flechette')] },
  {
    ...scan,
    name: 'tiny',
    title: '5,000 tiny batches',
    file: 'tiny-batches.arrow',
    targets: [time(0.25, 'flechette')],
  },
  {
    ...scan,
    name: 'lz4',
    title: 'LZ4',
    file: 'trips-lz4.arrow',
    release: true,
    targets: [time(0.7, 'polars'), time(0.75, ...JS)],
  },
  {
    ...scan,
    name: 'zstd',
    title: 'Zstandard',
    file: 'trips-zstd.arrow',
    release: true,
    targets: [time(0.85, 'polars')],
  },
  { ...scan, name: 'first-batch', title: 'the first batch', work: 'firstBatch' },
  { ...scan, name: 'flights', title: '`flights-200k.arrow` (real data)', file: 'flights-200k.arrow', sum: 'distance' },
  { ...scan, name: 'memory', title: 'peak memory, a batch at a time', release: true, warm: false, show: 'peak' },
];

const javascript = [
  {
    name: 'flights-columns',
    title: '`toColumns()` of `flights-200k.arrow`',
    work: 'toColumns',
    file: 'flights-200k.arrow',
    contenders: ['longbow', 'flechette'],
    targets: [time(1.5, 'flechette')],
  },
  ...['short', 'long', 'unicode'].map((column) => ({
    name: `text-${column}`,
    title: `\`${column}\` text to strings`,
    work: 'strings',
    file: 'text.arrow',
    column,
    contenders: ['longbow', ...JS],
    targets: [time(0.5, 'flechette')],
  })),
  {
    ...scan,
    name: 'objects',
    title: 'plain row objects',
    work: 'objects',
    runs: 3,
    warm: false,
    contenders: ['longbow', 'flechette'],
    targets: [time(0.33, 'flechette')],
  },
  {
    ...scan,
    name: 'from-rows',
    title: '500,000 row objects to batches',
    work: 'fromRows',
    limit: 500_000,
    runs: 3,
    warm: false,
    contenders: ['longbow', ...JS],
    targets: [time(0.7, ...JS)],
  },
  {
    name: 'write-rows',
    title: 'peak memory, 5 million generated rows to an indexed file',
    work: 'writeRows',
    count: 5_000_000,
    runs: 3,
    warm: false,
    show: 'peak',
    contenders: ['longbow'],
    targets: [peak(256 * MB)],
  },
  {
    ...scan,
    name: 'to-apache-arrow',
    title: 'bytes in memory to an apache-arrow Table',
    work: 'apacheTable',
    contenders: ['longbow', 'longbow-through-ipc'],
    targets: [time(0.5, 'longbow-through-ipc'), { measure: 'growth', atMost: 0.1 * 221_602_042, of: [] }],
  },
  {
    ...scan,
    name: 'stream',
    title: 'a ReadableStream of 64 KiB chunks',
    work: 'stream',
    file: 'trips.arrows',
    contenders: ['longbow', 'apache-arrow'],
    targets: [time(1, 'apache-arrow')],
  },
  {
    ...scan,
    name: 'stream-adjacent',
    title: 'the same, as adjacent slices of one buffer',
    work: 'stream',
    file: 'trips.arrows',
    adjacent: true,
    contenders: ['longbow', 'apache-arrow'],
  },
];

const selecting = { ...scan, contenders: ['longbow', ...PYTHON] };

const filters = [
  {
    ...selecting,
    name: 'filter',
    title: "`fare >= 10 and payment = 'card'`, all columns",
    where: { fare: { $gte: 10 }, payment: { $eq: 'card' } },
    targets: [time(0.8, 'polars')],
  },
  {
    ...selecting,
    name: 'filter-text',
    title: "`note >= 'm'`, one other column",
    where: { note: { $gte: 'm' } },
    columns: ['fare'],
    targets: [time(1.5, 'polars')],
  },
  {
    ...selecting,
    name: 'like',
    title: "`note like '%ab%'`, one other column",
    where: { note: { $like: '%ab%' } },
    columns: ['fare'],
    targets: [time(1.5, 'polars')],
  },
  {
    ...selecting,
    name: 'take',
    title: '`take` of a million random rows',
    work: 'take',
    count: 1_000_000,
    among: 2_097_152,
    targets: [time(1.5, 'pyarrow')],
  },
  {
    name: 'take-open',
    title: '20 times `take` of 256 random rows from an open `nested.arrow`, after 20 others',
    work: 'takeFromOpen',
    file: 'nested.arrow',
    count: 256,
    among: 262_144,
    times: 20,
    warm: false,
    contenders: ['longbow', 'pyarrow'],
    targets: [time(3, 'pyarrow')],
  },
];

const processes = [
  {
    name: 'import',
    title: 'importing the package',
    work: 'import',
    warm: false,
    contenders: ['longbow', ...JS],
    targets: [time(1.5, 'flechette'), time(1, 'apache-arrow')],
  },
  {
    name: 'command-head',
    title: '`longbow head` of a small file, whole process',
    work: 'head',
    file: 'flights-200k.arrow',
    contenders: ['longbow', 'node -e 0'],
    targets: [time(2.2, 'node -e 0')],
  },
  ...['csv', 'ndjson'].map((format) => ({
    name: `convert-${format}`,
    title: `\`longbow convert\` to ${format.toUpperCase()}, whole process`,
    work: 'convert',
    file: 'trips.arrow',
    format,
    runs: 3,
    contenders: ['longbow', 'polars'],
    targets: [time(1.25, 'polars')],
  })),
];

const distant = [
  {
    ...remote,
    name: 'remote-2',
    title: '2 of 16 columns',
    columns: twoColumns,
    targets: [time(0.45, ...PYTHON), time(0.1, ...JS), bytes(1.1 * 33_554_432)],
  },
  { ...remote, name: 'remote', title: 'all columns', targets: [time(0.85, ...PYTHON)] },
  {
    ...remote,
    name: 'remote-zstd',
    title: 'Zstandard, 2 columns',
    file: 'trips-zstd.arrow',
    columns: twoColumns,
    release: true,
    targets: [time(0.6, ...PYTHON)],
  },
  {
    ...selection,
    name: 'wide',
    title: '3 of 200 columns',
    file: 'wide.arrow',
    columns: ['c0', 'c100', 'c199'],
    sum: 'c100',
    targets: [time(0.5, 'pyarrow'), bytes(1.15 * 3_145_728)],
  },
  { ...selection, name: 'remote-first-batch', title: 'the first batch', work: 'firstBatch' },
  {
    ...selection,
    name: 'head',
    title: 'the first 10 rows',
    limit: 10,
    targets: [time(0.6, 'polars'), bytes(256 * KiB)],
  },
  ...[
    ['lz4', 'LZ4', 384 * KiB],
    ['zstd', 'Zstandard', 1.25 * MB],
  ].map(([codec, title, most]) => ({
    ...selection,
    name: `head-${codec}`,
    title: `the first 10 rows, ${title}`,
    file: `trips-${codec}.arrow`,
    limit: 10,
    targets: [bytes(most)],
  })),
  {
    ...selection,
    name: 'slice',
    title: '100 rows at 1,500,000',
    offset: 1_500_000,
    limit: 100,
    targets: [time(0.75, 'polars'), bytes(384 * KiB), roundTrips(3)],
  },
  {
    ...selection,
    name: 'next-page',
    title: 'the next 100 rows from the same open file',
    work: 'nextPage',
    offset: 1_500_100,
    limit: 100,
    warm: false,
    targets: [bytes(64 * KiB), roundTrips(1)],
  },
  {
    ...selection,
    name: 'second-process',
    title: '100 rows that another process has read, with `persistentCache`',
    offset: 1_500_000,
    limit: 100,
    warm: false,
    tasks: { longbow: { work: 'secondProcess' } },
    targets: [requests(2)],
  },
  {
    ...selection,
    name: 'same-page',
    title: '20 requests at once for those 100 rows, Zstandard',
    work: 'samePage',
    file: 'trips-zstd.arrow',
    offset: 1_500_100,
    limit: 100,
    requests: 20,
    contenders: ['longbow', 'longbow-once'],
    targets: [{ measure: 'bytes', atMost: 1, of: ['longbow-once'] }],
  },
  {
    ...selection,
    name: 'count',
    title: 'counting rows',
    narrowest: 'shared',
    work: 'count',
    targets: [time(0.6, 'polars'), bytes(192 * KiB)],
  },
  {
    ...selection,
    name: 'where',
    title: '`where: { id: 1500000 }`',
    where: { id: { $eq: 1_500_000 } },
    targets: [time(0.4, ...PYTHON), bytes(16_777_216 + MB)],
  },
];

const shard = { ...selection, file: 'shard.arrows', sum: 'label' };
const tripsStream = { ...selection, file: 'trips.arrows' };

const streams = [
  {
    ...shard,
    name: 'shard-count',
    title: 'a Hugging Face shard: counting rows',
    work: 'count',
    targets: [bytes(25 * MB), roundTrips(30)],
  },
  {
    ...shard,
    name: 'shard-slice',
    title: '20 rows at 150,000',
    offset: 150_000,
    limit: 20,
    targets: [bytes(25 * MB), roundTrips(34)],
  },
  {
    ...shard,
    name: 'shard-next-page',
    title: 'the next 20 rows from the same open stream',
    work: 'nextPage',
    offset: 150_020,
    limit: 20,
    warm: false,
    targets: [bytes(64 * KiB), roundTrips(2)],
  },
  {
    ...shard,
    name: 'shard-column',
    title: 'its `label` column',
    columns: ['label'],
    contenders: ['longbow', 'longbow-all-columns', ...PYTHON],
    targets: [bytes(28 * MB), time(1.25, 'longbow-all-columns')],
  },
  {
    ...tripsStream,
    name: 'stream-slice',
    title: '`trips.arrows`: 100 rows at 1,500,000',
    offset: 1_500_000,
    limit: 100,
    targets: [bytes(4 * MB), roundTrips(16)],
  },
  {
    ...tripsStream,
    name: 'stream-next-page',
    title: 'the next 100 rows from the same open stream',
    work: 'nextPage',
    offset: 1_500_100,
    limit: 100,
    warm: false,
    targets: [bytes(64 * KiB), roundTrips(1)],
  },
];

const PARQUET = ['hyparquet', ...PYTHON];
const byId = { id: { $eq: 1_500_000 } };

/** longbow reads an indexed copy of the row's file, and the peers read `parquet`. */
const against = (parquet) => ({
  ...remote,
  contenders: ['longbow', ...PARQUET],
  tasks: { longbow: { indexed: true }, ...Object.fromEntries(PARQUET.map((peer) => [peer, { file: parquet }])) },
});

const againstParquet = [
  {
    ...against('trips.parquet'),
    name: 'index-id',
    title: '`id = 1500000`, all columns',
    where: byId,
    targets: [bytes(256 * KiB), roundTrips(3), time(0.8, ...PARQUET)],
  },
  {
    ...against('trips.parquet'),
    name: 'index-id-lz4',
    title: 'the same, with the Arrow file under LZ4',
    file: 'trips-lz4.arrow',
    where: byId,
    targets: [bytes(448 * KiB), roundTrips(3), time(0.8, ...PARQUET)],
  },
  ...[
    ['index-slice', '100 rows at 1,500,000', 'trips.arrow'],
    ['index-slice-lz4', 'the same, with the Arrow file under LZ4', 'trips-lz4.arrow'],
  ].map(([name, title, file]) => ({
    ...remote,
    name,
    title,
    file,
    offset: 1_500_000,
    limit: 100,
    indexed: true,
    contenders: ['longbow'],
    targets: [bytes(384 * KiB), roundTrips(2)],
  })),
  {
    ...against('visits.parquet'),
    name: 'index-key',
    title: 'one `key` of `visits`, by Bloom filter',
    file: 'visits.arrow',
    keyAt: { column: 'key', row: 1_500_000 },
    sum: 'seconds',
    targets: [bytes(1024 * KiB), time(0.8, ...PARQUET)],
  },
  {
    ...against('trips.parquet'),
    name: 'index-last',
    title: 'the last 10 by `pickup`',
    last: 'pickup',
    limit: 10,
    targets: [bytes(512 * KiB)],
  },
  {
    ...against('trips.parquet'),
    name: 'index-scan',
    title: 'all rows and columns',
    contenders: ['longbow', 'longbow-zstd', ...PARQUET],
  },
];

const lake = {
  ...selection,
  file: 'lake/',
  contenders: ['longbow', 'longbow-unindexed', ...PYTHON],
  tasks: { longbow: { indexed: true } },
};

const sidecars = [
  { ...lake, name: 'lake-id', title: '1,000 files: one `id`', where: byId, targets: [requests(20), bytes(1024 * KiB)] },
  {
    ...lake,
    name: 'lake-count',
    title: '1,000 files: counting rows',
    work: 'count',
    narrowest: 'fare',
    targets: [requests(6)],
  },
  {
    ...shard,
    name: 'shard-sidecar',
    title: 'a Hugging Face shard: 20 rows at 150,000',
    offset: 150_000,
    limit: 20,
    index: true,
    indexed: true,
    contenders: ['longbow'],
    targets: [bytes(256 * KiB)],
  },
  {
    name: 'index-size',
    title: 'indexing `trips.arrow` on disk, and the size of that index',
    work: 'buildIndex',
    file: 'trips.arrow',
    warm: false,
    contenders: ['longbow'],
    targets: [{ measure: 'written', atMost: 0.0025 * 221_602_042, of: [] }],
  },
];

const tripsByZone = { by: ['from_zone'], compute: { trips: 'count', fares: { sum: 'fare' } } };
/** DuckDB reads Arrow files and HTTP only through extensions that it downloads, so it gets Parquet, and only on disk. */
const aggregating = (name, title, table, query, atMost) => ({
  name: `aggregate-${name}`,
  title,
  work: 'aggregate',
  file: `${table}.arrow`,
  query,
  contenders: ['longbow', ...PYTHON, 'duckdb-parquet'],
  tasks: { 'duckdb-parquet': { file: `${table}.parquet` } },
  targets: [time(atMost, 'polars')],
});

const aggregates = [
  aggregating('zone', 'count and sum of `fare` by `from_zone`', 'trips', tripsByZone, 0.9),
  aggregating(
    'zones',
    'mean by `from_zone` and `to_zone`',
    'trips',
    { by: ['from_zone', 'to_zone'], compute: { fare: { mean: 'fare' } } },
    0.9,
  ),
  aggregating(
    'day',
    'sum of `total` by day of `pickup`, in its zone',
    'trips',
    { by: [{ column: 'pickup', bucket: 'day' }], compute: { total: { sum: 'total' } } },
    0.5,
  ),
  aggregating('text', 'count by `short` of `text.arrow`', 'text', { by: ['short'], compute: { rows: 'count' } }, 1.25),
  aggregating('distinct', 'the distinct `key`s of `visits.arrow`, in order', 'visits', { by: ['key'] }, 1.25),
  aggregating('count-distinct', 'how many those are', 'visits', { compute: { keys: { countDistinct: 'key' } } }, 1.25),
  {
    ...aggregating('remote', 'count and sum by `from_zone`, from the distant store', 'trips', tripsByZone, 0.5),
    remote: true,
    contenders: ['longbow', ...PYTHON],
  },
  {
    name: 'aggregate-queue',
    title: 'the same on ten times the rows, as splits on a BullMQ queue with two workers',
    work: 'aggregateOnQueue',
    file: 'trips-10x.arrow',
    remote: true,
    query: tripsByZone,
    workers: 2,
    runs: 3,
    warm: false,
    contenders: ['longbow', 'longbow-one-worker'],
    targets: [],
  },
];

const writing = Object.entries({ lz4: 'LZ4', zstd: 'Zstandard' }).flatMap(([compression, codec]) =>
  ['trips', 'text'].map((file) => ({
    name: `write-${file}-${compression}`,
    title: `\`${file}.arrow\` under ${codec}`,
    work: 'write',
    file: `${file}.arrow`,
    compression,
    contenders: ['longbow', ...PYTHON],
    targets: [time(3, 'pyarrow'), { measure: 'written', atMost: 1.08, of: ['pyarrow'] }],
  })),
);

const scale = [false, true].flatMap((isRemote) =>
  [true, false].flatMap((release) =>
    [false, true].map((slow) => ({
      ...scan,
      name: ['scale', isRemote && 'remote', release && 'release', slow && 'slow'].filter(Boolean).join('-'),
      title: `${isRemote ? 'remote' : 'local'}${release ? ', `release()`' : ''}${slow ? ', slow consumer' : ''}`,
      file: 'trips-10x.arrow',
      remote: isRemote,
      release,
      pauseMs: slow ? 25 : 0,
      runs: slow || isRemote ? 1 : 3,
      warm: false,
      contenders: ['longbow', 'longbow-1x'],
      targets: [time(11, 'longbow-1x'), ...(release ? [peak(1.25, 'longbow-1x'), peak(256 * MB)] : [peak(384 * MB)])],
    })),
  ),
);

const validation = Object.entries({
  trips: 'id vendor pickup dropoff passengers distance from_zone to_zone payment shared fare tip total lon lat note',
  text: 'short long unicode',
  nested: 'user tags embedding',
}).flatMap(([file, columns]) =>
  columns.split(' ').map((column) => ({
    name: `validation-${column}`,
    title: `\`${column}\` of \`${file}.arrow\``,
    work: 'toArray',
    runs: 3,
    warm: false,
    file: `${file}.arrow`,
    column,
    contenders: ['longbow', 'longbow-unchecked'],
    targets: [time(1.25, 'longbow-unchecked')],
  })),
);

/** `--only` takes a row's name or a group's. */
export const GROUPS = [
  { name: 'http', title: 'From a distant store', rows: distant },
  { name: 'parquet', title: 'With an index, against Parquet', rows: againstParquet },
  { name: 'disk', title: 'From disk', rows: local },
  { name: 'selecting', title: 'Choosing rows on disk', rows: filters },
  { name: 'aggregates', title: 'Aggregates', rows: aggregates },
  { name: 'javascript', title: 'To and from JavaScript values', rows: javascript },
  { name: 'processes', title: 'Start-up and the command', rows: processes },
  { name: 'sidecars', title: 'With an index beside the data', rows: sidecars },
  { name: 'streams', title: 'Streams in a distant store', rows: streams },
  { name: 'writing', title: 'From one file to a compressed one', rows: writing },
  { name: 'scaling', title: 'Ten times the data', rows: scale },
  { name: 'validation', title: 'The cost of validation', rows: validation },
];

/** Contenders that are another contender with other options. */
export const VARIANTS = {
  'longbow-1x': { library: 'longbow', file: 'trips.arrow' },
  'longbow-all-columns': { library: 'longbow', columns: undefined },
  'duckdb-parquet': { library: 'duckdb' },
  'longbow-one-worker': { library: 'longbow', workers: 1 },
  'longbow-once': { library: 'longbow', requests: 1 },
  'longbow-through-ipc': { library: 'longbow', throughIpc: true },
  'longbow-unindexed': { library: 'longbow' },
  'longbow-zstd': { library: 'longbow', file: 'trips-zstd.arrow' },
  'longbow-unchecked': { library: 'longbow', skipValidation: true },
  'pyarrow-validating': { library: 'pyarrow', validate: true },
};

export const PEERS = [...JS, ...PARQUET, 'duckdb-parquet', 'pyarrow-validating'];
export const PYTHON_LIBRARIES = PYTHON;
