import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as flechette from '@uwdata/flechette';
import * as arrow from 'apache-arrow';
import { ArrowEncoderStream, buildIndex, open, scan, toIPC, write } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { column, craftFile, int32s, ints, types } from '../support/craft.mjs';
import { readColumns, withoutTypes } from '../support/expected.js';
import { expectedColumns, fixtureBytes, fixturePath, fixtures, smallFixtures } from '../support/fixtures.js';
import { startHttpServer } from '../support/http-server.js';
import { describeWith, slowIt } from '../support/needs.js';
import { thinned } from '../support/size.js';
import { changingStream } from '../support/streams.mjs';
import { encode, encodeFiles, mixedTable, writeFolder } from '../support/tables.js';
import { askPeers } from '../write/support.js';
import { embeddedRange, folderForTest, indexBytes, read } from './support.js';

const onWarning = ({ message }) => expect.fail(message);
const table = mixedTable(6000);

describe.each(thinned(fixtures, 4))('$name', ({ name, batchRows }) => {
  const expected = withoutTypes(expectedColumns(name));
  const numRows = batchRows.reduce((sum, rows) => sum + rows, 0);

  it('reads as pyarrow does through a sidecar', async () => {
    const path = join(writeFolder(folderForTest(), { data: fixtureBytes(name) }), 'data');
    const built = await buildIndex(path);
    expect(built).toEqual({ files: 1, rows: numRows, bytes: statSync(path.replace(/data$/, '_data.index')).size });
    expect(await scan(path, { onWarning }).schema()).toEqual(await scan(path, { index: false }).schema());
    expect(await scan(path, { onWarning }).countRows()).toBe(numRows);
    if (numRows === 0) return;
    // A selection takes its headers from the index, which a plain scan need not.
    const rest = expected.map(({ name, values }) => ({ name, values: values.slice(1) }));
    expect(await readColumns(scan(path, { offset: 1, onWarning }))).toEqual(rest);
  });

  if (numRows === 0) return;
  it('reads as pyarrow does once it is written with an index', async () => {
    const bytes = await toIPC(scan(fixturePath(name)), { format: 'file', index: true, compression: 'lz4' });
    const rest = expected.map(({ name, values }) => ({ name, values: values.slice(1) }));
    expect(await readColumns(scan(bytes, { offset: 1, onWarning }))).toEqual(rest);
  });
});

describe('other readers', () => {
  const asText = (rows) => JSON.stringify(rows, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));

  slowIt.each([
    ['apache-arrow', (bytes) => arrow.tableFromIPC(bytes).toArray()],
    ['flechette', (bytes) => flechette.tableFromIPC(bytes, { useBigInt: true }).toArray()],
  ])('such as %s pass over an index', async (_, readAll) => {
    const input = encode(table);
    const bytes = await toIPC(scan(input), { format: 'file', index: { bloom: ['utf8'] } });
    expect(asText(readAll(bytes)) === asText(readAll(input))).toBe(true);
  });
});

describeWith(['python'], 'pyarrow and polars', () => {
  it('read indexed output equal to its input', async () => {
    const names = [
      ...smallFixtures.map(({ name }) => name).filter((name) => /every-type|polars|pandas|dictionary/.test(name)),
      'trips.arrow',
    ];
    const cases = names.flatMap((name, i) =>
      (name === 'trips.arrow' ? [undefined, 'lz4', 'zstd'] : [[undefined, 'lz4', 'zstd'][i % 3]]).map(
        async (compression) => ({
          inputs: [fixturePath(name)],
          format: 'file',
          polars: /^(polars|trips|pandas)/.test(name),
          bytes: await toIPC(scan(fixturePath(name)), { format: 'file', index: true, compression }),
        }),
      ),
    );
    const { problems, agreed } = askPeers(await Promise.all(cases));
    expect(problems).toEqual([]);
    expect([agreed('pyarrow'), agreed('polars') > 5]).toEqual([cases.length, true]);
  });
});

