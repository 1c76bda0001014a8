import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { open, scan } from 'longbow';
import { beforeAll, expect, it } from 'vitest';
import { collect, columnsOf, readColumns } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath, smallFixtures } from '../support/fixtures.js';
import { chunked, range, recordingSource, scratchFolder } from '../support/inputs.js';
import { describeWith, found, pythonEnv, root } from '../support/needs.js';
import { answer, filters, queries, toSql } from '../support/queries.js';
import { sized } from '../support/size.js';

const seed = 20_240_229;
const python = (args, input = '') => execFileSync(found.python, args, { env: pythonEnv, input, maxBuffer: 2 ** 28 });

/** Any query over any kind of input equals the same steps done on the expected values. */
function checkQueries({ path, bytes, table, rows, numRuns }) {
  const inputs = {
    path: () => path,
    bytes: () => bytes,
    source: () => recordingSource(bytes),
    stream: () => chunked(bytes, Math.ceil(bytes.length / 9)),
  };
  const names = table.map(({ name }) => name);
  const check = async (kind, query) => {
    const expected = answer(table, rows, query);
    const selection = scan(inputs[kind](), query);
    const schema = await selection.schema();
    const batches = await collect(selection);
    for (const batch of batches) {
      batch.validate();
      expect(batch.numRows).toBeLessThanOrEqual(query.batchSize ?? Infinity);
    }
    const read = batches.reduce((sum, batch) => sum + batch.numRows, 0);
    expect({ rows: read, columns: columnsOf(batches, schema) }).toEqual(expected);
    expect(await scan(inputs[kind](), query).countRows()).toBe(expected.rows);
  };
  const property = fc.asyncProperty(fc.constantFrom(...Object.keys(inputs)), queries(names, rows), check);
  return fc.assert(property, { seed, numRuns, includeErrorInReport: true });
}

it.each(smallFixtures)('any query of $name equals the same steps on its rows', ({ name, batchRows }) =>
  checkQueries({
    path: fixturePath(name),
    bytes: fixtureBytes(name),
    table: expectedColumns(name),
    rows: batchRows.reduce((sum, count) => sum + count, 0),
    numRuns: name.startsWith('every-type') ? sized(30, 150) : sized(6, 30),
  }),
);

