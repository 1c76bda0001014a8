// Random aggregates, asked of DuckDB and of one table as a file, a stream and a folder of files that drift.
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { buildIndex, Decimal, Duration, mergeAggregates, openDataset, scan, Timestamp, toIPC } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { chunked, expectError, scratchFolder } from '../support/inputs.js';
import { describeWith } from '../support/needs.js';
import { sized } from '../support/size.js';
import { askPython } from '../values/python.js';

const PROGRAM = `
import datetime as dt, decimal, duckdb, os, random, pyarrow as pa, pyarrow.compute as pc
random.seed(5)
# The kernels take over from their twins at about a thousand rows a batch.
rows, inf = 3600, float('inf')
def column(type, values): return pa.array(random.choices([None, *values], k=rows), type)
def edges(bits): return [sign * 2 ** bit + step for bit in range(0, bits, 31) for sign in (1, -1) for step in (-1, 0, 1)]
floats = [-inf, -1.5, -0.0, 0.0, 2 ** -14, 1024.0, inf, float('nan'), -float('nan')]
texts = ['', 'a', 'a\\0', 'B', 'é', '東京', '😀', '\\uffff', *('long ' * 14 + end for end in 'abé')]
# The clocks change in New York, on Lord Howe by half an hour, in São Paulo at midnight, and in Apia by a day.
changes = ['2024-03-10T07:00', '2023-11-05T06:00', '2024-04-06T15:00', '2023-09-30T15:30', '2018-11-04T03:00',
    '2018-02-18T02:00', '2011-12-30T10:00', '1970-01-01T00:00', '2024-12-31T23:00']
moments = [int(dt.datetime.fromisoformat(change + 'Z').timestamp()) * 10 ** 6 + step
    for change in changes for step in (-1, 0, *(random.randrange(-span, span) for span in (4 * 10 ** 9, 10 ** 11) * 3))]
lists = lambda items: [random.choices([None, *items], k=random.randrange(3)) for _ in range(9)]
table = pa.table({
    'flag': column(pa.bool_(), [True, False]),
    'tiny': column(pa.int8(), [-128, -1, 0, 1, 127]),
    'rising': pa.array([row // 150 - 7 for row in range(rows)], pa.int32()),
    'word': column(pa.uint32(), [0, 1, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]),
    'long': column(pa.int64(), [-2 ** 63, 2 ** 63 - 1, *edges(63)]),
    'middling': column(pa.int64(), edges(50)),
    'unsigned': column(pa.uint64(), [0, 2 ** 32, 2 ** 63, 2 ** 64 - 1]),
    'half': column(pa.float32(), floats),
    'single': column(pa.float32(), floats),
    'double': column(pa.float64(), floats),
    'finite': column(pa.float64(), [random.uniform(-5, 50) for _ in range(200)]),
    'price': column(pa.decimal128(9, 2), [decimal.Decimal(random.randrange(-9999, 9999)) / 100 for _ in range(20)]),
    'huge': column(pa.decimal128(38, 2), [decimal.Decimal(f'{n}e-2') for n in edges(100)]),
    'span': column(pa.int64(), edges(40)),
    'text': column(pa.string(), texts),
    'coded': column(pa.string(), texts[:7]),
    'bytes': column(pa.binary(), [b'', b'\\0', b'\\x80', b'b' + b'\\xff' * 70]),
    'fixed': column(pa.binary(2), [b'\\0\\0', b'a\\xff', b'\\x80\\0']),
    'day': column(pa.date32(), [dt.date(1, 1, 1), dt.date(1969, 12, 28), dt.date(1970, 1, 1), dt.date(2024, 2, 29), dt.date(9999, 12, 31)]),
    'moment': column(pa.timestamp('us', 'America/New_York'), moments),
    'clock': column(pa.timestamp('us'), moments + edges(57)),
    'nanos': column(pa.timestamp('ns'), [1000 * moment for moment in moments]),
    'hour': column(pa.time64('us'), [0, 1, 2 ** 32, 86399999999]),
    'gap': column(pa.month_day_nano_interval(), [(0, 0, 0), (0, 1, 0), (0, 1, 5000), (-2, 0, 0)]),
    'tags': column(pa.list_(pa.string()), lists(['a', 'é'])),
    'pair': column(pa.list_(pa.int32(), 2), [[0, 1], [1, None], [2, 2]]),
    'labels': column(pa.map_(pa.string(), pa.int32()), [[], [('a', 1)], [('a', 1), ('b', None)]]),
    'person': column(pa.struct({'age': pa.int16(), 'name': pa.string()}),
        [{'age': age, 'name': name} for age in (None, -3, 40) for name in (None, 'ab', 'B')]),
    'late': pa.array([None if row // 1200 == 1 else random.randrange(3) for row in range(rows)], pa.int32()),
    'part': pa.array([row // 1200 for row in range(rows)], pa.int32()),
})
def laid(table, **layouts):
    for name, lay in layouts.items():
        cells = table[name].combine_chunks()
        cells = lay(cells) if callable(lay) else pa.array(cells.to_pylist(), lay)
        table = table.set_column(table.column_names.index(name), name, cells)
    return table
def write(name, table, size=None, new=pa.ipc.new_file):
    path = os.path.join(cases['folder'], name)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with new(path, table.schema) as writer: writer.write_table(table, max_chunksize=size)
# DuckDB has neither of these types, and sees their values as float32 and int64.
stored = laid(table, half=lambda cells: cells.cast(pa.float16()), span=lambda cells: cells.cast(pa.duration('ms')))
usual = laid(stored, coded=pc.dictionary_encode)
write('table.arrow', usual, 1500)
write('table.arrows', usual, 470, pa.ipc.new_stream)
layouts = [
    dict(coded=pc.dictionary_encode, price=pa.decimal32(9, 2)),
    dict(text=pa.string_view(), coded=lambda cells: pc.dictionary_encode(cells, 'encode'), day=pa.date64(),
        huge=pa.decimal256(38, 2), tags=pa.large_list(pa.string_view()), long=pc.dictionary_encode, rising=pa.int8(),
        moment=pc.dictionary_encode, person=pa.struct({'name': pa.dictionary(pa.int8(), pa.string()), 'age': pa.int16()})),
    dict(text=pc.run_end_encode, finite=pc.run_end_encode, flag=pc.run_end_encode, bytes=pa.binary_view(),
        clock=pc.run_end_encode, price=pa.decimal256(9, 2), tags=pa.list_(pa.dictionary(pa.int8(), pa.string()))),
]
for part, layout in enumerate(layouts):
    absent = ['part', 'late'] if part == 1 else ['part']
    write(f'lake/part={part}/rows.arrow', laid(stored.slice(1200 * part, 1200).drop(absent), **layout), 1100)
duckdb.from_arrow(table).create('stored')
for number, (zone, sql) in enumerate(cases['queries']):
    duckdb.sql(f"set TimeZone = '{zone}'")
    write(f'expected/{number}.arrow', duckdb.sql(sql).to_arrow_table())
result = None`;

