import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { open, scan } from 'longbow';
import { describe, expect, it } from 'vitest';
import { craftFile, craftStream, ints, strings, text } from '../support/craft.mjs';
import { collect, readColumns } from '../support/expected.js';
import { expectedColumns, expectedValues, fixtureBytes, fixturePath } from '../support/fixtures.js';
import { chunked, expectError, range, recordingSource, scratchFolder, settled } from '../support/inputs.js';
import { answer, queries } from '../support/queries.js';
import { sales, salesRows } from '../support/sales.js';
import { sized } from '../support/size.js';

const scratch = scratchFolder();

/** A new folder with these files. A number stands for a file whose column `n` holds it. */
function folderOf(files) {
  const folder = mkdtempSync(join(scratch, 'set-'));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === 'number' ? fileOf({ n: content }) : content);
  }
  return folder;
}

/** A file of one row. */
const fileOf = (row) =>
  craftFile(Object.entries(row).map(([name, cell]) => (typeof cell === 'string' ? strings : ints)([cell], { name })));
const numbersOf = async (input, options = {}) => (await scan(input, options).toRows()).map(({ n }) => n);
const field = (name, kind) => ({ name, type: { kind }, nullable: true, metadata: new Map() });
const broken = text('not an Arrow file');

describe('files from four writers', () => {
  it.each([sales, `${sales}/`, `${sales}/**`, `${sales}/*/*/*`, pathToFileURL(sales)])(
    'read as one from %s',
    async (input) => {
      expect(await scan(input, { values: 'plain' }).toRows()).toEqual(salesRows);
    },
  );

  it("have the scan's names and order, but their own layouts", async () => {
    const batches = await collect(scan(sales));
    for (const { schema } of batches) expect(schema.fields.map(({ name }) => name)).toEqual(Object.keys(salesRows[0]));
    const kinds = new Set(batches.map((batch) => batch.schema.fields[1].type.kind));
    expect([...kinds]).toEqual(['utf8', 'utf8View', 'dictionary']);
    const { id, year, item } = await scan(sales).toColumns();
    expect([id, year]).toEqual([
      BigInt64Array.from(range(0, 18), BigInt),
      Int32Array.from(salesRows, (row) => row.year),
    ]);
    expect(item).toEqual(salesRows.map((row) => row.item));
  });

  it('count rows across all of them', async () => {
    const read = (options) => scan(sales, { ...options, values: 'plain', rowIndex: 'row' }).toRows();
    const numbered = salesRows.map((row) => ({ ...row, row: row.id }));
    expect(await read({ offset: 5, limit: 11 })).toEqual(numbered.slice(5, 16));
    expect(await read({ take: [17, 0, 9, 17] })).toEqual([17, 0, 9, 17].map((row) => numbered[row]));
    expect(await read({ where: { year: 2024, item: 'tea' } })).toEqual([numbered[12], numbered[15]]);
    expect(await read({ where: { $or: [{ city: null }, { id: 1 }] } })).toEqual([numbered[1], ...numbered.slice(15)]);
    expect(await scan(sales, { where: { $not: { city: 'Oslo' } } }).countRows()).toBe(6);
    expect(await scan(sales, { columns: ['city', 'year'], offset: 14, limit: 2 }).toRows()).toEqual([
      { city: 'Oslo', year: 2024 },
      { city: null, year: 2024 },
    ]);
    await expectError(read({ take: [18] }), 'OUT_OF_RANGE');
  });
});

it('any query of a list equals the same steps on its rows', async () => {
  const table = expectedColumns('every-type.arrow').map(({ name, values }) => ({
    name,
    values: [...values, ...values, ...values],
  }));
  const list = () => [
    fixturePath('every-type.arrow'),
    chunked(fixtureBytes('every-type.arrows'), 999),
    fixtureBytes('every-type.arrow'),
  ];
  const property = fc.asyncProperty(
    queries(
      table.map(({ name }) => name),
      60,
    ),
    async (query) => {
      const expected = answer(table, 60, query);
      expect(await readColumns(scan(list(), query))).toEqual(expected.columns);
      expect(await scan(list(), query).countRows()).toBe(expected.rows);
    },
  );
  await fc.assert(property, { seed: 7, numRuns: sized(25, 100), includeErrorInReport: true });
});