describeWith(['python'], 'files too large to be read whole', () => {
  const folder = scratchFolder();
  const ROWS = 2003;
  let table;
  let oneBatch;
  const repeated = ({ name, values }, rows) => ({ name, values: rows.map((row) => values[row % ROWS]) });

  beforeAll(() => {
    python([join(root, 'fixtures/large.py'), folder]);
    table = JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8'));
    oneBatch = readFileSync(join(folder, 'one-batch.arrow'));
  });

  it.each(['batches.arrow', 'batches-lz4.arrow', 'batches.arrows'])('any query of %s', (name) => {
    const path = join(folder, name);
    return checkQueries({ path, bytes: readFileSync(path), table, rows: ROWS, numRuns: 120 });
  });

  it('fetches only a window of each layout in one huge batch', async () => {
    const source = recordingSource(oneBatch);
    const file = await open(source);
    const { columnBytes } = await file.info();
    for (const [position, column] of table.entries()) {
      for (const offset of [5, 33_331, 77_777]) {
        const before = source.log.bytes;
        const read = await readColumns(file.scan({ columns: [position], offset, limit: 21 }));
        expect(read).toEqual([repeated(column, range(offset, offset + 21))]);
        // A gap between two buffers may be read across. The ends of runs have to be searched.
        const allowed = Math.max(64 * 1024, columnBytes[position] / (column.name.endsWith('runs') ? 2 : 10));
        expect.soft(source.log.bytes - before, column.name).toBeLessThanOrEqual(allowed);
      }
    }
  });

  it('takes any rows and windows from one huge batch, moving a small part of it', async () => {
    const row = fc.nat(50 * ROWS - 40);
    const selections = fc.oneof(
      fc.array(row, { minLength: 1, maxLength: 4 }).map((take) => [{ take }, take]),
      fc.tuple(row, fc.nat(39)).map(([offset, limit]) => [{ offset, limit }, range(offset, offset + limit)]),
    );
    const property = fc.asyncProperty(selections, async ([options, rows]) => {
      const source = recordingSource(oneBatch);
      expect(await readColumns(scan(source, options))).toEqual(table.map((column) => repeated(column, rows)));
      expect(source.log.bytes).toBeLessThan(oneBatch.length / 8);
    });
    await fc.assert(property, { seed, numRuns: 40, includeErrorInReport: true });
  });

  it('fetches the other columns only for the rows that match', async () => {
    const source = recordingSource(oneBatch);
    const columns = ['utf8', 'binary_view', 'list_of_structs', 'decimal256'];
    const read = await readColumns(scan(source, { columns, where: { id: 7 }, limit: 2 }));
    const byName = (name) => table.find((column) => column.name === name);
    expect(read).toEqual(columns.map((name) => repeated(byName(name), [7, 7])));
    expect(source.log.bytes).toBeLessThan(50 * ROWS * 4 + 512 * 1024);
  });

  it('scans one huge batch piece by piece with batchSize', async () => {
    const source = recordingSource(oneBatch);
    const columns = ['id', 'large_utf8', 'utf8_view', 'list_of_lists', 'map', 'dense_union', 'dictionary'];
    let rows = 0;
    for await (const batch of scan(source, { columns, batchSize: 5000, readAhead: 1 })) {
      if (rows === 0) expect(source.log.bytes).toBeLessThan(2 ** 21);
      const expected = columns.map((name) =>
        repeated(
          table.find((column) => column.name === name),
          range(rows, rows + 50),
        ),
      );
      expect(columnsOf([batch.slice(0, 50)])).toEqual(expected);
      rows += batch.numRows;
      batch.release();
    }
    expect(rows).toBe(50 * ROWS);
  });

  it.each(['repeats.arrow', 'repeats-lz4.arrow'])(
    'keeps batches of %s whole while others are released',
    async (name) => {
      const file = await open(join(folder, name), { readAhead: 2 ** 20 });
      const selections = fc.record(
        {
          where: fc.constantFrom(
            { id: { $gte: 0 } },
            { id: { $lt: 1500 } },
            { id: { $ne: 7 }, dictionary: { $ne: 'a' } },
          ),
          offset: fc.nat(15_000),
          batchSize: fc.integer({ min: 2000, max: 12_000 }),
        },
        { requiredKeys: [] },
      );
      const property = fc.asyncProperty(selections, fc.integer({ min: 2, max: 4 }), async (options, every) => {
        const kept = [];
        let count = 0;
        for await (const batch of file.scan({ ...options, rowIndex: 'row' })) {
          if (count++ % every === 0) kept.push(batch);
          else batch.release();
        }
        for (const ends of kept.flatMap((batch) => [batch.slice(0, 20), batch.slice(-20)])) {
          const columns = columnsOf([ends]);
          const rows = columns.pop().values;
          expect(columns).toEqual(
            columns.map((each) =>
              repeated(
                table.find((column) => column.name === each.name),
                rows,
              ),
            ),
          );
        }
        expect(kept.length).toBeGreaterThan(1);
      });
      await fc.assert(property, { seed, numRuns: 15, includeErrorInReport: true });
      await file.close();
    },
  );

  it('filters as DuckDB does', async () => {
    const path = join(folder, 'batches.arrow');
    const names = [
      'id',
      'bool',
      'int8',
      'uint16',
      'int64',
      'float32',
      'float64',
      'utf8',
      'utf8_view',
      'dictionary',
      'user',
    ];
    const sample = fc.sample(filters(names), { seed, numRuns: 200 });
    const script = `
import duckdb, json, sys, pyarrow as pa
names, conditions = json.load(sys.stdin)
source = pa.ipc.open_file(sys.argv[1]).read_all().select(names)
duckdb.sql("create table t as from source")
print(json.dumps([[row for row, in duckdb.sql(f"select id from t where {each} order by id").fetchall()] for each in conditions]))`;
    const expected = JSON.parse(python(['-c', script, path], JSON.stringify([names, sample.map(toSql)])));
    const file = await open(readFileSync(path));
    for (const [index, where] of sample.entries()) {
      const { id } = await file.scan({ columns: ['id'], where }).toColumns();
      expect([...id], toSql(where)).toEqual(expected[index]);
    }
  });
});
