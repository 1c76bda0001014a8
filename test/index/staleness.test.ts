// Whatever has happened to the data or to its index, a read gives the right rows, and a warning.

import { copyFileSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildIndex, open, openDataset, scan, toIPC } from 'longbow';
import { describe, expect, it, onTestFinished } from 'vitest';
import { startHttpServer } from '../support/http-server.js';
import { slowIt } from '../support/needs.js';
import { sized, thinned } from '../support/size.js';
import { encode, encodeFiles, float64, int32, tableOf, writeFolder } from '../support/tables.js';
import { embeddedRange, folderForTest, indexBytes, read } from './support.js';

const ROWS = 40_000;
const tableWith = (id) => tableOf(ROWS, { id: int32(id), fare: float64((row) => row / 4) });
const original = tableWith((row) => row);
/** Of the same size and with the same end. Only row 5 differs, and its new id is beyond the bounds of its zone. */
const edited = tableWith((row) => (row === 5 ? 30_000 : row));
const where = { id: 30_000 };
const [ONE, TWO] = [original.rowsAt([30_000]), edited.rowsAt([5, 30_000])];
const layout = { batchRows: 10_000 };
const LATER = new Date('2030-01-01');

async function indexedFile(options = layout) {
  const folder = writeFolder(folderForTest(), { 'a.arrow': encode(original, options) });
  await buildIndex(join(folder, 'a.arrow'), { bloom: ['id'] });
  return { folder, path: join(folder, 'a.arrow'), sidecar: join(folder, '_a.arrow.index') };
}

function rewrite(path, bytes) {
  writeFileSync(path, bytes);
  utimesSync(path, LATER, LATER);
}

describe('a sidecar', () => {
  it.each(['file', 'stream'])('of a %s that was rewritten at the same size is stale', async (format) => {
    const { path } = await indexedFile({ ...layout, format });
    expect(await read(path, { where })).toMatchObject({ rows: ONE, warnings: [] });
    rewrite(path, encode(edited, { ...layout, format }));
    expect(await read(path, { where })).toMatchObject({ rows: TWO, warnings: ['STALE_INDEX'] });
    expect(await read(path, { where, index: false })).toMatchObject({ rows: TWO, warnings: [] });
  });

  it('of another file is stale, even where size and time agree', async () => {
    const other = tableWith((row) => ROWS - row);
    const folder = writeFolder(folderForTest(), { a: encode(original, layout), b: encode(other, layout) });
    for (const name of 'ab') utimesSync(join(folder, name), LATER, LATER);
    await buildIndex(join(folder, 'a'), { to: join(folder, '_b.index') });
    expect(await read(join(folder, 'b'), { where })).toMatchObject({
      rows: other.rowsAt([10_000]),
      warnings: ['STALE_INDEX'],
    });
  });

  it('goes on holding when it is renamed with its file', async () => {
    const { folder, path, sidecar } = await indexedFile();
    renameSync(path, join(folder, 'b'));
    renameSync(sidecar, join(folder, '_b.index'));
    expect(await read(join(folder, 'b'), { where })).toMatchObject({ rows: ONE, warnings: [] });
    utimesSync(join(folder, 'b'), LATER, LATER);
    expect(await read(join(folder, 'b'), { where })).toMatchObject({ rows: ONE, warnings: ['STALE_INDEX'] });
  });

  it.each([
    ['is empty', () => Buffer.alloc(0)],
    ['is cut at its end', (bytes) => bytes.subarray(0, -1)],
    ['is cut at its start', (bytes) => bytes.subarray(8)],
    ['is something else', () => Buffer.from('<html>Not found</html>'.repeat(9))],
    ['is of a later version', (bytes) => bytes.fill(2, bytes.length - 16, bytes.length - 15)],
  ])('that %s is passed over', async (_, spoil) => {
    const { path, sidecar } = await indexedFile();
    writeFileSync(sidecar, spoil(readFileSync(sidecar)));
    expect(await read(path, { where })).toMatchObject({ rows: ONE, warnings: ['BAD_INDEX'] });
  });

  it('that is built again under an open file is passed over', async () => {
    const { path } = await indexedFile();
    await buildIndex(path, { bloom: ['id', 'fare'] });
    const warnings = [];
    await using file = await open(path, { onWarning: ({ code }) => warnings.push(code) });
    await buildIndex(path, { columns: [] });
    expect(await file.scan({ where }).toRows()).toEqual(ONE);
    expect(warnings).toEqual(['STALE_INDEX']);
  });
});

