// Random queries, asked of DuckDB and of one table as a file, a stream and a folder of files in different layouts.
import { cpSync, mkdtempSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { buildIndex, open, openDataset, parseFilter, scan } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { chunked, scratchFolder } from '../support/inputs.js';
import { describeWith } from '../support/needs.js';
import { askPython } from '../values/python.js';

const ROWS = 300;
const LETTERS = ['a', 'b', 'A', 'é', 'É', 'İ', 'i', 'Σ', 'σ', 'Ⱥ', 'ⱥ', '東', '\uffff', '😀', '%', '_', '\\', '\n'];
const letter = fc.oneof(fc.constantFrom('a', 'b'), fc.constantFrom(...LETTERS));
const word = fc.string({ unit: letter, maxLength: 5 });
const TEXTS = [
  ...fc.sample(word, { seed: 1, numRuns: 80 }),
  ...fc.sample(word, { seed: 2, numRuns: 20 }).map((end) => `a start that is too long for a view ${end}`),
  ...['a\0', 'a\0\0', 'a\0\0\0'],
];

const PROGRAM = `
import datetime as dt, decimal, duckdb, os, random, pyarrow as pa, pyarrow.compute as pc
random.seed(3)
rows, texts, inf = cases['rows'], cases['texts'], float('inf')
def column(type, values): return pa.array(random.choices([None, *values], k=rows), type)
def edges(bits): return [sign * 2 ** bit + step for bit in range(0, bits, 31) for sign in (1, -1) for step in (-1, 0, 1)]
floats = [-inf, -1.5, -0.0, 0.0, 1e-40, 0.1, 16777217.0, inf, float('nan'), -float('nan')]
lists = lambda items: [random.choices([None, *items], k=random.randrange(4)) for _ in range(30)]
table = pa.table({
    'id': pa.array(range(rows), pa.int32()),
    'flag': column(pa.bool_(), [True, False]),
    'tiny': column(pa.int8(), [-128, -1, 0, 1, 127]),
    'word': column(pa.uint32(), [0, 1, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1]),
    'long': column(pa.int64(), [-2 ** 63, 2 ** 63 - 1, 2 ** 63 - 2, *edges(63)]),
    'unsigned': column(pa.uint64(), [0, 2 ** 32, 2 ** 63, 2 ** 64 - 2, 2 ** 64 - 1]),
    'single': column(pa.float32(), floats),
    'double': column(pa.float64(), floats),
    'finite': column(pa.float64(), [random.uniform(-5, 50) for _ in range(200)]),
    'price': column(pa.decimal128(38, 2), [decimal.Decimal(f'{n}e-2') for n in edges(100)]),
    'text': column(pa.string(), texts),
    'view': column(pa.string(), texts),
    'coded': column(pa.string(), texts[:12]),
    'bytes': column(pa.binary(), [b'', b'\\0', b'\\0\\0\\0\\0', b'\\x7f', b'\\x80', b'\\xff\\xff\\xff', b'\\xff\\xff\\xff\\0']),
    'day': column(pa.date32(), [dt.date(1, 1, 1), dt.date(1969, 12, 31), dt.date(1970, 1, 1), dt.date(2024, 2, 29)]),
    'clock': column(pa.timestamp('us'), edges(60)),
    'hour': column(pa.time64('us'), [0, 1, 2 ** 32, 86399999999]),
    'tags': column(pa.list_(pa.string()), lists(['a', 'b', 'é'])),
    'counts': column(pa.list_(pa.int64()), lists([0, 1, 2 ** 40])),
    'pair': column(pa.list_(pa.int32(), 2), [[0, 1], [1, None], [2, 2]]),
    'person': column(pa.struct({'age': pa.int16(), 'name': pa.string()}),
        [{'age': age, 'name': name} for age in (None, -3, 40) for name in (None, 'ab', 'B')]),
    'part': pa.array([row // 100 for row in range(rows)], pa.int32()),
})
def laid(table, **layouts):
    for name, lay in layouts.items():
        cells = table[name].combine_chunks()
        cells = lay(cells) if callable(lay) else pa.array(cells.to_pylist(), lay)
        table = table.set_column(table.column_names.index(name), name, cells)
    return table
def write(name, table, size, new=pa.ipc.new_file, compression=None):
    path = os.path.join(cases['folder'], name)
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(compression=compression)) as writer:
        writer.write_table(table, max_chunksize=size)
usual = laid(table, view=pa.string_view(), coded=pc.dictionary_encode)
write('table.arrow', usual, 67)
write('lz4.arrow', usual, rows, compression='lz4')
write('table.arrows', usual, 11, pa.ipc.new_stream)
layouts = [
    {},
    dict(text=pa.large_string(), coded=lambda cells: pc.dictionary_encode(cells, 'encode'), day=pa.date64(),
        price=pa.decimal256(38, 2), tags=pa.large_list(pa.string_view()), counts=pa.list_view(pa.int64()), long=pc.dictionary_encode),
    dict(text=pc.run_end_encode, finite=pc.run_end_encode, flag=pc.run_end_encode, bytes=pa.binary_view(),
        tags=pa.list_(pa.dictionary(pa.int8(), pa.string()))),
]
for part, layout in enumerate(layouts):
    write(f'lake/part={part}/rows.arrow', laid(table.slice(100 * part, 100).drop(['part']), **layout), 40)
# A table of DuckDB's own, since it would hand a filter on Arrow data back to pyarrow.
duckdb.from_arrow(table).create('stored')
ask = lambda sql: duckdb.sql(sql).fetchall()
def summary(sql, name):
    ends = [f'first(id ORDER BY "{name}" {way}) FILTER ("{name}" IS NOT NULL)' for way in ('ASC', 'DESC')]
    mean = f'avg("{name}")::VARCHAR' if name in cases['numbers'] else 'NULL'
    return f'[count(*), count(*) - count("{name}"), {", ".join(ends)}], {mean}'
result = {
    'ids': [[id for id, in ask(f'SELECT id FROM ({sql})')] for sql in cases['queries']],
    'summaries': [ask(f'SELECT {", ".join(summary(sql, name) for name in table.column_names)} FROM ({sql})')[0] for sql in cases['described']],
    'names': table.column_names,
}`;

const NUMBERS = ['id', 'tiny', 'word', 'long', 'unsigned', 'single', 'double', 'finite', 'price', 'part'];
const NESTED = ['tags', 'counts', 'pair', 'person'];
const STRINGS = ['text', 'view', 'coded', 'person.name'];
const ORDERED = [...NUMBERS, ...STRINGS, 'flag', 'bytes', 'day', 'clock', 'hour', 'person.age'];

const patternPiece = fc.oneof(
  fc.constantFrom('%', '%', '_'),
  letter.map((each) => each.replace(/[%_\\]/, '\\$&')),
);
const patterns = fc.oneof(
  fc.string({ unit: patternPiece, maxLength: 5 }),
  fc.string({ unit: patternPiece, maxLength: 3 }).map((middle) => `%${middle}%`),
  fc.string({ unit: patternPiece, maxLength: 3 }).map((end) => `%long_for%view ${end}`),
);

/** Pairs of a condition and the same in DuckDB's words. */
const tests = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(fc.constantFrom(...STRINGS), fc.constantFrom('like', 'ilike', 'not like', 'not ilike'), patterns)
      .map(([name, operator, pattern]) => `${name} ${operator} '${pattern}'`)
      .map((text) => [text, `${text} ESCAPE '\\'`]),
  },
  fc
    .constantFrom(['tags', "'a'"], ['tags', "'é'"], ['counts', 2 ** 40], ['counts', 0], ['counts', 7], ['pair', 1])
    .map(([name, item]) => [`${name} contains ${item}`, `list_contains(${name}, ${item})`]),
  fc.constantFrom('part = 1', 'part <> 1', 'part > 5', 'flag', 'tiny >= 0', 'text is null').map((text) => [text, text]),
);
const conditions = fc.oneof(
  tests,
  tests.map((pair) => pair.map((text) => `not (${text})`)),
  fc
    .tuple(tests, fc.constantFrom('and', 'or'), tests)
    .map(([a, word, b]) => a.map((text, i) => `${text} ${word} ${b[i]}`)),
);