it('reads hundreds of files and streams, again and at once', async () => {
  const part = (k) => (k % 2 ? craftFile : craftStream)([ints([2 * k, 2 * k + 1], { name: 'n' })]);
  const folder = folderOf(Object.fromEntries(range(0, 150).map((k) => [`k=${1000 + k}/part`, part(k)])));
  const description = scan(folder, { schema: 'union', columns: ['n'], rowIndex: 'row', where: { k: { $gte: 1020 } } });
  const runs = [await description.toRows(), ...(await Promise.all([description.toRows(), description.toRows()]))];
  expect(runs).toEqual(Array(3).fill(range(40, 300).map((n) => ({ n, row: n }))));
  expect(await numbersOf(folder, { take: [299, 0, 151] })).toEqual([299, 0, 151]);
});

describe('finding files', () => {
  const folder = folderOf({
    'B.arrow': 0,
    'a.arrow': 1,
    'a/deep/z.arrow': 2,
    'a/y.feather': 3,
    'a10.arrow': 4,
    'a2.arrow': 5,
    '\uff5e.arrow': 6,
    '🏹.arrow': 7,
    _SUCCESS: broken,
    a_$folder$: broken,
    '.hidden.arrow': broken,
    'state.json': broken,
    'README.md': broken,
    '_temporary/part.arrow': broken,
    '.git/x': broken,
  });

  it.each([
    ['', range(0, 8)],
    ['*.arrow', [0, 1, 4, 5, 6, 7]],
    ['a*.arrow', [1, 4, 5]],
    ['**/*.arrow', [0, 1, 2, 4, 5, 6, 7]],
    ['a/**', [2, 3]],
    ['*/*.feather', [3]],
  ])('sorts %j by code point, and skips what is not data', async (pattern, expected) => {
    expect(await numbersOf(join(folder, pattern))).toEqual(expected);
  });

  it('keeps the order of a list, which may hold folders', async () => {
    expect(
      await numbersOf([join(folder, 'a2.arrow'), join(folder, 'a'), fileOf({ n: 9 }), join(folder, 'a2.arrow')]),
    ).toEqual([5, 2, 3, 9, 5]);
  });

  it('takes the other characters of a glob as they are', async () => {
    expect(await numbersOf(join(folderOf({ 'a(1)+[x].arrow': 1, 'a1x.arrow': 2 }), 'a(1)+[x]*'))).toEqual([1]);
  });

  it('is NOT_FOUND with no match', async () => {
    await expectError(numbersOf(join(folder, '*.ipc')), 'NOT_FOUND', '*.ipc');
    await expectError(numbersOf(folderOf({ _SUCCESS: broken })), 'NOT_FOUND');
    await expectError(numbersOf([join(folder, 'a.arrow'), join(folder, 'gone.arrow')]), 'NOT_FOUND', 'gone.arrow');
    await expectError(numbersOf([]), ['NOT_FOUND', 'INVALID_ARGUMENT']);
  });

  it('is not for open', async () => {
    await expectError(open(folder), ['UNSUPPORTED', 'NOT_ARROW', 'INVALID_ARGUMENT'], /folder/, /scan/);
  });

  it('names the file that fails, after the rows before it', async () => {
    const input = folderOf({ 'a.arrow': 1, 'b.arrow': broken });
    expect(await numbersOf(input, { limit: 1 })).toEqual([1]);
    await expectError(numbersOf(input), 'NOT_ARROW', 'b.arrow');
  });

  it("fetches the next files' trailers ahead, but not all of them", async () => {
    const sources = range(0, 500).map((n) => recordingSource(fileOf({ n })));
    const iterator = scan(sources)[Symbol.asyncIterator]();
    await iterator.next();
    const touched = await settled(() => sources.filter(({ log }) => log.bytes > 0).length);
    expect(touched).toBeGreaterThan(1);
    expect(touched).toBeLessThan(100);
    await iterator.return();
  });
});