describe('an index that is named', () => {
  it('must exist', async () => {
    const { folder, path } = await indexedFile();
    for (const input of [path, folder]) {
      await expect(scan(input, { index: join(folder, 'none') }).countRows()).rejects.toMatchObject({
        code: 'NOT_FOUND',
      });
    }
  });

  it("of a twin folder is stale, though the files' names, sizes and times agree", async () => {
    const other = tableWith((row) => row + ROWS);
    const files = { '2023/part.arrow': encode(original, layout), '2024/part.arrow': encode(other, layout) };
    const folder = writeFolder(folderForTest(), files);
    for (const name of Object.keys(files)) utimesSync(join(folder, name), LATER, LATER);
    await buildIndex(join(folder, '2023'));
    const index = join(folder, '2023/_longbow.index');
    for (const input of ['2024', '2024/part.arrow']) {
      expect(await read(join(folder, input), { where: { id: ROWS + 5 }, index })).toMatchObject({
        rows: other.rowsAt([5]),
        warnings: ['STALE_INDEX'],
      });
    }
    renameSync(index, join(folder, 'apart.index'));
    expect(await read(join(folder, '2023'), { where, index: join(folder, 'apart.index') })).toMatchObject({
      rows: ONE,
      warnings: [],
    });
  });

  it('holds for bytes only if all of them are the same', async () => {
    const bytes = encode(original, layout);
    const index = await indexBytes(bytes);
    expect(await read(bytes.slice(), { where, index })).toMatchObject({ rows: ONE, warnings: [] });
    expect(await read(encode(edited, layout), { where, index })).toMatchObject({
      rows: TWO,
      warnings: ['STALE_INDEX'],
    });
  });

  it('does not hold for input that has no version', async () => {
    const index = await indexBytes(new Blob([encode(original, layout)]));
    expect(await read(new Blob([encode(edited, layout)]), { where, index })).toMatchObject({
      rows: TWO,
      warnings: ['STALE_INDEX'],
    });
  });

  it.each([
    ['a Blob', (bytes) => new Blob([bytes])],
    ['a Response', (bytes) => new Response(bytes)],
    ['a Source', (bytes) => ({ size: bytes.length, read: async (at, length) => bytes.subarray(at, at + length) })],
  ])('may be %s', async (_, wrap) => {
    const { path, sidecar } = await indexedFile();
    const { rows, warnings, stats } = await read(path, { where, columns: ['id'], index: wrap(readFileSync(sidecar)) });
    expect({ rows, warnings }).toEqual({ rows: [where], warnings: [] });
    expect(stats.bytesRead - statSync(sidecar).size).toBeLessThan(110_000);
  });
});

describe('on a server', () => {
  async function served(options = {}) {
    const files = { 'a.arrow': encode(original, layout) };
    const server = await startHttpServer(files, options);
    onTestFinished(server.close);
    const url = `${server.url}/a.arrow`;
    files['_a.arrow.index'] = await indexBytes(url);
    server.log.length = 0;
    return { files, server, url };
  }

  it('a sidecar is asked for only with index: true, and the ETag pins it', async () => {
    const { files, server, url } = await served();
    const asked = () => server.log.filter(({ path }) => path.includes('.index')).map(({ path }) => path);
    expect([(await read(url, { where })).rows, asked()]).toEqual([ONE, []]);
    expect(await read(`${url}?key=1`, { where, index: true })).toMatchObject({ rows: ONE, warnings: [] });
    expect(asked()).toEqual(['/_a.arrow.index?key=1']);
    files['a.arrow'] = encode(edited, layout);
    expect(await read(url, { where, index: true })).toMatchObject({ rows: TWO, warnings: ['STALE_INDEX'] });
    delete files['_a.arrow.index'];
    expect(await read(url, { where, index: true })).toMatchObject({ rows: TWO, warnings: [] });
  });

  it('without ETags, the date pins it; without either, nothing does', async () => {
    const { files, server, url } = await served({ etag: false });
    expect(await read(url, { where, index: true })).toMatchObject({ rows: ONE, warnings: [] });
    server.options.modified = false;
    files['_a.arrow.index'] = await indexBytes(url);
    files['a.arrow'] = encode(edited, layout);
    expect(await read(url, { where, index: true })).toMatchObject({ rows: TWO, warnings: ['STALE_INDEX'] });
  });

  it('a sidecar that fails does not fail the read', async () => {
    const { server, url } = await served();
    server.options.intercept = ({ url }, response) => url.includes('.index') && response.writeHead(500).end();
    expect(await read(url, { where, index: true, http: { retries: 0 } })).toMatchObject({
      rows: ONE,
      warnings: ['BAD_INDEX'],
    });
  });
});