const BUCKETED = [
  'tiny',
  'rising',
  'word',
  'long',
  'middling',
  'unsigned',
  'half',
  'single',
  'double',
  'finite',
  'price',
  'person.age',
  'late',
];
const ADDED = [...BUCKETED, 'huge', 'span'];
const ORDERED = [
  ...ADDED,
  'flag',
  'text',
  'coded',
  'bytes',
  'fixed',
  'day',
  'moment',
  'clock',
  'nanos',
  'hour',
  'gap',
  'person.name',
  'part',
];
const COLUMNS = [...ORDERED, 'tags', 'pair', 'labels', 'person'];
const UNITS = ['second', 'minute', 'hour', 'day', 'week', 'month', 'quarter', 'year'];
const ZONES = [undefined, 'Australia/Lord_Howe', 'America/Sao_Paulo', 'Pacific/Apia', 'Asia/Kathmandu', 'UTC'];
const FILTERS = [
  [undefined, 'true'],
  [undefined, 'true'],
  [{ finite: { $gt: 10 } }, 'finite > 10'],
  [{ part: { $gte: 1 } }, 'part >= 1'],
  [{ tiny: 99 }, 'tiny = 99'],
];
/** The least and the greatest sum of those columns whose sums may not fit. */
const SUM_RANGES = { long: [-(2n ** 63n), 2n ** 63n - 1n], unsigned: [0n, 2n ** 64n - 1n] };

