import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { batchesFromRows, scan, validate, write } from 'longbow';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../package/consumer.js';
import { collect, readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, expectedValues, fixturePath } from '../support/fixtures.js';
import { describeWith, found, pythonEnv, slowIt } from '../support/needs.js';
import { startPostgres } from '../support/postgres.js';
import { sized } from '../support/size.js';
import { jsonLines, runExample } from './run.js';

const folder = scratchFolder();
const ROWS = sized(3000, 300_000);
/** At full size, the row objects together need several times this heap. */
const SMALL_HEAP = { NODE_OPTIONS: '--max-old-space-size=40' };
const TYPES = { id: 'int64', amount: 'decimal(12, 2)', due: 'date32', placed: 'timestamp[us, tz=UTC]' };

/** In SQL that DuckDB and PostgreSQL read alike. */
const orders = (tags) => `select
    9007199254740992 + i as id,
    case when i % 7 > 0 then 'é, "' || i || chr(10) end as customer,
    (i * 0.01 - 5)::decimal(12, 2) as amount,
    date '1969-12-01' + (i % 999)::int as due,
    timestamptz '2024-03-31 00:00:00+00' + i * interval '1000001 microseconds' as placed
    ${tags ? ", array['a', null, i::text] as tags" : ''}
  from generate_series(1, ${ROWS}) as numbers(i)`;

const python = (code, ...args) =>
  String(execFileSync(found.python, ['-c', `import sys, duckdb, pyarrow as pa\n${code}`, ...args], { env: pythonEnv }));

/** Whether pyarrow reads from the file just what DuckDB makes of the query, types included. */
function expectOrders(path, query) {
  const compare = `
duckdb.sql("set timezone = 'UTC'")
ours, theirs = pa.ipc.open_file(sys.argv[1]).read_all(), pa.table(duckdb.sql(sys.argv[2]))
print(ours.num_rows, [name for name in theirs.column_names if not ours[name].equals(theirs[name])])`;
  expect(python(compare, path, query).trim()).toBe(`${ROWS} []`);
}

describeWith(['python'], "DuckDB's output becomes the Arrow that DuckDB would write, in a small heap, through", () => {
  beforeAll(() => {
    const copies = `
duckdb.sql(f"create table orders as {sys.argv[2]}")
duckdb.sql(f"copy orders to '{sys.argv[1]}.csv'")
duckdb.sql(f"copy (select * replace (id::text as id) from orders) to '{sys.argv[1]}.ndjson'")
duckdb.sql(f"copy orders to '{sys.argv[1]}.parquet' (compression zstd, row_group_size ${Math.ceil(ROWS / 30)})")`;
    python(copies, join(folder, 'orders'), orders(false));
  });

  it.each(['ndjson', 'csv', 'parquet'])('from-%s.mjs', async (format) => {
    const [input, output] = [join(folder, `orders.${format}`), join(folder, `${format}.arrow`)];
    await runExample(`from-${format}.mjs`, [input, output, JSON.stringify(TYPES)], SMALL_HEAP);
    expectOrders(output, orders(false));
    await expect(scan(input).schema()).rejects.toMatchObject({
      code: 'NOT_ARROW',
      message: expect.stringContaining(`examples/from-${format}.mjs`),
    });
  });
});

describeWith(['postgres', 'python'], 'from-postgres.mjs', () => {
  it('copies a table exactly to an indexed file, in a small heap and in any time zone', async () => {
    const { env, sql, stop } = await startPostgres();
    onTestFinished(stop);
    await sql(`create table orders as ${orders(true)}`);
    const output = join(folder, 'postgres.arrow');
    const zones = { TZ: 'Asia/Kolkata', PGOPTIONS: '-c timezone=Europe/Paris' };
    await runExample('from-postgres.mjs', [output], { ...env, ...zones, ...SMALL_HEAP });
    expectOrders(output, orders(true));
    expect(await collect(validate(output))).toMatchObject([{ hasIndex: true }]);
  });
});

it('computed-column.mjs adds a column and keeps the others', async () => {
  const output = join(folder, 'priced.arrow');
  await runExample('computed-column.mjs', [fixturePath('trips.arrow'), output]);
  const [fares, distances] = ['fare', 'distance'].map((name) => expectedValues('trips.arrow', name));
  expect(await readColumns(scan(output))).toEqual([
    ...withoutTypes(expectedColumns('trips.arrow')),
    { name: 'per_mile', values: fares.map((fare, row) => (distances[row] ? fare / distances[row] : null)) },
  ]);
});

slowIt('shuffle.mjs gives every row once, and resumes in the same order', async () => {
  const path = join(folder, 'passages.arrow');
  const rows = Array.from({ length: 5000 }, (_, id) => ({ id, embedding: id % 9 ? Float32Array.of(0, -id) : null }));
  const types = { id: 'int64', embedding: 'fixed_size_list<float32>[2]' };
  await write(batchesFromRows(rows, { types, batchRows: 700 }), path);
  const whole = jsonLines(await runExample('shuffle.mjs', [path, '42', '0', '2000']));
  const inOrder = rows.map(({ id, embedding }) => ({ id, length: embedding && id }));
  expect(whole).not.toEqual(inOrder);
  expect(whole.toSorted((a, b) => a.id - b.id)).toEqual(inOrder);
  expect(jsonLines(await runExample('shuffle.mjs', [path, '42', '333', '1500']))).toEqual(whole.slice(333));
});