describe('an index in a file', () => {
  const embed = async (table, options = {}) =>
    Buffer.from(await toIPC(scan(encode(table, layout)), { format: 'file', index: { bloom: ['id'] }, ...options }));

  it("is passed over where it is another file's", async () => {
    const [own, other] = [await embed(tableWith((row) => (row === 5 ? 9000 : row))), await embed(original)];
    expect(embeddedRange(own)).toEqual(embeddedRange(other));
    other.copy(own, embeddedRange(own)[0], ...embeddedRange(other));
    expect(await read(own, { where: { id: 9000 } }, 'countRows')).toMatchObject({ rows: 2, warnings: ['STALE_INDEX'] });
  });

  it('is passed over where some of it is cut out', async () => {
    const file = await embed(original);
    const [start, end] = embeddedRange(file);
    for (const cut of [start, end - 64]) {
      const shorter = Buffer.concat([file.subarray(0, cut), file.subarray(cut + 64)]);
      expect(await read(shorter, { where })).toMatchObject({ rows: ONE, warnings: ['BAD_INDEX'] });
    }
  });

  slowIt('gives the right rows with any bit flipped, and a warning where the query reads it', async () => {
    const file = await embed(original, { index: true, compression: 'lz4' });
    const [start, end] = embeddedRange(file);
    const places = thinned(
      Array.from({ length: end - start }, (_, at) => start + at),
      11,
    );
    let warned = 0;
    for (const at of places) {
      file[at] ^= 1 << (at % 8);
      const { rows, warnings } = await read(file, { where: { ...where, fare: { $gt: 0 } } });
      expect(rows, `byte ${at - start}`).toEqual(ONE);
      warned += +(warnings.length > 0);
      file[at] ^= 1 << (at % 8);
    }
    // Only the bounds of the whole file go unread.
    expect(places.length - warned).toBeLessThan(sized(6, 30));
  });

  it('takes over from a stale sidecar', async () => {
    const { folder, path, sidecar } = await indexedFile();
    writeFileSync(join(folder, 'b'), await embed(edited));
    copyFileSync(sidecar, join(folder, '_b.index'));
    const { rows, warnings, stats } = await read(join(folder, 'b'), { where, columns: ['id'] });
    expect({ rows, warnings }).toEqual({ rows: [where, where], warnings: ['STALE_INDEX'] });
    expect(stats.bytesRead).toBeLessThan(0.6 * statSync(path).size);
  });
});