const pick = (choices) => fc.constantFrom(...choices);
const anyKey = fc.oneof(
  pick(COLUMNS).map((column) => ({ column })),
  pick(['coded', 'flag', 'rising', 'tiny', 'part']).map((column) => ({ column })),
  fc.record({ column: pick(BUCKETED), bucket: pick([0.1, 1, 7, 2 ** 40]) }),
  fc.record({ column: pick(['moment', 'moment', 'clock', 'nanos', 'day']), bucket: pick(UNITS) }),
);
const measureOf = (kinds, columns) =>
  fc.tuple(pick(kinds), pick(columns)).map(([kind, column]) => ({ [kind]: column }));
const anyMeasure = fc.oneof(
  fc.constant('count'),
  measureOf(['count', 'countDistinct'], COLUMNS),
  measureOf(['sum', 'mean'], ADDED),
  fc.constant({ sum: 'flag' }),
  measureOf(['min', 'max'], ORDERED),
);
const anyCase = fc.record({
  keys: fc.array(anyKey, { maxLength: 3 }),
  measures: fc.array(anyMeasure, { maxLength: 4 }),
  timeZone: pick(ZONES),
  filter: pick(FILTERS),
  slice: fc.option(fc.record({ offset: fc.nat(3), limit: fc.nat(20), isOrdered: fc.boolean() }), { freq: 2 }),
});

const plainCase = (keys, measures, timeZone) => ({ keys, measures, timeZone, filter: FILTERS[0], slice: null });
const CASES = [
  ...fc.sample(anyCase, { seed: 22, numRuns: sized(15, 70) }),
  ...COLUMNS.map((column) => plainCase([{ column }], [{ countDistinct: column }])),
  ...ZONES.map((zone) =>
    plainCase(
      UNITS.map((bucket) => ({ column: 'moment', bucket })),
      [],
      zone,
    ),
  ),
  // Statistics answer these, for the columns whose bounds are exact.
  ...ORDERED.map((column) => plainCase([{ column: 'part' }], [{ min: column }, { max: column }, { count: column }])),
].map(spelled);