const row = fc.nat(ROWS + 10);
const queries = fc
  .record({
    range: fc.option(fc.record({ start: fc.nat(220), end: row.map((end) => end + 80) }, { requiredKeys: [] }), {
      freq: 2,
    }),
    condition: fc.option(conditions, { freq: 3 }),
    orders: fc.array(fc.record({ column: fc.constantFrom(...ORDERED), descending: fc.boolean() }), { maxLength: 3 }),
    offset: fc.option(fc.oneof(fc.nat(9), fc.nat(120)), { freq: 2 }),
    limit: fc.option(fc.oneof(fc.nat(12), row), { freq: 3 }),
  })
  .map(({ range, condition, orders, offset, limit }) => {
    const keys = orders.map(({ column, descending }) => `${column} ${descending ? 'DESC' : 'ASC'} NULLS LAST`);
    const sql = `FROM stored WHERE id >= ${range?.start ?? 0} AND id < ${range?.end ?? ROWS} AND (${condition?.[1] ?? true})
      ORDER BY ${[...keys, 'id']} LIMIT ${limit ?? ROWS} OFFSET ${offset ?? 0}`;
    const options = { range, where: condition && parseFilter(condition[0]), orderBy: orders, offset, limit };
    return { sql, options: Object.fromEntries(Object.entries(options).filter(([, value]) => value !== null)) };
  });