describe('Hive folders', () => {
  const keysOf = async (...values) => {
    const folder = folderOf(Object.fromEntries(values.map((value, n) => [`k=${value}/part.arrow`, n])));
    return (await scan(folder).toRows()).sort((a, b) => a.n - b.n).map(({ k }) => k);
  };

  it('are int32 only where every value is', async () => {
    expect(await keysOf('0', '-5', '2147483647', '__HIVE_DEFAULT_PARTITION__')).toEqual([0, -5, 2147483647, null]);
    for (const odd of ['01', '2147483648', '1.5', '1e3', '-0', '']) expect(await keysOf('7', odd)).toEqual(['7', odd]);
  });

  it('are percent-decoded where they can be', async () => {
    expect(await keysOf('a%2Fb%3D', '%E6%9D%B1', 'a+b', '100%', 'x=y')).toEqual(['a/b=', '東', 'a+b', '100%', 'x=y']);
  });

  it("count only below the folder or glob's root, and not with hive: false", async () => {
    const folder = folderOf({ 'a=1/b=2/c=3.arrow': 0 });
    expect(await scan(folder).toRows()).toEqual([{ n: 0, a: 1, b: 2 }]);
    expect(await scan(join(folder, 'a=1')).toRows()).toEqual([{ n: 0, b: 2 }]);
    expect(await scan(join(folder, 'a=1/b=*/*')).toRows()).toEqual([{ n: 0, b: 2 }]);
    expect(await scan(join(folder, 'a=1/b=2/c=3.arrow')).toRows()).toEqual([{ n: 0 }]);
    expect(await scan(folder, { hive: false }).toRows()).toEqual([{ n: 0 }]);
  });

  it('are null for a file outside them', async () => {
    expect(await scan(folderOf({ 'k=1/a.arrow': 0, 'z.arrow': 1 })).toRows()).toEqual([
      { n: 0, k: 1 },
      { n: 1, k: null },
    ]);
  });

  it('let a filter skip files unopened', async () => {
    const folder = folderOf({ 'k=1/a.arrow': 1, 'k=2/a.arrow': broken, 'k=3/a.arrow': 3 });
    for (const where of [
      { k: { $ne: 2 } },
      { k: { $in: [1, 3] }, n: { $gt: 0 } },
      { $not: { k: 2 } },
      { $or: [{ k: 1, n: 1 }, { k: 3 }] },
    ]) {
      expect(await numbersOf(folder, { where })).toEqual([1, 3]);
    }
    expect(await numbersOf(folder, { where: { k: 9 } })).toEqual([]);
    await expectError(numbersOf(folder, { where: { $or: [{ k: 1 }, { n: 3 }] } }), 'NOT_ARROW');
  });

  it('take their types from a given Schema', async () => {
    const schema = {
      fields: [field('n', 'int32'), field('a', 'utf8'), field('b', 'int64'), field('day', 'date32')],
      metadata: new Map(),
    };
    expect(await scan(folderOf({ 'a=1/b=02/day=2024-02-29/x': 0 }), { schema }).toRows()).toEqual([
      { n: 0, a: '1', b: 2n, day: new Date('2024-02-29') },
    ]);
    await expectError(scan(folderOf({ 'b=two/x': 0 }), { schema }).toRows(), 'SCHEMA_MISMATCH', 'two');
  });
});

it('skips an underscored folder unless it is a partition, or a glob names it', async () => {
  const folder = folderOf({ '_k=1/a.arrow': 1, '_temporary/b.arrow': 2, 'c.arrow': 3, '.git/d.arrow': 4 });
  expect(await numbersOf(folder)).toEqual([1, 3]);
  expect(await numbersOf(`${folder}/**`)).toEqual([1, 3]);
  expect(await numbersOf(`${folder}/**/*.arrow`)).toEqual([1, 3]);
  expect(await numbersOf(`${folder}/_temp*/*.arrow`)).toEqual([2]);
});