/** A case as a query of ours and as SQL. */
function spelled({ keys, measures, timeZone, filter: [where, condition], slice }) {
  const by = keys.map((key, i) => ({
    ...key,
    as: `k${i}`,
    ...(key.column === 'moment' && key.bucket && { timeZone }),
  }));
  const compute = Object.fromEntries(['count', ...measures].map((measure, i) => [`m${i}`, measure]));
  const orderBy = slice?.isOrdered ? { column: 'm0', descending: true } : undefined;
  const keySql = ({ column, bucket, as }) => {
    if (typeof bucket === 'number') return `floor(${column}::double / ${bucket}::double) * ${bucket}::double as ${as}`;
    // DuckDB starts the first of two hours that have one name at the second, which is after the rows in it.
    if (column === 'moment' && bucket === 'hour') {
      const start = "date_trunc('hour', moment)";
      return `if(${start} > moment, ${start} - interval 1 hour, ${start}) as ${as}`;
    }
    const type = { day: '::date', nanos: '::timestamp_ns' }[column] ?? '';
    return `${bucket ? `date_trunc('${bucket}', ${column})${type}` : column} as ${as}`;
  };
  const measureSql = ([name, measure]) => {
    const [[kind, column]] = Object.entries(measure === 'count' ? { count: '*' } : measure);
    return `${kind === 'countDistinct' ? 'count(distinct ' : `${kind}(`}${column}) as ${name}`;
  };
  const names = by.map(({ as }) => as);
  const sql = [
    `select ${[...by.map(keySql), ...Object.entries(compute).map(measureSql)]} from stored where ${condition}`,
    by.length > 0 && `group by ${names} order by ${orderBy ? 'm0 desc,' : ''} ${names}`,
    slice && `limit ${slice.limit} offset ${slice.offset}`,
  ];
  const query = { by, compute, orderBy, offset: slice?.offset, limit: slice?.limit };
  return { query, where, zone: timeZone ?? 'America/New_York', sql: sql.filter(Boolean).join(' ') };
}

/** DuckDB's sums are decimals, its zones are the session's, and either zero may stand for both. */
function comparable(cell) {
  if (cell instanceof Timestamp || cell instanceof Duration) return `${cell.value}`;
  if (cell instanceof Decimal || typeof cell === 'bigint') return `${cell}`;
  return cell === 0 ? 0 : cell;
}

async function expectAnswer(groups, number, folder) {
  const { query, sql } = CASES[number];
  const expected = await scan(join(folder, `expected/${number}.arrow`)).toRows();
  const overflows = Object.entries(query.compute).some(([name, { sum }]) =>
    expected.some(
      (row) =>
        sum in SUM_RANGES &&
        row[name] &&
        (BigInt(`${row[name]}`) < SUM_RANGES[sum][0] || BigInt(`${row[name]}`) > SUM_RANGES[sum][1]),
    ),
  );
  if (overflows) return expectError(() => groups.toRows(), 'OUT_OF_RANGE', 'a sum does not fit');
  const found = await groups.toRows().catch((error) => expect.fail(`${sql}: ${error.stack}`));
  const isRounded = (name) => ['sum', 'mean'].some((kind) => query.compute[name]?.[kind]);
  const cellsOf = (row, at) =>
    Object.entries(row).map(([name, cell]) => {
      const wanted = expected[at]?.[name];
      const isClose = isRounded(name) && typeof cell === 'number' && Math.abs(cell - wanted) <= 1e-12 * Math.abs(cell);
      return [name, comparable(isClose ? wanted : cell)];
    });
  expect(found.map(cellsOf), sql).toEqual(expected.map(cellsOf));
}

describeWith(['python'], 'aggregates beside DuckDB', () => {
  const folder = mkdtempSync(join(scratchFolder(), 'aggregates-'));
  const lake = join(folder, 'lake');
  const indexed = join(folder, 'indexed');
  beforeAll(async () => {
    askPython(PROGRAM, { folder, queries: CASES.map(({ zone, sql }) => [zone, sql]) });
    cpSync(lake, indexed, { recursive: true });
    await buildIndex(indexed);
  });

  /** At the default size, each way to read takes its turn at the cases. */
  const eachCase = (turn, groupsOf) => async () => {
    for (const [number, each] of CASES.entries()) {
      if (sized(number % 3 === turn, true)) await expectAnswer(await groupsOf(each, number), number, folder);
    }
  };

  it(
    'agree on a file',
    eachCase(0, ({ query, where }) => scan(join(folder, 'table.arrow'), { where }).aggregate(query)),
  );

  it(
    'agree on a stream that is read once',
    eachCase(1, ({ query, where }) =>
      scan(chunked(readFileSync(join(folder, 'table.arrows')), 50_000), { where }).aggregate(query),
    ),
  );

  it(
    'agree on files that drift',
    eachCase(2, ({ query, where }) => scan(lake, { where }).aggregate(query)),
  );

  it('agree with an index, on a handle', async () => {
    const dataset = await openDataset(indexed);
    for (const turn of sized([0, 1, 2], [0]))
      await eachCase(turn, ({ query, where }) => dataset.scan({ where }).aggregate(query))();
    await dataset.close();
  });

  it(
    'agree when merged from splits in any order',
    eachCase(1, async ({ query, where }, seed) => {
      const partial = { ...query, partial: true };
      const splits = await scan(seed % 3 ? lake : indexed, { where }).splits({ bytes: 1 });
      if (splits.length === 0) return mergeAggregates(query, []);
      const [shuffled] = fc.sample(fc.shuffledSubarray(splits, { minLength: splits.length }), { seed, numRuns: 1 });
      const [first, ...rest] = await Promise.all(shuffled.map((split) => toIPC(scan(split).aggregate(partial))));
      return mergeAggregates(query, [
        await toIPC(mergeAggregates(partial, [first, ...rest.slice(2)])),
        ...rest.slice(0, 2),
      ]);
    }),
  );
});