describe('write', () => {
  it('leaves the metadata as it is given, and drops the index of its input', async () => {
    const path = join(folderForTest(), 'a.arrow');
    const metadata = new Map([['by', 'us']]);
    const { bytes } = await write(scan(encode(table)), path, { index: true, metadata });
    await using file = await open(path, { onWarning });
    expect([file.metadata, file.schema.metadata, bytes]).toEqual([metadata, new Map(), statSync(path).size]);
    expect(embeddedRange(readFileSync(path)).map((at) => at % 8)).toEqual([0, 0]);
    expect(Buffer.from(await toIPC(file.scan(), { format: 'file' })).includes('longbowindex')).toBe(false);
  });

  it.each([
    [{ format: 'stream', index: true }, 'INVALID_ARGUMENT', /stream lacks/],
    [{ index: { blooms: ['id'] } }, 'INVALID_ARGUMENT', /blooms/],
    [{ index: { bloom: 'id' } }, 'INVALID_ARGUMENT', /bloom/],
    [{ index: { bloom: ['di'] } }, 'NO_SUCH_COLUMN', /"di"/],
    [{ index: { columns: ['list'] } }, 'INVALID_ARGUMENT', /"list".*no order/],
  ])('refuses %j', async (options, code, message) => {
    const folder = folderForTest();
    await expect(write(scan(encode(table)), join(folder, 'a'), options)).rejects.toMatchObject({
      code,
      message: expect.stringMatching(message),
    });
    expect(readdirSync(folder)).toEqual([]);
  });

  it('is not the default of an encoder, which writes a stream', () => {
    expect(() => new ArrowEncoderStream({ index: true })).toThrow(/format: 'file'/);
  });
});