describe("a folder's index", () => {
  const parts = (table) => encodeFiles(table, { files: 8, nameOf: (i) => `k=${i >> 1}/${i}.arrow` });
  async function indexedFolder() {
    const folder = writeFolder(folderForTest(), parts(original));
    await buildIndex(folder, { bloom: ['id'] });
    return folder;
  }
  const QUERIES = [
    [{ where }, 'toRows'],
    [{ where, rowIndex: 'row' }, 'toRows'],
    [{}, 'countRows'],
    [{ offset: 7000, limit: 30_000 }, 'countRows'],
    [{ offset: 22_000, limit: 2 }, 'toRows'],
    [{ take: [31_000, 2, 16_000] }, 'toRows'],
    [{ range: { start: 9000 }, offset: 6001, limit: 2, where: { k: { $ne: 2 } } }, 'toRows'],
    [{ orderBy: { column: 'id', descending: true }, offset: 9998, limit: 4, rowIndex: 'row' }, 'toRows'],
  ];

  slowIt.each([
    ['added', (folder) => writeFolder(folder, { 'k=1/2a.arrow': parts(edited)['k=0/0.arrow'] })],
    ['replaced', (folder) => rewrite(join(folder, 'k=0/0.arrow'), parts(edited)['k=0/0.arrow'])],
    ['shortened', (folder) => rewrite(join(folder, 'k=1/2.arrow'), encode(edited, { end: 10 }))],
    ['removed', (folder) => rmSync(join(folder, 'k=0/1.arrow'))],
  ])('reads on when a file was %s', async (_, change) => {
    const folder = await indexedFolder();
    change(folder);
    for (const [query, method] of QUERIES) {
      const { rows } = await read(folder, { ...query, index: false }, method);
      expect(await read(folder, query, method), JSON.stringify(query)).toMatchObject({
        rows,
        warnings: ['STALE_INDEX'],
      });
    }
  });

  slowIt('gives the right rows with any part damaged', async () => {
    const folder = await indexedFolder();
    const path = join(folder, '_longbow.index');
    const expected = await Promise.all(
      QUERIES.map(async ([query, method]) => (await read(folder, { ...query, index: false }, method)).rows),
    );
    const index = readFileSync(path);
    const codes = new Set();
    for (let fromEnd = 1, turn = 0; fromEnd < index.length; fromEnd = Math.ceil(fromEnd * sized(2, 1.25)), turn++) {
      writeFileSync(
        path,
        Buffer.from(index).fill(0xa5, Math.max(0, index.length - 1.25 * fromEnd) | 0, index.length - fromEnd + 1),
      );
      for (const i of [0, 1 + (turn % (QUERIES.length - 1))]) {
        const { rows, warnings } = await read(folder, ...QUERIES[i]);
        expect(rows).toEqual(expected[i]);
        for (const code of warnings) codes.add(code);
      }
    }
    expect([...codes]).toEqual(['BAD_INDEX']);
  });

  it('serves a glob, and says nothing of the files outside it', async () => {
    const folder = await indexedFolder();
    const { rows, warnings, stats } = await read(`${folder}/k=3*/*.arrow`, {}, 'countRows');
    expect({ rows, warnings, requests: stats.requests < 3 }).toEqual({ rows: 10_000, warnings: [], requests: true });
  });

  it('does not hide that files disagree', async () => {
    const folder = writeFolder(folderForTest(), {
      a: encode(original),
      b: encode(tableOf(3, { other: int32(() => 1) })),
    });
    await buildIndex(folder);
    for (const method of ['toRows', 'countRows']) {
      await expect(scan(folder, { offset: ROWS + 5 })[method]()).rejects.toMatchObject({ code: 'SCHEMA_MISMATCH' });
    }
  });

  it("prunes by each file's own type, and not by a column that the folder gives", async () => {
    const wide = tableOf(3, { id: float64((row) => row + 0.5), k: int32(() => 9) });
    const folder = writeFolder(folderForTest(), {
      'k=1/a': encode(tableOf(3, { id: int32((row) => row) })),
      'k=2/b': encode(wide),
    });
    await buildIndex(folder, { bloom: ['id', 'k'] });
    const { fields } = await scan(join(folder, 'k=2/b'), { columns: ['id'] }).schema();
    const options = { schema: { fields, metadata: new Map() }, columns: ['id', 'k'] };
    const where = { $or: [{ id: 1 }, { id: 1.5, k: 2 }] };
    expect((await read(folder, { ...options, where })).rows).toEqual([
      { id: 1, k: 1 },
      { id: 1.5, k: 2 },
    ]);
  });

  it('does not let a dataset serve rows of a file that changed after it was listed', async () => {
    const folder = await indexedFolder();
    await using dataset = await openDataset(folder);
    rewrite(join(folder, 'k=3/6.arrow'), encode(edited, { end: 10 }));
    await expect(dataset.scan({ where }).toRows()).rejects.toMatchObject({ code: 'SOURCE_CHANGED' });
  });
});