describe('schemas', () => {
  const folder = folderOf({ 'k=1/narrow.arrow': fileOf({ n: 1, a: 'x' }), 'k=2/wide.arrow': fileOf({ b: 5, n: 2 }) });

  it('refuse a column that the first file lacks, naming the option', async () => {
    await expectError(scan(folder).toRows(), 'SCHEMA_MISMATCH', '"b"', 'wide.arrow', 'schema', 'union');
  });

  it('give null for a column that a file lacks', async () => {
    expect(await scan(folder, { columns: ['a', 'n'] }).toRows()).toEqual([
      { a: 'x', n: 1 },
      { a: null, n: 2 },
    ]);
    expect(await numbersOf(folder, { columns: ['n'], where: { a: null } })).toEqual([2]);
  });

  it('give null for a missing column of any type', async () => {
    const lacking = craftFile([ints([7, 8], { name: 'id' })]);
    const read = await readColumns(scan([fixturePath('every-type.arrow'), lacking], { offset: 19 }));
    expect(read).toEqual(
      read.map(({ name }) => ({
        name,
        values: [expectedValues('every-type.arrow', name)[19], ...(name === 'id' ? [7, 8] : [null, null])],
      })),
    );
    expect(read).toHaveLength(expectedColumns('every-type.arrow').length);
  });

  it('come from the first file even when a filter skips it', async () => {
    const { fields } = await scan(folder, { where: { k: 2 } }).schema();
    expect(fields.map(({ name }) => name)).toEqual(['n', 'a', 'k']);
  });

  it('may be the union of all, or given', async () => {
    expect(await scan(folder, { schema: 'union' }).toRows()).toEqual([
      { n: 1, a: 'x', b: null, k: 1 },
      { n: 2, a: null, b: 5, k: 2 },
    ]);
    const schema = { fields: [field('b', 'int32'), field('a', 'largeUtf8'), field('n', 'int32')], metadata: new Map() };
    const [row] = await scan(folder, { schema }).toRows();
    expect(Object.entries(row)).toEqual([
      ['b', null],
      ['a', 'x'],
      ['n', 1],
      ['k', 1],
    ]);
  });

  it.each(['first', 'union'])('need agree only on the columns that are used, with %s', async (schema) => {
    const mixed = folderOf({ 'one.arrow': fileOf({ n: 1, a: 'x' }), 'two.arrow': fileOf({ n: 2, a: 7 }) });
    expect(await numbersOf(mixed, { schema, columns: ['n'] })).toEqual([1, 2]);
    await expectError(numbersOf(mixed, { schema, columns: ['n'], where: { a: 'x' } }), 'SCHEMA_MISMATCH', '"a"');
  });

  it.each(['first', 'union'])('name both files in a conflict, with %s', async (schema) => {
    await expectError(
      numbersOf(folderOf({ 'one.arrow': 1, 'two.arrow': fileOf({ n: 'two' }) }), { schema }),
      'SCHEMA_MISMATCH',
      'one.arrow',
      'two.arrow',
      '"n"',
      'string',
    );
  });

  it('agree whatever the nullability', async () => {
    expect(await numbersOf([craftFile([ints([1], { name: 'n', nullable: false })]), fileOf({ n: 2 })])).toEqual([1, 2]);
  });

  it('agree on struct members that are chosen by path', async () => {
    const input = [fixturePath('nested.arrow'), fixturePath('legacy-framing.arrows')];
    const names = expectedValues('nested.arrow', 'user').map((user) => user && [user[1]]);
    expect(await readColumns(scan(input, { columns: ['user.name'] }))).toEqual([
      { name: 'user', values: [...names, ...names] },
    ]);
  });
});

describe('fileName', () => {
  const folder = folderOf({ 'k=1/a.arrow': 1, 'k=2/b.arrow': 2 });
  const [a, b] = [join(folder, 'k=1/a.arrow'), join(folder, 'k=2/b.arrow')];

  it('adds the path, before the row number', async () => {
    const rows = await scan(folder, { fileName: 'file', rowIndex: 'row' }).toRows();
    expect(rows.map(Object.values)).toEqual([
      [1, 1, a, 0],
      [2, 2, b, 1],
    ]);
    expect(await scan(b, { fileName: 'file' }).toRows()).toEqual([{ n: 2, file: b }]);
  });

  it('can be filtered on', async () => {
    expect(await numbersOf(folder, { fileName: 'file', where: { file: b } })).toEqual([2]);
  });

  it("leaves out a URL's query", async () => {
    const http = { fetch: async () => new Response(fileOf({ n: 1 })) };
    const rows = await scan('http://127.0.0.1/a.arrow?token=secret', { fileName: 'file', http }).toRows();
    expect(rows).toEqual([{ n: 1, file: 'http://127.0.0.1/a.arrow' }]);
  });

  it("may not take a column's name", async () => {
    await expectError(scan(folder, { fileName: 'n' }).toRows(), 'INVALID_ARGUMENT', 'fileName');
  });
});