describe('buildIndex', () => {
  it('keeps the dictionaries of each batch of a stream', async () => {
    const { bytes, rows } = changingStream({
      batches: 150,
      cargoOf: () => 10,
      changeOf: (batch) => [undefined, 'delta', 'delta', 'replace'][batch % 4],
    });
    const index = await indexBytes(bytes);
    const take = [1400, 3, 777, 778];
    expect(await scan(bytes, { take, columns: ['id', 'word'], index, onWarning }).toRows()).toEqual(
      take.map((row) => rows[row]),
    );
  });

  it('judges runs that are longer than a zone', async () => {
    const rows = 2 ** 25;
    const children = [
      ints([5, 2 ** 24, rows], { name: 'run_ends', nullable: false }),
      column(types.int(32), 3, [Uint8Array.of(0b101), int32s(1, 0, 3)], { name: 'values', nulls: 1 }),
    ];
    const bytes = craftFile([column(types.runs, rows, [], { children })]);
    const index = await indexBytes(bytes);
    const first = (x) => scan(bytes, { index, onWarning, where: { x }, rowIndex: 'row', limit: 1 }).toRows();
    expect([await first(null), await first(3)]).toEqual([[{ x: null, row: 5 }], [{ x: 3, row: 2 ** 24 }]]);
  });

  it('gives each of several inputs an index of its own', async () => {
    const folder = writeFolder(folderForTest(), {
      a: encode(table),
      'more/b': encode(table),
      'more/c.gz': gzipSync(encode(table, { format: 'stream' })),
    });
    expect(await buildIndex([join(folder, 'a'), join(folder, 'more')])).toMatchObject({ files: 3, rows: 18_000 });
    expect(['_a.index', 'more/_longbow.index'].map((name) => existsSync(join(folder, name)))).toEqual([true, true]);
    const options = { where: { id: 5999 }, columns: ['id'], rowIndex: 'row' };
    expect(await read(join(folder, 'more'), options)).toMatchObject({
      rows: [{ row: 5999 }, { row: 11_999 }],
      warnings: [],
    });
  });

  it('gives the same bytes whether files are read or taken from the earlier index', async () => {
    const folder = writeFolder(folderForTest(), encodeFiles(table, { files: 5, batchRows: 500 }));
    await buildIndex(folder);
    const fresh = readFileSync(join(folder, '_longbow.index'));
    utimesSync(join(folder, 'part-0002.arrow'), new Date(0), new Date(0));
    const again = await indexBytes(folder);
    expect(again.equals(await indexBytes(folder, { index: false }))).toBe(true);
    expect(again.equals(fresh)).toBe(false);
  });

  it('reads every file again where the earlier index is damaged or lacks a column', async () => {
    const folder = writeFolder(folderForTest(), encodeFiles(table, { files: 3 }));
    const expected = await indexBytes(folder, { bloom: ['utf8'] });
    await buildIndex(folder, { columns: ['id'] });
    expect((await indexBytes(folder, { bloom: ['utf8'] })).equals(expected)).toBe(true);
    writeFileSync(join(folder, '_longbow.index'), Buffer.from(expected).fill(0, 0, expected.length / 2));
    await buildIndex(folder, { bloom: ['utf8'] });
    const where = { utf8: table.rowsAt([4000])[0].utf8 };
    expect(await read(folder, { where })).toMatchObject({
      rows: (await read(folder, { where, index: false })).rows,
      warnings: [],
    });
  });

  it('reports progress that rises to 1', async () => {
    const seen = [];
    const folder = writeFolder(folderForTest(), encodeFiles(table, { files: 4, batchRows: 500 }));
    await buildIndex(folder, { onProgress: (progress) => seen.push(progress) });
    const fractions = seen.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect([fractions.length > 4, seen.at(-1)]).toMatchObject([true, { rows: 6000, fraction: 1 }]);
  });

  it('says where else the index can go, before it reads the data', async () => {
    const server = await startHttpServer(encode(table));
    onTestFinished(server.close);
    await expect(buildIndex(`${server.url}/a.arrow`)).rejects.toThrow(/cannot write .*_a\.arrow\.index.* with to$/);
    expect(server.log.length).toBe(0);
    await expect(buildIndex(encode(table))).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
  });

  it.each(['stream', 'file'])('says how to index a %s that is cut off', async (format) => {
    const folder = writeFolder(folderForTest(), { a: encode(table, { format, batchRows: 1000 }).slice(0, -100) });
    await expect(buildIndex(join(folder, 'a'), { recover: true })).rejects.toThrow(/a: .* a new file, and index that$/);
  });

  it.each([
    [
      'a cut-off stream, even with recover',
      encode(table, { format: 'stream', batchRows: 1000 }).slice(0, -100),
      { recover: true },
      'TRUNCATED',
    ],
    ['what is not Arrow', Buffer.from('a,b\n1,2\n'.repeat(9)), {}, 'NOT_ARROW'],
    ['a column that no file has', encode(table), { columns: ['di'] }, 'NO_SUCH_COLUMN'],
  ])('refuses %s, and leaves the earlier index', async (_, bytes, options, code) => {
    const folder = writeFolder(folderForTest(), { a: bytes, '_a.index': Buffer.from('earlier') });
    await expect(buildIndex(join(folder, 'a'), options)).rejects.toMatchObject({ code });
    expect([readdirSync(folder), String(readFileSync(join(folder, '_a.index')))]).toEqual([
      ['_a.index', 'a'],
      'earlier',
    ]);
  });

  it('replaces no Arrow data, by whatever name, and leaves nothing that a scan would take for data', async () => {
    const data = { 'a.arrow': encode(table), 'b.arrows': encode(table, { format: 'stream' }) };
    const folder = writeFolder(folderForTest(), data);
    const link = join(folderForTest(), 'link');
    symlinkSync(folder, link, 'junction');
    for (const to of [join(link, 'a.arrow'), join(folder, 'b.arrows')]) {
      await expect(buildIndex(join(folder, 'a.arrow'), { to })).rejects.toThrow(/Arrow data.*overwrite/);
    }
    await expect(buildIndex(folder, { to: join(folder, 'my.index') })).rejects.toThrow(/start its name with _/);
    const sizes = readdirSync(folder).map((name) => statSync(join(folder, name)).size);
    expect(sizes).toEqual(Object.values(data).map(({ length }) => length));
    for (const _ of ['first', 'again']) await buildIndex(folder, { to: join(folder, '_my.index') });
    await expect(scan(folder, { index: link }).countRows()).rejects.toThrow(/name the index itself/);
  });

  it.skipIf(process.platform === 'win32')('writes to a pipe without looking there for an earlier index', async () => {
    const folder = writeFolder(folderForTest(), { a: encode(table) });
    const to = join(folderForTest(), 'pipe');
    execFileSync('mkfifo', [to]);
    const [piped] = await Promise.all([readFile(to), buildIndex(folder, { to })]);
    expect(piped.equals(await indexBytes(folder))).toBe(true);
  });

  it('does not write over its input, and stops on an abort', async () => {
    const folder = writeFolder(folderForTest(), { a: encode(table, { batchRows: 1000 }) });
    await expect(buildIndex(join(folder, 'a'), { to: `${folder}/./a` })).rejects.toThrow(/overwrite/);
    const controller = new AbortController();
    const options = { signal: controller.signal, onProgress: () => controller.abort('enough') };
    await expect(buildIndex(join(folder, 'a'), options)).rejects.toBe('enough');
    expect(readdirSync(folder)).toEqual(['a']);
  });
});