describeWith(['python'], 'queries against DuckDB', () => {
  const folder = scratchFolder();
  const sample = fc.sample(queries, { seed: 15, numRuns: Number(process.env.LONGBOW_QUERIES ?? 200), unbiased: true });
  const described = [{ sql: 'FROM stored', options: {} }, ...sample.slice(0, 12)];
  let expected;

  beforeAll(() => {
    const [queries, describedSql] = [sample, described].map((list) => list.map(({ sql }) => sql));
    expected = askPython(PROGRAM, {
      folder,
      rows: ROWS,
      texts: TEXTS,
      numbers: NUMBERS,
      queries,
      described: describedSql,
    });
    expect(expected.ids.filter((ids) => ids.length > 1).length).toBeGreaterThan(sample.length / 2);
  }, 120_000);

  const bytesOf = (name) => readFileSync(join(folder, name));
  const ofHandle = (handle) => (options) => handle.scan(options);
  const scanners = {
    'a file': async () => ofHandle(await open(bytesOf('table.arrow'))),
    'a compressed file': async () => ofHandle(await open(bytesOf('lz4.arrow'))),
    'a stream that is read once': async () => (options) => scan(chunked(bytesOf('table.arrows'), 2 ** 15), options),
    'a folder': async () => ofHandle(await openDataset(join(folder, 'lake'))),
    'an indexed folder': async () => {
      const copy = mkdtempSync(join(folder, 'indexed-'));
      cpSync(join(folder, 'lake'), copy, { recursive: true });
      await buildIndex(copy);
      return ofHandle(await openDataset(copy, { onWarning: ({ message }) => expect.fail(message) }));
    },
  };

  it.each(Object.keys(scanners))('gives the same rows of %s', async (kind) => {
    const scanWith = await scanners[kind]();
    for (const [i, { sql, options }] of sample.entries()) {
      const rowIndex = i % 2 ? 'row' : undefined;
      const { id, row } = await scanWith({ ...options, columns: ['id'], rowIndex }).toColumns();
      expect([...id], sql).toEqual(expected.ids[i]);
      if (rowIndex) expect([...row], sql).toEqual(expected.ids[i]);
      if (i % 4 === 0) expect(await scanWith(options).countRows(), sql).toBe(expected.ids[i].length);
    }
  });

  it.each(Object.keys(scanners))('moves every column of %s with its row', async (kind) => {
    const scanWith = await scanners[kind]();
    const stored = await scanWith({}).toRows();
    for (const [i, { sql, options }] of sample.slice(0, 15).entries()) {
      expect(await scanWith(options).toRows(), sql).toEqual(expected.ids[i].map((id) => stored[id]));
    }
  });

  it.each(Object.keys(scanners))('describes %s alike', async (kind) => {
    const scanWith = await scanners[kind]();
    const stored = await scanWith({}).toRows();
    const withoutSign = (cell) => (cell === 0 ? 0 : cell);
    for (const [i, { sql, options }] of described.entries()) {
      const summaries = await scanWith(options).describe();
      expect(summaries.map(({ name }) => name)).toEqual(expected.names);
      for (const [position, { name, rows, nulls, min, max, mean }] of summaries.entries()) {
        const [[count, nullCount, ...ids], average] = expected.summaries[i].slice(2 * position);
        const bounds = ids.map((id) => (id === null || NESTED.includes(name) ? null : stored[id][name]));
        const place = `${name} of ${sql}`;
        expect([rows, nulls, min, max].map(withoutSign), place).toEqual([count, nullCount, ...bounds].map(withoutSign));
        const number = average === null ? null : Number(average.replace('inf', 'Infinity'));
        if (Number.isFinite(number))
          expect(Math.abs(mean - number), place).toBeLessThanOrEqual(1e-12 * Math.abs(number));
        else expect(mean, place).toBe(number);
      }
    }
  });
});
