import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Int32, Utf8 } from 'apache-arrow';
import { scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { rowInterface } from '../../src/cli/output/row-type.js';
import { compileErrors } from '../package/compile.js';
import { linkedProject, scratchFolder, serveFolder, writeFiles } from '../package/consumer.js';
import { expectedColumns, fixtureBytes, fixturePath, fixtures, smallFixtures } from '../support/fixtures.js';
import { slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { fileOf, longbow, parseLines, printed, records } from './command.js';

const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);

describe.concurrent('schema', () => {
  it("gives pyarrow's names and types", async () => {
    const expected = expectedColumns('trips.arrows').map(({ name, type }) => ({ name, type }));
    expect(await records(['schema', '-'], { input: fixtureBytes('trips.arrows') })).toMatchObject(expected);
  });

  it('has nullability and metadata, in each format', async () => {
    const schema = (format) => printed(['schema', 'metadata.arrow', '--format', format]);
    expect(JSON.parse(await schema('json'))).toEqual([
      { name: 'n', type: 'int32', nullable: false, metadata: { unit: 'km' } },
    ]);
    expect(await schema('csv')).toBe('name,type,nullable\r\nn,int32,false\r\n');
    expect(await schema('table')).toMatch(/│ 0 │ n +│ int32 │ no +│.*unit = km.*source = métier/s);
  });

  it("has a dataset's added columns", async () => {
    const names = async (...args) => (await records(['schema', 'sales', ...args])).map(({ name }) => name);
    expect(await names('--file-name')).toEqual(['id', 'item', 'amount', 'codes', 'year', 'city', 'file_name']);
    expect(await names('--no-hive')).toEqual(['id', 'item', 'amount', 'codes']);
  });
});

describe('schema --format ts', () => {
  it.each([
    ['exact', "import type { Timestamp } from 'longbow';\n\n", 'bigint', 'Timestamp'],
    ['plain', '', 'number', 'Date'],
  ])('prints Row for %s values', async (mode, head, id, pickup) => {
    expect(await printed(['schema', 'trips.arrow', '-c', 'id,pickup', '--format', 'ts', '--values', mode])).toBe(
      `${head}export interface Row {\n  id: ${id} | null;\n  pickup: ${pickup} | null;\n}\n`,
    );
  });

  /** An expression with the type that the value has at run time. */
  function expression(value) {
    if (typeof value === 'bigint') return `${value}n`;
    if (value === null || typeof value !== 'object') return typeof value === 'number' ? '0.5' : JSON.stringify(value);
    if (Array.isArray(value)) return `[${value.map(expression)}]`;
    if (Object.getPrototypeOf(value) === Object.prototype) {
      return `{${Object.entries(value).map(([key, member]) => `[${JSON.stringify(key)}]: ${expression(member)}`)}}`;
    }
    const { name } = value.constructor;
    return `(0 as unknown as ${name in globalThis ? name : `import('longbow').${name}`})`;
  }

  slowIt('compiles, and describes the rows that are read, for every fixture in both modes', async () => {
    const files = {};
    for (const { name } of thinned(smallFixtures, 3)) {
      for (const values of ['exact', 'plain']) {
        // These hold values that one mode or both refuse to convert.
        const rows = /^(extremes|duckdb)/.test(name) ? [] : await scan(fixturePath(name), { values }).toRows();
        const source = rowInterface(await scan(fixturePath(name)).schema(), values);
        files[`${name}.${values}.ts`] = `${source}export const rows: Row[] = ${expression(rows)};\n`;
      }
    }
    expect(await compileErrors(linkedProject(files))).toBe('');
  });
});

describe.concurrent('info', () => {
  it('gives the format, size, rows and batches of every fixture', async () => {
    expect(await records(['info', ...fixtures.map(({ name }) => name)])).toMatchObject(
      fixtures.map(({ name, format, batchRows }) => ({
        input: name,
        format,
        size: fixtureBytes(name).length,
        rows: sum(batchRows),
        batches: batchRows.length,
        codec: /lz4|zstd/.exec(name.replace('pandas', 'lz4'))?.[0] ?? null,
      })),
    );
  });

  it.each(['trips.arrow', 'trips.arrows'])('counts the bytes of the columns of %s', async (name) => {
    const [{ rows, columns }] = await records(['info', name]);
    const bytes = Object.fromEntries(columns.map((column) => [column.name, column.bytes]));
    expect(bytes.fare).toBe(8 * rows);
    expect(bytes.lon).toBe(4 * rows);
    // A byte a row, and the dictionary once: five offsets and four words.
    expect(bytes.payment).toBe(rows + 5 * 4 + 'cardcashvoucherdispute'.length);
  });

  slowIt.each(['encoded-zstd.arrows', 'polars.arrow', 'feather-v1.feather'])(
    'says the same of %s on stdin',
    async (name) => {
      const [byName] = await records(['info', name]);
      expect(await records(['info', '-'], { input: fixtureBytes(name) })).toEqual([{ ...byName, input: '-' }]);
    },
  );

  it('fetches only headers', async () => {
    const server = await serveFolder(fixturePath(''));
    const text = await printed(['info', `${server.url}/trips.arrow`, '--format', 'table']);
    server.close();
    expect(text).toMatch(/Arrow IPC file.*rows +9,000.*batches +3.*codec +none.*fare +│ double +│ +72,000 │/s);
    expect(server.bytesSent()).toBeLessThan(100_000);
  });

  it('has the metadata of the schema and the footer, and a total for a folder', async () => {
    const [{ metadata, footerMetadata }] = await records(['info', 'metadata.arrow']);
    expect([metadata.source, footerMetadata]).toEqual(['métier', { written: 'last' }]);
    expect(await printed(['info', 'sales', '-f', 'table'])).toMatch(/\n4 files, 18 rows, .*B\n$/);
  });
});

describe.concurrent('validate', () => {
  it('passes every fixture', async () => {
    expect(await records(['validate', ...fixtures.map(({ name }) => name)])).toEqual(
      fixtures.map(({ name, batchRows }) => ({
        input: name,
        valid: true,
        rows: sum(batchRows),
        batches: batchRows.length,
      })),
    );
  });

  it('finds a bad value that count does not read, and goes on to the next file', async () => {
    const bytes = readFileSync(fileOf({ n: [[1], new Int32()], text: [['marker'], new Utf8()] }));
    bytes[bytes.indexOf('marker')] = 0xff;
    const bad = join(writeFiles(scratchFolder(), { 'bad.arrow': bytes }), 'bad.arrow');
    expect(await printed(['count', bad])).toBe('1\n');
    const { code, stdout, stderr } = await longbow(['validate', bad, 'trips.arrows']);
    expect(stderr).toMatch(/^longbow: .*bad\.arrow.*"text".*UTF-8.*\n$/);
    expect([code, parseLines(stdout)]).toMatchObject([1, [{ input: 'trips.arrows', valid: true }]]);
  });
});
